/** Offers the signals that a node has seen arrive. Marking one edits the "states" or "controls" field. */
import { namesSetting } from "../../../src/settings";
import type { SeenSignals } from "../../sidebar/protocol";
import { get } from "../api";
import { element, fill, whenChanged } from "../dom";

/** Often enough for a signal to appear while the user is still looking for it. */
const REFRESH_MS = 2000;

const ROLES = ["states", "controls"] as const;
type Marking = (typeof ROLES)[number];
type Lists = Record<Marking, { value: string; dispatchEvent(event: Event): boolean }>;

const namesIn = (text: string) => namesSetting({ text }, "text");
const asTyped = (name: string) => (namesIn(`${name}, `)[0] === name ? name : `"${name}"`);
const listOf = (names: string[]) => names.map(asTyped).join(", ");
const isListable = (signal: string) => namesIn(asTyped(signal))[0] === signal;

export function makePicker(node: EditorNode, lists: Lists): { element: HTMLElement; refresh(): void } {
  const picker = element("div", { className: "sindy-picker" });
  let seen: string[] = [];
  let details = new Map<string, SeenSignals["details"][string]>();

  /** A typed name stands for a field's dotted path or, where only one fits, the path's last part. */
  function names(typed: string, signal: string): boolean {
    if (seen.includes(typed)) return typed === signal;
    const fitting = seen.filter((path) => path.endsWith(`.${typed}`));
    return fitting.length === 1 && fitting[0] === signal;
  }
  const typedFor = (role: Marking, signal: string) => namesIn(lists[role].value).find((typed) => names(typed, signal));
  const roleOf = (signal: string) => ROLES.find((role) => typedFor(role, signal) !== undefined);

  function toggle(signal: string, role: Marking): void {
    const before = roleOf(signal);
    const name = (before && typedFor(before, signal)) ?? signal;
    if (before) lists[before].value = listOf(namesIn(lists[before].value).filter((typed) => typed !== name));
    if (before !== role) lists[role].value = listOf([...namesIn(lists[role].value), name]);
    lists[role].dispatchEvent(new Event("input", { bubbles: true }));
    picker.querySelectorAll("button")[seen.indexOf(signal) * ROLES.length + ROLES.indexOf(role)].focus();
  }

  /** What the running node has taken a signal for holds only as long as the dialog's lists are those that it has. */
  function noteOn(signal: string, automatic: boolean): string {
    const isAsDeployed = ROLES.every((role) => lists[role].value === String(node[role] ?? ""));
    const role = isAsDeployed && details.get(signal)?.role;
    return role ? `picker.taken.${role}` : automatic ? "picker.automatic" : "picker.ignored";
  }

  const row = (signal: string, marked: Marking | undefined, automatic: boolean) =>
    element(
      "li",
      {},
      element("code", { title: signal }, signal),
      element("output"),
      !marked && element("em", {}, node._(noteOn(signal, automatic))),
      element(
        "span",
        { className: "button-group" },
        ...ROLES.map((role) =>
          element(
            "button",
            {
              type: "button",
              className: "red-ui-button red-ui-button-small",
              ariaPressed: String(role === marked),
              onclick: () => toggle(signal, role),
            },
            node._(`picker.${role}`),
          ),
        ),
      ),
    );

  const draw = whenChanged(
    ({ roles, automatic }: { roles: [string, Marking | undefined][]; automatic: boolean; notes: string[] }) =>
      fill(
        picker,
        element("p", {}, node._(roles.length ? "picker.intro" : "picker.nothing")),
        roles.length > 0 && element("ul", {}, ...roles.map(([signal, role]) => row(signal, role, automatic))),
      ),
  );
  function refresh(): void {
    const automatic = !namesIn(lists.states.value).length;
    draw({
      roles: seen.map((signal) => [signal, roleOf(signal)]),
      automatic,
      notes: seen.map((signal) => noteOn(signal, automatic)),
    });
    // Values change all the time, and must not take the focus from a button.
    picker.querySelectorAll("output").forEach((output, i) => (output.value = details.get(seen[i])?.latest ?? ""));
  }

  async function poll(): Promise<void> {
    // Without the route or the permission, the names can still be typed.
    const answer = await get<SeenSignals>("signals", { node: node.id }).catch(() => undefined);
    if (!answer) return;
    [seen, details] = [answer.signals.filter(isListable), new Map(Object.entries(answer.details))];
    refresh();
    setTimeout(() => picker.isConnected && poll(), REFRESH_MS);
  }
  void poll();
  return { element: picker, refresh };
}

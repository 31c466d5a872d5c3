/** Says, before the deploy, what the settings in a dialog would do to the models that have been learned. */
import { listText } from "../../../src/model/phrases";
import type { Impact } from "../../sidebar/protocol";
import { get } from "../api";
import { element, fill } from "../dom";

/** Long enough for a name to be typed out. */
const PAUSE_MS = 400;

/** These decide which asset a reading belongs to. */
const NAMING = ["pattern", "assetField"];
/** These decide how a baseline is learned. */
const METHOD = [
  "scheme",
  "degree",
  "functions",
  "terms",
  "selection",
  "alpha",
  "gamma",
  "equations",
  "require",
  "forbid",
];

type Typed = Record<string, string>;

/** An environment variable is only known once the node starts. */
const isVariable = (text: string) => /^\$[{(].*[})]$/.test(text.trim());

export function makeImpact(
  node: EditorNode,
  hasSignals: boolean,
): { element: HTMLElement; refresh(typed: Typed): void } {
  const box = element("div", { className: "sindy-impact", role: "status" });
  let timer: ReturnType<typeof setTimeout> | undefined;
  let opened: Typed | undefined;
  let asked = 0;

  function show(impact: Impact, typed: Typed): void {
    const isEdited = (key: string) => typed[key] !== opened?.[key];
    const signals = listText(impact.signals);
    const warnings = [
      impact.displaced.length > 0 && node._("impact.displaced", { assets: listText(impact.displaced), signals }),
      impact.narrowed.length > 0 && node._("impact.narrowed", { assets: listText(impact.narrowed), signals }),
      impact.retimed && node._("impact.retimed"),
      NAMING.some(isEdited) && node._("impact.renamed"),
      isEdited("store") && typed.store === "none" && node._("impact.unstored"),
    ];
    const lines = warnings.flatMap((text) => (text ? element("p", { className: "sindy-warning" }, text) : []));
    const remark = METHOD.some(isEdited) && element("p", {}, node._("impact.method"));
    fill(box, ...(impact.modelled ? [...lines, remark] : []));
  }

  async function ask(typed: Typed): Promise<void> {
    const turn = ++asked;
    const isKnown = hasSignals && !Object.values(typed).some(isVariable);
    const query = { node: node.id, ...(isKnown && { settings: JSON.stringify({ ...typed, equations: undefined }) }) };
    // Without the route or the permission, the settings can still be edited.
    const impact = await get<Impact>("impact", query).catch(() => undefined);
    if (impact && turn === asked) show(impact, typed);
  }

  function refresh(typed: Typed): void {
    opened ??= typed;
    clearTimeout(timer);
    timer = setTimeout(() => void ask(typed), PAUSE_MS);
  }
  return { element: box, refresh };
}

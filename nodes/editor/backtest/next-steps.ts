/** What can be done with an outcome: try a fault, go live, and save the report. */
import type { BacktestOutcome, TriedFault } from "../../../src/backtest/outcome";
import type { SeenSignals } from "../../sidebar/protocol";
import { get, post } from "../api";
import { element, fill } from "../dom";
import type { OutcomeView } from "./outcome";
import { likelyAsset, targets } from "./targets";

const SLIDER_STEPS = 1000;
const USUAL_LOSS = 25;
/** A sensor's offset starts at this share of its range. */
const USUAL_OFFSET = 0.05;

const group = (title: string, onsubmit: () => void, ...parts: (HTMLElement | false)[]) =>
  element(
    "form",
    { ariaLabel: title, onsubmit: (event: Event) => (event.preventDefault(), onsubmit()) },
    element("h4", {}, title),
    element("div", {}, ...parts),
  );

/** `run` is called with no fault to take the last one away. */
export function makeTrial(
  outcome: BacktestOutcome,
  view: () => OutcomeView,
  run: (fault?: TriedFault) => void,
  translate: Translate,
) {
  const { signals, trial, healthy, model, pieces } = outcome;
  const [from, to] = [pieces[0].from, Math.max(...pieces.map((piece) => piece.to))];
  const ordered = [
    ...signals.filter(({ role }) => role === "control"),
    ...signals.filter(({ role }) => role !== "control"),
  ];
  const menu = element(
    "select",
    { ariaLabel: translate("trial.signal") },
    ...ordered.map(({ signal, name }) => element("option", { value: signal }, name ?? signal)),
  );
  const size = element("input", { type: "number", step: "any", required: true, ariaLabel: translate("trial.size") });
  const [verb, unit, when] = [element("span"), element("span"), element("output")];
  const slider = element("input", { type: "range", max: String(SLIDER_STEPS - 1), ariaLabel: translate("trial.time") });
  const isControl = () => model?.controls.includes(menu.value) === true;
  let at = NaN;

  function setTime(t: number, isShown = true): void {
    const piece = pieces.find((each) => t < each.to) ?? pieces[pieces.length - 1];
    const step = model?.step ?? 1;
    at = piece.from + step * Math.floor(Math.max(0, t - piece.from) / step);
    slider.valueAsNumber = (SLIDER_STEPS * (at - from)) / (to - from);
    when.value = view().clock.text(at);
    if (isShown) view().mark(at);
  }
  function showSignal(): void {
    const [low, high] = (model && Object.hasOwn(model.ranges, menu.value) && model.ranges[menu.value]) || [0, 1];
    size.valueAsNumber = isControl() ? USUAL_LOSS : Number((USUAL_OFFSET * (high - low)).toPrecision(1));
    verb.textContent = translate(isControl() ? "trial.loses" : "trial.reads");
    unit.textContent = isControl() ? "%" : (ordered[menu.selectedIndex]?.unit ?? "");
  }
  menu.onchange = showSignal;
  slider.oninput = () => setTime(from + (slider.valueAsNumber / SLIDER_STEPS) * (to - from));
  if (trial) menu.value = trial.signal;
  showSignal();
  if (trial) size.valueAsNumber = Number((trial.size * (isControl() ? 100 : 1)).toPrecision(12));
  const after = healthy && healthy.to < to ? healthy.to : from;
  setTime(trial?.at ?? after + (to - after) / 4, false);

  const form = group(
    translate("trial.title"),
    () => run({ signal: menu.value, size: size.valueAsNumber / (isControl() ? 100 : 1), at }),
    ...[menu, verb, size, unit, element("span", {}, translate("trial.from")), slider, when],
    element("button", { type: "submit" }, translate("trial.run")),
    trial !== undefined && element("button", { type: "button", onclick: () => run() }, translate("trial.remove")),
  );
  return { element: form, setTime };
}

/** `attempt` runs a request, and shows what it answers or why it failed. */
export function makeGoLive(
  { model, asset: inFile }: BacktestOutcome,
  preferred: { node?: string; asset?: string },
  attempt: (action: () => Promise<string>) => void,
  translate: Translate,
): HTMLElement {
  const nodes = targets();
  if (nodes.length === 0)
    return group(translate("live.title"), () => undefined, element("span", {}, translate("live.none")));
  const menu = element(
    "select",
    { ariaLabel: translate("live.node"), hidden: nodes.length < 2 },
    ...nodes.map(({ id, name, type }) =>
      element("option", { value: id, selected: id === preferred.node }, name || type),
    ),
  );
  const list = element("datalist", { id: "sindy-live-assets" });
  const asset = element("input", {
    type: "text",
    required: true,
    ariaLabel: translate("live.asset"),
    title: translate("live.assetTip"),
  });
  const button = element("button", { type: "submit", className: "sindy-primary" });
  let known: string[] = [];
  const label = () => (button.textContent = translate(known.includes(asset.value) ? "live.replace" : "live.give"));
  async function offer(): Promise<void> {
    const guess = (asset.value = preferred.asset ?? likelyAsset(nodes[menu.selectedIndex]) ?? inFile);
    label();
    known = (await get<SeenSignals>("signals", { node: menu.value }).catch(() => undefined))?.assets ?? [];
    if (asset.value === guess && known.length > 0 && !known.includes(guess)) asset.value = known[0];
    fill(list, ...known.map((value) => element("option", { value })));
    label();
  }
  asset.setAttribute("list", list.id);
  [asset.oninput, menu.onchange] = [label, offer];
  void offer();
  const give = async () => {
    await post("model", { chain: menu.value, asset: asset.value, model, create: true });
    return `${asset.value}: ${translate("live.done")}`;
  };
  return group(
    translate("live.title"),
    () => attempt(give),
    menu,
    element("span", {}, translate("live.asset")),
    asset,
    list,
    button,
  );
}

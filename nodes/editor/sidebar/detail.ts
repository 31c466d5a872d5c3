/** All that is known of the chosen asset. Each part is redrawn only when its data change. */
import { roughDuration } from "../../../src/model/phrases";
import { shownAs } from "../../../src/stages/shown";
import type { Status } from "../../../src/stages/stage";
import type { AssetDetail, AssetKey, EventView, ModelView } from "../../sidebar/protocol";
import { element, fill, whenChanged } from "../dom";
import { drawActions, type Subject } from "./actions";
import { Chart } from "./chart";
import { drawEquations } from "./equations";
import { formatTime, phaseBadge } from "./format";

/** While an asset is abnormal, the newest of these events says what is wrong. */
const EXPLANATIONS = ["diverged", "provisional", "recovered"];

function explanationOf({ phase, history }: AssetDetail): string | undefined {
  if (phase !== "recovering" && phase !== "changed") return undefined;
  return history.findLast(({ event }) => EXPLANATIONS.includes(event))?.text;
}

export function makeDetail(translate: Translate, refresh: () => void) {
  const header = element("header");
  const buttons = element("div", { className: "sindy-actions" });
  const equations = element("div");
  const sight = element("dl", { className: "sindy-sight", title: translate("sees.tip") });
  const chart = new Chart(translate);
  const events = element("ol", { className: "sindy-history" });
  const section = (title: string, content: HTMLElement) =>
    element("section", {}, element("h4", {}, translate(`${title}.title`)), content);
  const sections = {
    equations: section("equations", equations),
    sees: section("sees", sight),
    chart: section("chart", chart.element),
    history: section("history", events),
  };
  const root = element("div", { className: "sindy-detail", hidden: true }, header, buttons, ...Object.values(sections));

  const showHeader = whenChanged((head: Status & { asset: string; fault?: string; text?: string }) =>
    fill(
      header,
      element("div", {}, element("h3", {}, head.asset), phaseBadge(head, translate)),
      element(
        "p",
        { className: `sindy-verdict sindy-${shownAs(head)}` },
        head.fault !== undefined && element("b", {}, head.fault),
        head.text ?? translate(`about.${shownAs(head)}`),
        head.phase === "learning" && element("progress", { value: head.progress ?? 0 }),
        head.left !== undefined && translate("about.left", { left: roughDuration(head.left) }),
      ),
    ),
  );
  const showActions = whenChanged((subject: Subject) => fill(buttons, ...drawActions(subject, translate, refresh)));
  const showEquations = whenChanged((model: ModelView) => fill(equations, ...drawEquations(model, translate)));
  const showSight = whenChanged((sees: NonNullable<ModelView["sees"]>) => {
    const rows = (["controls", "sensors"] as const).flatMap((kind) =>
      Object.entries(sees[kind]).flatMap(([name, sighting]) => [
        element("dt", {}, name),
        element("dd", {}, sighting ? translate(`sees.${kind}`, sighting) : translate("sees.none")),
      ]),
    );
    fill(sight, ...rows);
  });
  const drawEvent = ({ event, t, text }: EventView) =>
    element(
      "li",
      { className: `sindy-${event}` },
      element("div", {}, element("b", {}, translate(`event.${event}`)), element("time", {}, formatTime(t))),
      text,
    );
  const showHistory = whenChanged((history: EventView[]) => fill(events, ...history.toReversed().map(drawEvent)));

  function show(key: AssetKey, detail: AssetDetail): void {
    const { phase, state, progress, left, model, history, trace } = detail;
    root.hidden = false;
    sections.equations.hidden = !model;
    sections.sees.hidden = !model?.sees;
    sections.chart.hidden = !trace?.t.length;
    sections.history.hidden = !history.length;
    showHeader({
      asset: key.asset,
      phase,
      state,
      progress,
      left,
      fault: model?.name,
      text: detail.reason ?? explanationOf(detail),
    });
    const hadAlarm = model !== undefined && history.some(({ event }) => event === "diverged");
    showActions({ key, phase, hadAlarm, hasModel: model !== undefined, faultName: model?.name });
    showHistory(history);
    if (model) showEquations(model);
    if (model?.sees) showSight(model.sees);
    if (trace?.t.length) chart.show(trace, history);
  }

  return { element: root, show };
}

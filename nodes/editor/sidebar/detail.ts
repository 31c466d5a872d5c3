/** All that is known of the chosen asset. Each part is redrawn only when its data change. */
import type { EventView, ModelView } from "../../../src/messages/views";
import { roughDuration } from "../../../src/model/phrases";
import { shownAs } from "../../../src/stages/shown";
import type { Status } from "../../../src/stages/stage";
import type { AssetDetail, AssetKey, EarlierBaseline } from "../../sidebar/protocol";
import { element, fill, whenChanged } from "../dom";
import { drawEvents } from "../parts/events";
import { formatTime, phaseBadge } from "../parts/format";
import { drawModel, section } from "../parts/model";
import { drawActions, type Subject } from "./actions";
import { drawBaselines } from "./baselines";
import { Chart } from "./chart";

/** While an asset is abnormal, the newest of these events says what is wrong. */
const EXPLANATIONS = ["diverged", "provisional", "recovered"];

function explanationOf({ phase, history }: AssetDetail): string | undefined {
  if (phase !== "recovering" && phase !== "changed") return undefined;
  return history.findLast(({ event }) => EXPLANATIONS.includes(event))?.text;
}

export function makeDetail(translate: Translate, refresh: () => void) {
  const header = element("header");
  const buttons = element("div", { className: "sindy-actions" });
  const chart = new Chart(translate);
  const events = element("div");
  const shelf = element("div");
  const sections = {
    chart: section(translate("chart.title"), chart.element),
    model: element("div"),
    history: section(translate("history.title"), events),
    baselines: section(translate("baselines.title"), shelf),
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
  const showModel = whenChanged((model: ModelView) => fill(sections.model, ...drawModel(model, translate)));
  const showHistory = whenChanged((history: EventView[]) =>
    fill(events, drawEvents(history.toReversed(), formatTime, translate)),
  );

  const showBaselines = whenChanged(([key, baselines]: [AssetKey, EarlierBaseline[]]) =>
    fill(shelf, drawBaselines(key, baselines, translate, refresh)),
  );

  function show(key: AssetKey, detail: AssetDetail): void {
    const { phase, state, progress, left, model, history, trace, baselines = [] } = detail;
    root.hidden = false;
    sections.model.hidden = !model;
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
    sections.baselines.hidden = !baselines.length;
    showBaselines([key, baselines]);
    if (model) showModel(model);
    if (trace?.t.length) chart.show(trace, history);
  }

  return { element: root, show };
}

/** The paper's t_update: one answer, a fixed time after the alarm, whether or not the samples have decided. */
import type { Model } from "../model/document";
import { editsBetween } from "../model/edits";
import { differences } from "../model/regimes";
import type { Work } from "../work";
import type { Inquiry } from "./inquiry";
import { adopt, judge, type Judgement } from "./judge";
import { updateInSteps } from "./on-rates";

function* byThePaper(model: Model, { samples, alarm, onset }: Inquiry): Work<Judgement & { explained: boolean }> {
  const { equations, explained } = yield* updateInSteps(
    model,
    samples.filter(({ t }) => t >= alarm),
  );
  const edits = editsBetween(model.equations, equations);
  const untouched = Object.entries(model.covariance).filter(([key]) => edits.every(({ state }) => state !== key));
  const regime = { equations, covariance: Object.fromEntries(untouched), offsets: model.offsets };
  const baseline = model.baseline ?? model;
  const healthy = differences(baseline, regime).length === 0;
  const adopted = adopt(model, healthy ? baseline : regime, healthy, onset);
  return { verdict: "open", model: adopted, edits, rivals: [], misfit: [], explained };
}

/** Uses the paper's three steps where the baseline came from STRidge, and the search on evidence otherwise. */
export function* judgeOnce(model: Model, inquiry: Inquiry): Work<Judgement & { explained: boolean }> {
  const isPaper = model.method.selection !== "auto";
  const judgement = isPaper
    ? yield* byThePaper(model, inquiry)
    : yield* judge(model, { ...inquiry, suspect: undefined });
  const explained = "explained" in judgement ? judgement.explained === true : judgement.verdict !== "open";
  return { ...judgement, explained, verdict: judgement.model.baseline ? "recovered" : "restored" };
}

/** The paper's t_update: one answer, a fixed time after the alarm, whether or not the samples have decided. */
import type { Model } from "../model/document";
import { editsBetween } from "../model/edits";
import { adopt, baselineLike, isHealthy, sameRegime } from "../model/regimes";
import type { Work } from "../work";
import type { Inquiry } from "./inquiry";
import { judge, type Judgement } from "./judge";
import { updateOnRates } from "./on-rates";

export interface FinalJudgement extends Judgement {
  /** Whether its model accounts for the samples. */
  explained: boolean;
}

function* byThePaper(model: Model, { samples, alarm, onset, withheld }: Inquiry): Work<FinalJudgement> {
  const { regime, explained } = yield* updateOnRates(
    model,
    samples.filter(({ t }) => t >= alarm),
    withheld,
  );
  const healthy = baselineLike(model, regime);
  const adopted = adopt(model, healthy ?? regime, healthy, onset);
  return {
    verdict: "open",
    model: adopted,
    edits: editsBetween(model.equations, regime.equations),
    rivals: [],
    misfit: [],
    // Noisy rates can hide any change, so they cannot show that there was none.
    explained: explained && !sameRegime(model, adopted),
  };
}

function* onEvidence(model: Model, inquiry: Inquiry): Work<FinalJudgement> {
  const judgement = yield* judge(model, { ...inquiry, suspect: undefined });
  return { ...judgement, explained: judgement.verdict !== "open" };
}

/**
 * On rates where the baseline was, and on evidence otherwise. Undefined if the samples are not explained and show no
 * new fault either: to answer then would be an all-clear without grounds.
 */
export function* judgeOnce(model: Model, inquiry: Inquiry): Work<FinalJudgement | undefined> {
  const judgement = yield* (model.method.selection === "auto" ? onEvidence : byThePaper)(model, inquiry);
  const isFault = !isHealthy(judgement.model);
  if (!judgement.explained && (!isFault || sameRegime(model, judgement.model))) return undefined;
  return { ...judgement, verdict: isFault ? "recovered" : "restored" };
}

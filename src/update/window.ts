/** The paper's t_update: one answer, a fixed time after the alarm, whether or not the samples have decided. */
import type { Model } from "../model/document";
import { editsBetween } from "../model/edits";
import { adopt, baselineLike, isHealthy, sameRegime } from "../model/regimes";
import type { Work } from "../work";
import type { Inquiry } from "./inquiry";
import { assess, type Assessment } from "./assess";
import { updateOnRates } from "./on-rates";

export interface FinalAssessment extends Assessment {
  /** Whether its model accounts for the samples. */
  explained: boolean;
}

function* byThePaper(model: Model, { samples, alarm, onset, withheld }: Inquiry): Work<FinalAssessment> {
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

function* onEvidence(model: Model, inquiry: Inquiry): Work<FinalAssessment> {
  const assessment = yield* assess(model, { ...inquiry, suspect: undefined });
  return { ...assessment, explained: assessment.verdict !== "open" };
}

/**
 * On rates where the baseline was, and on evidence otherwise. Undefined if the samples are not explained and show no
 * new fault either: to answer then would be an all-clear without grounds.
 */
export function* assessOnce(model: Model, inquiry: Inquiry): Work<FinalAssessment | undefined> {
  const assessment = yield* (model.method.selection === "auto" ? onEvidence : byThePaper)(model, inquiry);
  const isFault = !isHealthy(assessment.model);
  if (!assessment.explained && (!isFault || sameRegime(model, assessment.model))) return undefined;
  return { ...assessment, verdict: isFault ? "recovered" : "restored" };
}

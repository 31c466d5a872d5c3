/** Which of two models better predicts samples that neither was fitted to. */
import { optionsFor, Recording } from "../derivative/recording";
import { withInputs } from "../library/inputs";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import { equationsOf } from "../model/equation";
import { variablesFor } from "../model/variables";
import { Whitening } from "../noise/whitening";
import type { Layout, Sample } from "../sample";
import { rootMeanSquare, sum } from "../statistics";
import type { Work } from "../work";
import { inLayoutOf } from "./baseline";

/** By state: the root mean square error with which each of `samples`, from `first` on, is predicted from those before it. */
function* errorsIn(model: Model, samples: Sample[], first: number): Work<Map<string, number>> {
  const variables = variablesFor(model);
  // The earlier samples only let the lags settle.
  const later = withInputs(samples, variables).filter(({ t }) => t >= first);
  const recording = new Recording(variables, later, optionsFor(model, variables));
  const errors = new Map<string, number>();
  for (const equation of equationsOf(model, variables)) {
    const whitening = yield* Whitening.calibrated(recording, equation, calibrationsOf(model)[equation.state]);
    const rows = whitening.apply(yield* recording.residuals(equation));
    errors.set(model.states[equation.state], rootMeanSquare(rows.map((row, k) => row * whitening.deviations[k])));
  }
  return errors;
}

/** Compares the geometric means of their errors, over the states that both have. The samples from time `first` on are held out. */
export function* predictsBetter(
  model: Model,
  than: Model,
  samples: Sample[],
  layout: Layout,
  first: number,
): Work<boolean> {
  const ours = yield* errorsIn(model, inLayoutOf(model, samples, layout), first);
  const theirs = yield* errorsIn(than, inLayoutOf(than, samples, layout), first);
  return (
    sum([...ours].map(([state, error]) => Math.log(error / (theirs.get(state) ?? NaN))).filter(Number.isFinite)) < 0
  );
}

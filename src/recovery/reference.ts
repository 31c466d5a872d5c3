/** Which model an asset is said to have, and which one a change is measured from. */
import type { Detectors } from "../detect/detectors";
import { labelsOf } from "../detect/rows";
import type { Model, Regime } from "../model/document";
import { equationsOf, regimeOf } from "../model/equation";
import { baselineOf, differences, inForce, isHealthy, remember } from "../model/regimes";
import type { Life } from "./life";

/** What there is to know of an asset that has a model. */
export interface Watched {
  readonly life: Life;
  readonly detectors: Detectors;
  /** The last model that was decided on. While a change is open, the detectors have the best guess. */
  decided: Model;
}

/** The recent model: the one in force, with its coefficients as they stood at time `t`, or as they stand now. */
export function modelAt({ life, detectors, decided }: Watched, t?: number): Model {
  if (life.isOpen) return decided;
  const { baseline, name } = decided;
  const regime = { ...detectors.residuals.refined(t), name };
  // A calibration that was edited by hand can make the filter overflow.
  if (!Object.values(regime.equations).every((terms) => Object.values(terms).every(Number.isFinite))) return decided;
  // While only a sensor is off, it is the baseline's equations that are being refined.
  const isShared = baseline && differences(baseline, decided).length === 0;
  return inForce(decided, regime, isShared ? { ...regime, name: undefined, offsets: baseline.offsets } : baseline);
}

/** The model from which a change at time `t` is measured, with the regime that it ends remembered. */
export function referenceAt(watched: Watched, t: number): Model {
  const { change, phase, isOpen } = watched.life;
  const { residuals } = watched.detectors;
  const model = modelAt(watched, t);
  if (change?.accepted) return residuals.refined(t);
  if (!change || !isOpen) return isHealthy(model) ? model : { ...model, memory: remember(model.memory, model) };
  // The last change was never explained, so this one is measured from the model before both. Only jumps are certain.
  const { name } = change;
  const regime = phase === "refitting" ? residuals.refined(t) : { ...model, offsets: residuals.model.offsets };
  const memory = name === undefined ? model.memory : remember(model.memory, { ...residuals.model, name });
  return { ...inForce(model, regime, baselineOf(model)), memory };
}

/** The model with the coefficients that the equations which have departed were last seen to have while all was well. */
export function asBefore(model: Model, { predictions, variables }: Detectors): Model {
  const equations = equationsOf(model, variables).map((equation) => {
    const watch = predictions.watches.find(
      (each) => each.spec.signal === model.states[equation.state] && predictions.isOfEquation(each),
    );
    if (!watch) return equation;
    const labels = labelsOf(watch.spec);
    const [, ...learned] = watch.predictor.model.fit.coefficients;
    return { ...equation, coefficients: equation.terms.map(({ label }) => learned[labels.indexOf(label)] ?? 0) };
  });
  return { ...model, equations: regimeOf(equations, variables).equations };
}

/** The model with the frozen `baseline` in place of the recent one, whose coefficients follow drift. */
export const withBaseline = (model: Model, baseline: Regime): Model =>
  isHealthy(model) ? inForce(model, baseline) : inForce(model, model, baseline);

/** The model with a name for the fault in force, or else for the last one. It is the same model if there has been none. */
export function withFaultNamed(model: Model, name: string): Model {
  const last = model.memory.at(-1);
  if (!isHealthy(model)) return { ...model, name };
  return last ? { ...model, memory: model.memory.with(-1, { ...last, name }) } : model;
}

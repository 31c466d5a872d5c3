/** Moves the predictor of an equation over to another regime, with no rows of that regime to learn from. */
import { encodeNumbers } from "../checkpoint";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import { equationsOf } from "../model/equation";
import type { PredictorSpec } from "../model/reference";
import { variablesFor } from "../model/variables";
import { Period } from "../regression/period";
import { sameNames } from "../sample";
import { equationShape } from "./rows";

/** A coefficient with no standard error is taken to be known to this share. */
const UNKNOWN_ERROR = 0.1;

/** The new coefficients rest on few samples, so they weigh no more than this share of a baseline. */
const KEPT = 0.05;

/** One row for each term, as large as its standard error implies. They hold less than real rows would. */
function impliedBy(model: Model, state: number): Period {
  const { coefficients, covariance } = equationsOf(model, variablesFor(model))[state];
  const { residual } = calibrationsOf(model)[state];
  const period = new Period(coefficients.length + 1);
  coefficients.forEach((coefficient, j) => {
    const size = residual / (Math.sqrt(covariance[j][j]) || UNKNOWN_ERROR * Math.abs(coefficient) || 1);
    period.add([0, ...coefficients.map((_, i) => (i === j ? size : 0)), 0]);
  });
  return period;
}

/** The spec with sums whose fit is the equation in force. Its limits are wide until it has learned that regime's rows. */
export function rebased(spec: PredictorSpec, learned: Period, model: Model): PredictorSpec {
  const { terms = {} } = equationShape(model, spec.signal);
  const isAlike = sameNames(Object.keys(terms), Object.keys(spec.terms ?? {}));
  const conditions = isAlike
    ? learned.plus(learned, 0, (KEPT * spec.rows) / Math.max(learned.product(0, 0), KEPT * spec.rows))
    : impliedBy(model, model.states.indexOf(spec.signal));
  const period = conditions.withTargets([0, ...Object.values(terms)]);
  const penalties = isAlike ? spec.penalties : [spec.penalties[0], ...Object.values(terms).map(() => 0)];
  return { ...spec, terms, penalties, sums: encodeNumbers(period.sums) };
}

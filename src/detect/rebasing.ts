/** Moves the predictor of an equation over to another regime, with no rows of that regime to learn from. */
import { encodeNumbers } from "../checkpoint";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import { equationsOf } from "../model/equation";
import { priorOf, type PredictorSpec, type RowSpec } from "../model/reference";
import { variablesFor } from "../model/variables";
import { Period } from "../regression/period";
import { sameNames } from "../sample";
import { equationShape, labelsOf } from "./rows";

/** A coefficient with no standard error is taken to be known to this share. */
const UNKNOWN_ERROR = 0.1;

/** The new coefficients rest on few samples, so they weigh no more than this share of a baseline. */
const KEPT = 0.05;

/** One row for each term, as large as its standard error implies. They hold less than real rows would. */
function impliedBy(model: Model, shape: RowSpec): Period {
  const state = model.states.indexOf(shape.signal);
  const { terms, coefficients, covariance } = equationsOf(model, variablesFor(model))[state];
  const { residual } = calibrationsOf(model)[state];
  const labels = labelsOf(shape);
  const period = new Period(labels.length + 1);
  terms.forEach(({ label }, j) => {
    const size = residual / (Math.sqrt(covariance[j][j]) || UNKNOWN_ERROR * Math.abs(coefficients[j]) || 1);
    period.add([0, ...labels.map((other) => (other === label ? size : 0)), 0]);
  });
  return period;
}

/** The spec with sums whose fit is the equation in force. Its limits are wide until it has learned that regime's rows. */
export function rebased(spec: PredictorSpec, learned: Period, model: Model): PredictorSpec {
  const shape = equationShape(model, spec.signal);
  const isAlike = sameNames(labelsOf(shape), labelsOf(spec));
  const share = Math.min(1, (KEPT * spec.rows) / learned.product(0, 0));
  const conditions = isAlike ? learned.plus(learned, 0, share) : impliedBy(model, shape);
  const penalties = isAlike ? spec.penalties : [spec.penalties[0], ...labelsOf(shape).map(() => 0)];
  return { ...spec, terms: shape.terms, penalties, sums: encodeNumbers(conditions.withTargets(priorOf(shape)).sums) };
}

/** The paper's regression: a row for each sample, with the terms at that sample on one side and its rates on the other. */
import { suppliedFeature } from "../library/supplied";
import type { Term } from "../library/term";
import type { Variables } from "../library/variables";
import type { Scheme } from "../model/document";
import type { RowSource } from "../regression/qr";
import { ratesOf, type Sample } from "../sample";
import type { Work } from "../work";
import { central } from "./central";
import { SlidingStencil } from "./stencil";

/** Beyond this, a sum of squares could overflow. */
const LARGEST_ENTRY = 1e100;
const SAMPLES_PER_SLICE = 2000;
/** A rate jumps where a control steps, so its estimate there fits neither side. This share of rows can be spared. */
const RARE_STEPS = 0.2;

export interface RatePoint extends Pick<Sample, "supplied"> {
  /** The variables: states, controls, then derived variables. */
  vector: number[];
  rates: number[];
}

const isUsable = (value: number) => Math.abs(value) < LARGEST_ENTRY;

/**
 * The samples that have every reading and every rate, without those at which a control takes one of its rare steps.
 * `samples` are extended by the derived inputs.
 *
 * The `auto` scheme cannot look ahead, so its rates share their noise with the readings and would bias a regression.
 * Here all the samples are at hand, and central differences take their place. A rate that a flow supplied stays.
 */
export function* ratePoints(samples: readonly Sample[], variables: Variables, scheme?: Scheme): Work<RatePoint[]> {
  const { states } = variables.layout;
  const [points, steady]: RatePoint[][] = [[], []];
  let before: number[] | undefined;
  const take = (sample: Sample) => {
    const { values, supplied } = sample;
    const stepped = before?.some((value, i) => i >= states.length && i < variables.firstInput && value !== values[i]);
    before = values;
    const rates = ratesOf(sample, states);
    if (!rates?.every(isUsable) || !values.every(isUsable)) return;
    const vector = variables.rates.length === 0 ? values : [...values, ...variables.rates.map((i) => rates[i])];
    const point = { vector, rates, supplied };
    points.push(point);
    if (!stepped) steady.push(point);
  };
  const differences = scheme === "auto" ? new SlidingStencil(central, states.length) : undefined;
  for (let k = 0; k < samples.length; k++) {
    if (differences) differences.push(samples[k], take);
    else take(samples[k]);
    if (k % SAMPLES_PER_SLICE === SAMPLES_PER_SLICE - 1) yield;
  }
  differences?.flush(take);
  return steady.length >= (1 - RARE_STEPS) * points.length ? steady : points;
}

/** A term that overflows counts as 0. */
export function termAt(point: RatePoint, term: Term): number {
  const value = (point.supplied && suppliedFeature(point, term.label)) ?? term.value(point.vector);
  return isUsable(value) ? value : 0;
}

/** A column for each term, then one for each state's rate. There must be a point. */
export const rateRows = (points: readonly RatePoint[], terms: readonly Term[]): RowSource => ({
  length: points.length,
  width: terms.length + points[0].rates.length,
  fill(k, row) {
    const point = points[k];
    for (let j = 0; j < terms.length; j++) row[j] = termAt(point, terms[j]);
    for (let i = 0; i < point.rates.length; i++) row[terms.length + i] = point.rates[i];
  },
});

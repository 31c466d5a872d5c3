/** What a baseline's readings show before any model is fitted. */
import type { Layout, Sample } from "../sample";
import { median, robustDeviation, rootMeanSquare } from "../statistics";
import type { Work } from "../work";

/** No residual is taken to be smaller than this share of a signal's usual increment, even on noise-free data. */
const NOISE_FLOOR = 1e-4;
/** No increment counts for more than this many usual ones. */
const OUTLYING = 100;
/** A signal is quantised if at least this share of its increments are zero. */
const QUANTISED = 0.05;
/** A third difference of white noise has this many times its variance. */
const THIRD_DIFFERENCE = 20;

export interface Survey {
  range: [number, number];
  /** Standard deviation of one reading's noise. */
  noise: number;
  /** The least that the residual is taken to be. */
  floor: number;
  /** The longest run of identical readings. */
  longestStill: number;
}

function surveyOf(samples: readonly Sample[], signal: number): Survey {
  const range: [number, number] = [Infinity, -Infinity];
  const [increments, thirds]: number[][] = [[], []];
  let [last, run, still, longestStill] = [NaN, 0, 0, 1];
  for (const { values, gap } of samples) {
    const value = values[signal];
    if (gap) last = NaN;
    if (Number.isNaN(value)) continue;
    range[0] = Math.min(range[0], value);
    range[1] = Math.max(range[1], value);
    run = Number.isNaN(last) ? 0 : run + 1;
    const n = run > 0 ? increments.push(value - last) : 0;
    if (run >= 3) thirds.push(increments[n - 1] - 2 * increments[n - 2] + increments[n - 3]);
    still = value === last ? still + 1 : 1;
    longestStill = Math.max(longestStill, still);
    last = value;
  }
  const moves = increments.filter((increment) => increment !== 0).map(Math.abs);
  const isQuantised = moves.length > 0 && moves.length < (1 - QUANTISED) * increments.length;
  // A step of a quantised signal is its smallest move; rounding to it is an error of step/√12.
  const rounding = isQuantised ? moves.reduce((a, b) => Math.min(a, b)) / Math.sqrt(12) : 0;
  const most = OUTLYING * median(moves);
  const usual = rootMeanSquare(increments.map((increment) => Math.min(Math.abs(increment), most)));
  const floor = Math.max(NOISE_FLOOR * usual, rounding);
  const noise = Math.max(robustDeviation(thirds) / Math.sqrt(THIRD_DIFFERENCE), floor);
  return { range, noise, floor, longestStill };
}

/** One survey for each signal. */
export function* survey(samples: Sample[], layout: Layout): Work<Survey[]> {
  const surveys: Survey[] = [];
  for (let signal = 0; signal < layout.states.length + layout.controls.length; signal++) {
    surveys.push(surveyOf(samples, signal));
    yield;
  }
  return surveys;
}

/** The usual time between samples. */
export const stepOf = (samples: readonly Sample[]): number =>
  median(samples.flatMap((sample, k) => (k > 0 && !sample.gap ? [sample.t - samples[k - 1].t] : [])));

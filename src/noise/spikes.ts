/** A spike is a reading that leaps away and comes back. It is no change, and must not enter a fit. */
import type { Recording } from "../derivative/recording";
import type { Equation } from "../model/equation";
import type { Sample } from "../sample";
import { median } from "../statistics";
import type { Work } from "../work";

/** Readings that stay away for longer than this have jumped. */
export const LONGEST_SPIKE = 4;
/** How far a leap stands out, in standard deviations of an increment's noise and of its neighbours' scatter. */
const LEAP = 5;
/** Steps on either side that show the local trend. */
const NEIGHBOURS = 5;
/** A reading has come back when no more than this share of its leap is left. */
const RETURNED = 0.3;

/** A value this many times a signal's range outside it is an error code, unless it stays. */
const ABSURD = 50;

/** One this many times outside it is an error code, however long it stays. */
export const IMPOSSIBLE = 1e6;

export const isAbsurd = (value: number, low: number, high: number, ranges = ABSURD): boolean =>
  high > low && Math.max(low - value, value - high) > ranges * (high - low);

function findSpikes(recording: Recording, state: number, residuals: Float64Array, noise: number): number[] {
  const { samples, depth } = recording;
  const steps: { from: number; to: number; span: number; size: number }[] = [];
  let [from, size] = [-1, 0];
  for (let k = 0; k < samples.length; k++) {
    if (depth[k] < 2) from = -1;
    size += residuals[k];
    if (Number.isNaN(samples[k].values[state])) continue;
    if (from >= 0) steps.push({ from, to: k, span: samples[k].t - samples[from].t, size });
    [from, size] = [k, 0];
  }

  const least = LEAP * Math.SQRT2 * noise;
  const spikes: number[] = [];
  for (let i = 0; i < steps.length; i++) {
    const other = steps[i > 0 ? i - 1 : 2] ?? steps[i];
    if (Math.abs(steps[i].size - (other.size * steps[i].span) / other.span) < least / 2) continue;
    const around = steps.slice(Math.max(0, i - NEIGHBOURS), i + NEIGHBOURS + 1);
    const trend = median(around.map((step) => step.size / step.span));
    const excess = (step: (typeof steps)[number]) => step.size - trend * step.span;
    const leap = excess(steps[i]);
    if (Math.abs(leap) < Math.max(least, LEAP * median(around.map((step) => Math.abs(excess(step)))))) continue;

    let [end, away] = [i, leap];
    const goesOn = () => steps[end + 1]?.from === steps[end].to;
    const isAway = () => Math.abs(away) > RETURNED * Math.abs(leap);
    while (isAway() && goesOn() && end - i < LONGEST_SPIKE) away += excess(steps[++end]);
    if (isAway() && steps[i - 1]?.to !== steps[i].from) {
      spikes.push(steps[i].from);
    } else if (!isAway() || end - i < LONGEST_SPIKE) {
      // Where the readings end before they could come back, they get the benefit of the doubt.
      spikes.push(...steps.slice(i, isAway() ? end + 1 : end).map((step) => step.to));
      i = end;
    }
  }
  return spikes;
}

/**
 * The recording's samples with spikes marked as missing. `noise` is each state's. The first-order ones of `equations`
 * take known movement out of the way, and need not be right.
 */
export function* withoutSpikes(recording: Recording, noise: number[], equations: Equation[] = []): Work<Sample[]> {
  const samples = [...recording.samples];
  for (let state = 0; state < noise.length; state++) {
    const equation = equations[state]?.order === 1 ? equations[state] : undefined;
    const residuals = equation
      ? yield* recording.residuals(equation)
      : yield* recording.increments({ state, order: 1 });
    for (const k of findSpikes(recording, state, residuals, noise[state])) {
      samples[k] = { ...samples[k], values: samples[k].values.with(state, NaN) };
      // The features that a flow made of a spike may be spikes too.
      const features = samples[k].supplied?.features && (samples[k - 1] ?? samples[k + 1])?.supplied?.features;
      if (features) samples[k].supplied = { ...samples[k].supplied, features, stale: true };
    }
    yield;
  }
  return samples;
}

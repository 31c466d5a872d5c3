/** How a standardised residual behaves when it is summed over 1, 2, 4 … 256 samples. */
import { rootMeanSquare } from "../statistics";

export const SCALES = [1, 2, 4, 8, 16, 32, 64, 128, 256];

/** No single sample counts for more than this in a sum, so that a few wild ones cannot pass for a change. */
export const CLIP = 3.5;
/** The baseline's largest sum counts as no more than this many standard deviations, however heavy its tails. */
const LARGEST_USUAL = 4.5;
/** A scale is measured if the baseline is this many times as long. Longer ones continue the trend. */
const FEWEST_BLOCKS = 8;
/** Evidence never counts for more than this many independent samples: no model is exact enough to deserve more. */
const MOST_EVIDENCE = 1500;

/** The sum that starts at each sample, over √scale. */
export function sumsOver(residuals: Float64Array, scale: number, clip = CLIP): Float64Array {
  if (scale === 1) return residuals;
  const limit = clip * rootMeanSquare(residuals);
  const clipped = (k: number) => Math.max(-limit, Math.min(limit, residuals[k]));
  const sums = new Float64Array(residuals.length - scale + 1);
  for (let k = 0, total = 0; k < residuals.length; k++) {
    total += clipped(k) - (k >= scale ? clipped(k - scale) : 0);
    if (k >= scale - 1) sums[k - scale + 1] = total / Math.sqrt(scale);
  }
  return sums;
}

const measurable = (residuals: Float64Array) => SCALES.filter((s) => s === 1 || s * FEWEST_BLOCKS <= residuals.length);

/** How many samples are worth one independent one. */
export function colourOf(residuals: Float64Array): number {
  const size = rootMeanSquare(residuals);
  const ratios = measurable(residuals).map((scale) => {
    const chance = 1 + Math.sqrt((2 * scale) / residuals.length);
    return (rootMeanSquare(sumsOver(residuals, scale)) / size) ** 2 / chance || 1;
  });
  return Math.max(1, ...ratios);
}

/** The spread of the sums at each scale, relative to white noise of unit variance, and never below it. */
export function spreadOf(residuals: Float64Array): number[] {
  const spread = measurable(residuals).map((scale) => {
    const sums = sumsOver(residuals, scale);
    const largest = sums.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    return Math.max(1, rootMeanSquare(sums), largest / LARGEST_USUAL);
  });
  const growth = Math.min(Math.SQRT2, Math.max(1, spread[spread.length - 1] / (spread[spread.length - 2] ?? 1)));
  while (spread.length < SCALES.length) spread.push(spread[spread.length - 1] * growth);
  return spread;
}

/** What so many samples of this colour are worth as evidence. */
export const effectiveSamples = (count: number, colour: number): number => 1 / (colour / count + 1 / MOST_EVIDENCE);

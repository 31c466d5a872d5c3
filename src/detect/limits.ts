/** How far a chart's average may stray, from how far it did in held-out blocks. */
import { CHART_LENGTHS } from "../model/reference";

/**
 * How many times its worst an average may stray. Months of service go further than a baseline does, which is all that a
 * `plain` level or an exact equation need allow for. A regression on a machine that it does not quite describe can also go
 * wrong in ways that no block has shown: a rough `equation`, one `step` ahead, and most of all one `fitted` to many lags.
 */
export const MARGINS = { plain: 1.6, equation: 1.9, step: 2.3, fitted: 2.8 };
/** Unless the equation is exact, a scatter or a gain gets this many times the margin, as products of errors have heavier tails. */
export const PRODUCT_MARGIN = 1.5;
/** No limit is within this many of the average's standard deviations. */
const DEVIATIONS = 4.5;
/** A baseline must hold this many averages of a length. With so few, their margin is doubled. */
const FEW_AVERAGES = 3;
/** Shorter averages get more chances to stray, so their margin grows, as this power of the number of chances. */
const CHANCES = 0.15;

/** The lengths that a baseline of so many rows can set limits for. */
export const lengthsFor = (rows: number): number[] =>
  CHART_LENGTHS.filter((length, i) => i === 0 || length * FEW_AVERAGES <= rows);

/** `worst` and `deviation` are those of the held-out averages of this `length`. */
export function limitFor(margin: number, worst: number, deviation: number, length: number, rows: number): number {
  const doubt = (1 + (FEW_AVERAGES * length) / rows) * (CHART_LENGTHS[1] / length) ** CHANCES;
  return doubt * Math.max(margin * worst, DEVIATIONS * deviation);
}

/** Each further signal is a further chance of a false alarm, and a plain margin has no room to spare for that. */
export const plainMarginAmong = (signals: number): number => MARGINS.plain * signals ** (CHANCES / 2);

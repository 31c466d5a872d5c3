/**
 * Sensor noise enters an increment twice, with opposite signs, so the residuals of neighbouring steps are correlated.
 * The filter `w[k] = r[k] + carry·w[k−1]` undoes that, and significance tests then mean what they say. Its
 * coefficients come from the innovations algorithm (Brockwell and Davis), which also covers the first samples after a
 * restart, uneven steps, and second-order equations.
 */
import type { Order } from "../derivative/weak-form";

export class Whitener {
  /** The filter is `w[k] = r[k] + first·w[k−1] + second·w[k−2]`. */
  first = 0;
  second = 0;
  /** The variance of `w[k]`; 1 for a first-order filter that has settled on even steps. */
  variance = 1;
  private seen = 0;
  private lastFirst = 0;
  private lastVariance = 1;
  private olderVariance = 1;
  private olderSpan = 1;
  private spanBefore = 1;

  constructor(
    private readonly order: Order,
    private readonly carry: number,
  ) {}

  restart(): void {
    this.seen = 0;
  }

  /**
   * Sets the coefficients for a step of `span` usual steps, after one of `spanBefore`. `spill` is the variance that
   * noise gains on its way through the terms, as a share of the residual's.
   */
  prepare(span: number, spanBefore: number, spill: number): void {
    const { carry, seen } = this;
    const leak = (1 - carry) * (1 - carry);
    let own = 2 * carry + leak * span + spill;
    let next = -carry;
    let far = 0;
    if (this.order === 2) {
      const [a, b, c] = [1 / span, 1 / spanBefore, 1 / this.olderSpan];
      const noise = carry * carry;
      own = noise * (a * a + (a + b) * (a + b) + b * b) + leak * leak * span + spill;
      next = -noise * b * (a + 2 * b + c);
      far = noise * b * c;
    }
    this.spanBefore = spanBefore;
    this.second = seen > 1 ? -far / this.olderVariance : 0;
    this.first = seen > 0 ? (this.second * this.lastFirst * this.olderVariance - next) / this.lastVariance : 0;
    this.variance = own - this.first ** 2 * this.lastVariance - this.second ** 2 * this.olderVariance;
  }

  /** Moves on past the prepared step. */
  commit(): void {
    this.seen++;
    this.lastFirst = this.first;
    this.olderVariance = this.lastVariance;
    this.lastVariance = this.variance;
    this.olderSpan = this.spanBefore;
  }
}

/** The error estimate of an integration rule is itself rough, and passes through zero where the error does not. */
const TRUNCATION_MARGIN = 2;
const TRUNCATION_DECAY = 0.7;

/** A bound on the integration rule's error in a whitened residual, from its estimate and the bound one step before. */
export const truncationBound = (estimate: number, before: number): number =>
  Math.max(TRUNCATION_MARGIN * Math.abs(estimate), TRUNCATION_DECAY * before);

/**
 * The bands of one equation: on what it leaves unexplained, and on that remainder's part in each term's effect. They
 * measure against coefficients that lag a baseline's length behind the filter's, so drift cannot swallow a fault.
 */
import type { Equation } from "../model/equation";
import { own } from "../own";
import { listOf } from "../zeros";
import type { Band, BandMode } from "./band";
import type { CoefficientFilter } from "./coefficient-filter";

/** Outside the baseline's range the equation's standard error grows, and a remainder may be this many times the excess. */
const ERRORS = 4;
/** That error, and the lagging coefficients, are brought up to date this often. */
const REFRESH = 8;

/** The standard error of an equation's prediction from these values of its terms. */
export function errorOf({ covariance }: Equation, terms: ArrayLike<number>): number {
  let variance = 0;
  for (let i = 0; i < covariance.length; i++)
    for (let j = 0; j < covariance.length; j++) variance += terms[i] * covariance[i][j] * terms[j];
  return Math.sqrt(Math.max(variance, 0));
}

export class EquationBands {
  readonly state: number;
  private readonly coefficients: number[];
  private readonly effects: (Band | undefined)[];
  /** What each term is measured from and in, and then the remainder. */
  private readonly middles: number[];
  private readonly units: number[];
  private readonly settling: number;
  private slack = 0;
  private count = 0;

  /** `equation` must have every term that the remainder's record has a coefficient for. */
  constructor(
    private readonly equation: Equation,
    readonly remainder: Band,
    bands: readonly Band[],
    /** In samples. */
    private readonly longestLag: number,
  ) {
    const { coefficients } = remainder.record;
    this.settling = remainder.usual.settling ?? 0;
    this.state = equation.state;
    this.coefficients = listOf(
      coefficients ? equation.terms.map(({ label }) => own(coefficients, label) ?? 0) : equation.coefficients,
    );
    this.effects = equation.terms.map(({ label }) => bands.find(({ usual }) => usual.term === label));
    this.middles = listOf([...this.effects, remainder].map((band) => band?.usual.middle ?? 0));
    this.units = listOf([...this.effects, remainder].map((band) => band?.usual.unit ?? 1));
  }

  /** Writes the lagging coefficients to the remainder's record. */
  store(): void {
    const entries = this.equation.terms.map(({ label }, j) => [label, this.coefficients[j]] as const);
    this.remainder.record.coefficients = Object.fromEntries(entries.filter(([, value]) => value !== 0));
  }

  /** Takes the step that `filter` has just accepted. With `follows`, the coefficients move towards the filter's. Returns whether a block has ended. */
  update(filter: CoefficientFilter, mode: BandMode, follows: boolean): boolean {
    const { coefficients, effects, remainder, middles } = this;
    const { now, precision } = filter;
    const { settling, units } = this;
    const size = coefficients.length;
    if (this.count++ % REFRESH === 0) this.refresh(filter, follows);
    let left = now[size];
    for (let j = 0; j < size; j++) left -= coefficients[j] * now[j];
    // No step counts for more than a large error, so that a few neither alarm nor widen the limits.
    left = Math.max(-units[size], Math.min(units[size], left));
    const slack = precision * this.slack;
    let hasEnded = remainder.add(precision * left, precision, slack, mode);
    // What drives a rough equation unlogged would pass for the effect of any term that stands still meanwhile.
    const pace = settling ? 1 / Math.min(settling, this.count) : 0;
    left -= middles[size] += pace * (left - middles[size]);
    for (let j = 0; j < size; j++) {
      const band = effects[j];
      if (!band) continue;
      middles[j] += pace * (now[j] - middles[j]);
      const share = (now[j] - middles[j]) / units[j];
      if (band.add(precision * left * share, precision * share * share, slack * Math.abs(share), mode)) hasEnded = true;
    }
    return hasEnded;
  }

  private refresh({ now, coefficients: latest }: CoefficientFilter, follows: boolean): void {
    const { coefficients, equation } = this;
    const { record, usual } = this.remainder;
    this.slack = ERRORS * Math.max(0, errorOf(equation, now) - (usual.error ?? 0));
    if (!follows) return;
    const lag = (record.lag = Math.min((record.lag ?? Infinity) + REFRESH / 2, this.longestLag));
    for (let j = 0; j < coefficients.length; j++) coefficients[j] += ((latest[j] - coefficients[j]) * REFRESH) / lag;
  }
}

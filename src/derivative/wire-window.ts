/** What a flow supplied with each of the last few samples. */
import type { Term } from "../library/term";
import { own } from "../own";
import type { Supplied } from "../sample";
import { FeatureSeries } from "./feature-series";

export class WireWindow {
  /** Newest first. */
  private readonly supplied: (Supplied | undefined)[];
  private readonly scratch: FeatureSeries;

  constructor(points: number) {
    this.supplied = new Array<Supplied | undefined>(points).fill(undefined);
    this.scratch = new FeatureSeries(points);
  }

  /** Returns whether anything is left in the window. */
  push(supplied: Supplied | undefined): boolean {
    this.supplied.pop();
    this.supplied.unshift(supplied);
    return this.supplied.some(Boolean);
  }

  /** The newest sample's. */
  rate(state: string): number | null | undefined {
    return own(this.supplied[0]?.rates, state);
  }

  dropRate(state: string): void {
    const [newest] = this.supplied;
    if (!newest?.rates || this.rate(state) === undefined) return;
    const rates = Object.fromEntries(Object.entries(newest.rates).filter(([name]) => name !== state));
    this.supplied[0] = { ...newest, rates };
  }

  /** Gives the newest sample the features of the one before. */
  holdFeatures(): void {
    const [newest, before] = this.supplied;
    if (before?.features) this.supplied[0] = { ...newest, features: before.features, stale: true };
  }

  /** Whether the features at the start of the newest step are unknown. */
  get startsStale(): boolean {
    return this.supplied[1]?.stale === true;
  }

  /**
   * A term's values at the newest `count` of `points`, or undefined if it was supplied with none of them. The series
   * is good until the next call.
   */
  series(term: Term, points: readonly Float64Array[], count: number): FeatureSeries | undefined {
    const { supplied, scratch } = this;
    let isSupplied = false;
    for (let p = 0; p < count; p++) {
      const value = own(supplied[p]?.features, term.label);
      isSupplied ||= value !== undefined;
      scratch.values[p] = value ?? NaN;
    }
    if (!isSupplied) return undefined;
    for (let p = 0; p < count; p++) if (Number.isNaN(scratch.values[p])) scratch.values[p] = term.value(points[p]);
    scratch.count = count;
    return scratch;
  }
}

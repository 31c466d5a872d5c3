/**
 * A term's values at the last few samples, where a flow supplies them. Such a feature is known only at the samples. It
 * is taken to run smoothly between them, except where it jumps: there it holds until the sample, as a control does.
 */

/** An increment is a jump if it is this many times its neighbours. At a smooth turning point it reaches 3. */
const JUMP = 5;

export class FeatureSeries {
  /** Newest first. */
  readonly values: Float64Array;
  count = 0;

  constructor(points: number) {
    this.values = new Float64Array(points);
  }

  /** Whether the series jumps in the step that ends `back` samples ago. A step with no neighbour is taken to. */
  jumps(back: number): boolean {
    const { values, count } = this;
    let others = 0;
    for (let p = 0; p + 1 < count; p++) if (p !== back) others = Math.max(others, Math.abs(values[p] - values[p + 1]));
    return back + 1 < count && Math.abs(values[back] - values[back + 1]) > JUMP * others;
  }

  /** Whether a polynomial may be laid through all of the values. */
  get isSmooth(): boolean {
    for (let back = 0; back + 1 < this.count; back++) if (this.jumps(back)) return false;
    return true;
  }

  /** The mean over the newest step, from its two ends. Before a jump, the series goes on as it went. */
  get mean(): number {
    const { values, count } = this;
    if (!this.jumps(0)) return (values[0] + values[1]) / 2;
    return count > 2 ? values[1] + (values[1] - values[2]) / 2 : values[1];
  }

  /** Takes a newer value. */
  push(value: number): void {
    this.values.copyWithin(1, 0)[0] = value;
    this.count = Math.min(this.count + 1, this.values.length);
  }
}

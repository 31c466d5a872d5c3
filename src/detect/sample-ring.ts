/** The latest samples with their predictions and scores, in a ring of fixed size. */
import type { Sample } from "../sample";

/** Enough for the longest sum, and for the quiet stretch before it against which an onset is found. */
export const KEPT = 320;

export interface Entry extends Sample {
  predicted: number[];
  score: number;
}

export class SampleRing {
  /** Times, gaps, values and any rates, exactly; and scores and predictions, which are only shown. */
  private readonly exact: Float64Array;
  private readonly shown: Float32Array;
  private readonly width: number;
  private count = 0;

  constructor(
    private readonly variables: number,
    private readonly states: number,
    private readonly rates: boolean,
  ) {
    this.width = 2 + variables + (rates ? states : 0);
    this.exact = new Float64Array(KEPT * this.width);
    this.shown = new Float32Array(KEPT * (1 + states));
  }

  add(sample: Sample, predicted: ArrayLike<number>, score: number): void {
    const { exact, shown, variables, states } = this;
    const row = this.count++ % KEPT;
    let at = row * this.width;
    exact[at++] = sample.t;
    exact[at++] = sample.gap ? 1 : 0;
    for (let i = 0; i < variables; i++) exact[at++] = sample.values[i];
    for (let i = 0; this.rates && i < states; i++) exact[at++] = sample.rates?.[i] ?? NaN;
    at = row * (1 + states);
    shown[at++] = score;
    for (let i = 0; i < states; i++) shown[at++] = predicted[i];
  }

  private rows(): number[] {
    const first = Math.max(0, this.count - KEPT);
    return Array.from({ length: this.count - first }, (_, k) => (first + k) % KEPT);
  }

  /** Oldest first. */
  samples(): Sample[] {
    return this.rows().map((row) => {
      const [t, gap, ...values] = this.exact.subarray(row * this.width, (row + 1) * this.width);
      const rates = values.splice(this.variables);
      return { t, values, ...(gap ? { gap: true } : {}), ...(this.rates && { rates }) };
    });
  }

  entries(): Entry[] {
    const samples = this.samples();
    return this.rows().map((row, k) => {
      const [score, ...predicted] = this.shown.subarray(row * (1 + this.states), (row + 1) * (1 + this.states));
      return { ...samples[k], predicted, score };
    });
  }
}

/** The latest samples with their predictions and scores, in a ring of fixed size. */
import { keepable, type Sample, type Supplied } from "../sample";

/** Enough for the longest sum, and for the quiet stretch before it against which an onset is found. */
export const RING_SAMPLES = 320;

/** It starts this small, so that a fleet need not find all of its memory at once. */
const FIRST_SAMPLES = 16;

export interface JudgedSample extends Sample {
  predicted: number[];
  score: number;
}

export class SampleRing {
  /** Times and values, exactly; and scores, predictions and rates, for which seven digits do. A score's sign marks a gap. */
  private exact: Float64Array;
  private rough: Float32Array;
  /** Only once a flow has supplied something. */
  private supplied?: (Supplied | undefined)[];
  count = 0;

  constructor(
    private readonly variables: number,
    private readonly states: number,
  ) {
    this.exact = new Float64Array(FIRST_SAMPLES * (1 + variables));
    this.rough = new Float32Array(FIRST_SAMPLES * (1 + 2 * states));
  }

  get checkpointed(): string[] {
    return ["exact", "rough", "count"];
  }

  get hasSupplied(): boolean {
    return this.supplied !== undefined;
  }

  private grow(): void {
    const { exact, rough } = this;
    (this.exact = new Float64Array(RING_SAMPLES * (1 + this.variables))).set(exact);
    (this.rough = new Float32Array(RING_SAMPLES * (1 + 2 * this.states))).set(rough);
  }

  add({ t, gap, values, rates, supplied }: Sample, predicted: ArrayLike<number>, score: number): void {
    if (this.count === FIRST_SAMPLES) this.grow();
    const { exact, rough, variables, states } = this;
    const row = this.count++ % RING_SAMPLES;
    let at = row * (1 + variables);
    exact[at++] = t;
    for (let i = 0; i < variables; i++) exact[at++] = values[i];
    at = row * (1 + 2 * states);
    rough[at++] = gap ? -(score || 0) : score || 0;
    for (let i = 0; i < states; i++, at++) {
      rough[at] = predicted[i];
      rough[at + states] = rates ? rates[i] : NaN;
    }
    if (supplied) this.supplied ??= new Array(RING_SAMPLES);
    if (this.supplied) this.supplied[row] = supplied;
  }

  /** Oldest first. */
  judged(): JudgedSample[] {
    const { exact, rough, variables, states } = this;
    const first = Math.max(0, this.count - RING_SAMPLES);
    return Array.from({ length: this.count - first }, (_, k) => {
      const row = (first + k) % RING_SAMPLES;
      const [t, ...values] = exact.subarray(row * (1 + variables), (row + 1) * (1 + variables));
      const [signed, ...predicted] = rough.subarray(row * (1 + 2 * states), (row + 1) * (1 + 2 * states));
      const rates = predicted.splice(states);
      return {
        t,
        values,
        gap: signed < 0 || Object.is(signed, -0),
        rates,
        supplied: this.supplied?.[row],
        predicted,
        score: Math.abs(signed),
      };
    });
  }

  samples(): Sample[] {
    return this.judged().map(keepable);
  }
}

import { Rated, type Sample } from "../sample";

export type Emit = (sample: Sample) => void;

/** Gives each sample of one stream its rates. Every sample comes out once, in order, as a new object. */
export interface Differentiator {
  /** Emits the samples whose rates are now known. Nothing is differenced across a gap. */
  push(sample: Sample, emit: Emit): void;
  /** Emits the samples that still wait for later ones, and starts afresh. */
  flush(emit: Emit): void;
}

export function withRates({ t, values, gap, supplied }: Sample, rates: number[]): Sample {
  const sample: Sample = new Rated(t, values, rates);
  if (gap) sample.gap = true;
  if (supplied) sample.supplied = supplied;
  return sample;
}

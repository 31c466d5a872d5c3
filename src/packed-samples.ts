/** Samples as one array of numbers, which costs next to nothing to hand to another thread, or to keep waiting. */
import { Rated, Timed, type Sample } from "./sample";
import { listOf } from "./zeros";

export interface PackedSamples {
  /** Each as its time, its gap, how many values and rates it has, and those. */
  numbers: Float64Array<ArrayBuffer>;
  supplied?: Sample["supplied"][];
}

export function packSamples(samples: Sample[]): PackedSamples {
  const numbers = new Float64Array(
    samples.reduce((size, { values, rates }) => size + 4 + values.length + (rates?.length ?? 0), 0),
  );
  let at = 0;
  for (const { t, gap, values, rates } of samples) {
    numbers[at++] = t;
    numbers[at++] = gap ? 1 : 0;
    numbers[at++] = values.length;
    numbers[at++] = rates ? rates.length : -1;
    for (let i = 0; i < values.length; i++) numbers[at++] = values[i];
    for (let i = 0; rates && i < rates.length; i++) numbers[at++] = rates[i];
  }
  return {
    numbers,
    supplied: samples.some(({ supplied }) => supplied) ? samples.map(({ supplied }) => supplied) : undefined,
  };
}

export function unpackSamples({ numbers, supplied }: PackedSamples): Sample[] {
  const samples: Sample[] = [];
  for (let at = 0; at < numbers.length;) {
    const valueCount = numbers[at + 2] | 0;
    const rateCount = numbers[at + 3] | 0;
    const values = listOf(numbers, at + 4, valueCount);
    const sample: Sample =
      rateCount < 0
        ? new Timed(numbers[at], values)
        : new Rated(numbers[at], values, listOf(numbers, at + 4 + valueCount, rateCount));
    if (numbers[at + 1]) sample.gap = true;
    if (supplied?.[samples.length]) sample.supplied = supplied[samples.length];
    samples.push(sample);
    at += 4 + valueCount + Math.max(rateCount, 0);
  }
  return samples;
}

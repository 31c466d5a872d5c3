/** Sums and averages over plain or typed arrays. */

/** The median absolute value of a normal variable, in standard deviations. */
const MEDIAN_DEVIATION = 0.6745;

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

export const mean = (values: ArrayLike<number>): number => sum(values) / values.length;

export const rootMeanSquare = (values: ArrayLike<number>): number =>
  Math.sqrt(dot(values, values) / values.length) || 0;

export function standardDeviation(values: ArrayLike<number>): number {
  const centre = mean(values);
  return rootMeanSquare(Float64Array.from(values, (value) => value - centre));
}

/** NaN for no values. */
export const median = (values: ArrayLike<number>): number =>
  Float64Array.from(values).sort()[values.length >> 1] ?? NaN;

/** The standard deviation about zero, unmoved by outliers. */
export const robustDeviation = (values: number[]): number => median(values.map(Math.abs)) / MEDIAN_DEVIATION || 0;

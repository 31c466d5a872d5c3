/** Sums and averages over plain or typed arrays. */
import { listOf } from "./zeros";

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
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += (values[i] - centre) * (values[i] - centre);
  return Math.sqrt(squares / values.length) || 0;
}

/** NaN for no values. It selects, as sorting them all would take several times as long. */
export function median(values: ArrayLike<number>): number {
  const [items, middle] = [listOf(values), values.length >> 1];
  if (items.includes(NaN)) return new Float64Array(items).sort()[middle];
  for (let low = 0, high = items.length - 1; low < high;) {
    const pivot = items[(low + high) >> 1];
    let [i, j] = [low, high];
    while (i <= j) {
      while (items[i] < pivot) i++;
      while (items[j] > pivot) j--;
      if (i > j) break;
      const item = items[i];
      items[i++] = items[j];
      items[j--] = item;
    }
    if (middle <= j) high = j;
    else if (middle >= i) low = i;
    else break;
  }
  return items[middle] ?? NaN;
}

/** The standard deviation about zero, unmoved by outliers. */
export const robustDeviation = (values: number[]): number => median(values.map(Math.abs)) / MEDIAN_DEVIATION || 0;

/** The part of a line that is in view, with no more points than the screen can show, and none of its peaks lost. */
import type { Polyline, Span } from "../../../src/backtest/outcome";

/** Each block of this many points has its extremes noted, so that a wide view need not visit them all. */
const BLOCK = 64;

/** The first place whose time is not before `time`. */
export function placeOf(t: Float64Array, time: number): number {
  let [low, high] = [0, t.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (t[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Envelope {
  private readonly lows: Float32Array;
  private readonly highs: Float32Array;
  private readonly breaks: Uint8Array;

  constructor(private readonly line: Polyline) {
    const { values } = line;
    const blocks = Math.ceil(values.length / BLOCK);
    [this.lows, this.highs, this.breaks] = [
      new Float32Array(blocks).fill(Infinity),
      new Float32Array(blocks).fill(-Infinity),
      new Uint8Array(blocks),
    ];
    for (let k = 0; k < values.length; k++) {
      const block = Math.floor(k / BLOCK);
      if (values[k] < this.lows[block]) this.lows[block] = values[k];
      if (values[k] > this.highs[block]) this.highs[block] = values[k];
      if (Number.isNaN(values[k])) this.breaks[block] = 1;
    }
  }

  /** Times and values, with null at a break. Where points crowd, each of `columns` gives its lowest and its highest. */
  within({ from, to }: Span, columns: number): [number[], (number | null)[]] {
    const { t, values } = this.line;
    const [first, end] = [Math.max(0, placeOf(t, from) - 1), Math.min(t.length, placeOf(t, to) + 1)];
    if (end - first <= 2 * columns)
      return [
        Array.from(t.subarray(first, end)),
        Array.from(values.subarray(first, end), (value) => (Number.isNaN(value) ? null : value)),
      ];
    const points: [number[], (number | null)[]] = [[], []];
    const width = (to - from) / columns;
    for (let column = 0, k = placeOf(t, from); column < columns; column++) {
      const [left, start] = [from + column * width, k];
      k = column === columns - 1 ? end : placeOf(t, left + width);
      const { low, high, isBroken } = this.extremes(start, k);
      if (low <= high) {
        points[0].push(left + width / 4, left + width / 2);
        points[1].push(...(values[start] > values[k - 1] ? [high, low] : [low, high]));
      }
      if (!isBroken) continue;
      points[0].push(left + (3 * width) / 4);
      points[1].push(null);
    }
    return points;
  }

  private extremes(start: number, end: number): { low: number; high: number; isBroken: boolean } {
    const { values } = this.line;
    let [low, high, isBroken] = [Infinity, -Infinity, false];
    for (let k = start; k < end;) {
      const block = k % BLOCK === 0 && k + BLOCK <= end ? k / BLOCK : -1;
      const least = block < 0 ? values[k] : this.lows[block];
      const most = block < 0 ? values[k] : this.highs[block];
      if (least < low) low = least;
      if (most > high) high = most;
      isBroken ||= block < 0 ? Number.isNaN(least) : this.breaks[block] === 1;
      k += block < 0 ? 1 : BLOCK;
    }
    return { low, high, isBroken };
  }
}

/** Lines for charts: built point by point, and thinned without losing their peaks. */
import { Column } from "../column";
import type { Polyline, Span } from "./outcome";

/** The points of one line. A late one is left out, since a chart needs order. */
export class LineBuilder {
  private readonly t = new Column();
  private readonly values = new Column();
  private last = -Infinity;
  private isBroken = false;

  /** NaN breaks the line. */
  add(t: number, value: number): void {
    if (Number.isNaN(value)) this.isBroken = this.t.length > 0;
    if (Number.isNaN(value) || !(t > this.last)) return;
    if (this.isBroken) this.push((this.last + t) / 2, NaN);
    this.push(t, value);
    this.isBroken = false;
  }

  get isEmpty(): boolean {
    return this.t.length === 0;
  }

  /** Lines with the same times share them, through `known`. */
  build(known: Float64Array[] = []): Polyline {
    const { length } = this.t;
    const own = this.t.into(new Float64Array(length));
    const t = known.find((other) => other.length === length && other.every((time, k) => time === own[k])) ?? own;
    if (t === own) known.push(own);
    return { t, values: this.values.into(new Float32Array(length)) };
  }

  private push(t: number, value: number): void {
    this.t.push((this.last = t));
    this.values.push(value);
  }
}

/** About `most` points: the lowest and highest of each stretch, its breaks, and all that lie within `whole`. */
export function thinned(line: Polyline, most: number, whole: readonly Span[] = []): Polyline {
  const { t, values } = line;
  const size = Math.ceil((2 * t.length) / most);
  if (size <= 2) return line;
  const kept: number[] = [];
  for (let from = 0; from < t.length; from += size) {
    const to = Math.min(from + size, t.length);
    const isWhole = whole.some((span) => span.from <= t[to - 1] && span.to >= t[from]);
    let [low, high, broken] = [from, from, from];
    for (let k = from; k < to; k++) {
      if (isWhole) kept.push(k);
      if (Number.isNaN(values[k])) broken = k;
      else [low, high] = [values[k] >= values[low] ? low : k, values[k] <= values[high] ? high : k];
    }
    const picked = Number.isNaN(values[broken]) ? [low, high, broken] : [low, high];
    if (!isWhole) kept.push(...new Set(picked.sort((a, b) => a - b)));
  }
  return { t: Float64Array.from(kept, (k) => t[k]), values: Float32Array.from(kept, (k) => values[k]) };
}

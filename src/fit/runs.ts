/**
 * One equation, run free through stretches of a recording on the logged values of every other signal. Each stretch
 * starts from the state that fits its first few readings, as a forecast would.
 */
import { rateName } from "../model/variables";
import type { LeftSide } from "../model/equation";
import { FOLDS } from "../regression/cross-validation";
import { standardDeviation } from "../statistics";
import { confined, stopsOf } from "../travel";
import type { Work } from "../work";
import { readTerms, type StepValues, type Tracks } from "./tracks";

/** A Runge–Kutta step is exact enough while the fastest motion turns by this many radians in it. */
const LARGEST_TURN = 0.4;
/** A motion that turns by more than this between samples cannot be learned from them. */
const FASTEST = 3;
/** A run this many ranges from the readings has blown up. */
const ASTRAY = 20;
/** A stretch with fewer samples says nothing beyond its start. */
const SHORTEST = 16;
/** Terms of the series for a matrix exponential. */
const SERIES = 8;
/** The share of a stretch from which its start is found, and the fewest readings. */
const WARM_UP = 0.04;
const SHORTEST_WARM_UP = 8;
/** Steps between two pauses. */
const SLICE = 4000;

export interface FreeRun {
  /** For each row, the reading less the run, and less what a better start would mend. */
  residuals: Float64Array;
  /** Those better starts: a state and a rate for each stretch. */
  starts: number[];
  /** The recording's variables, with the run in place of the readings. */
  tracks: Tracks;
  /** The rate at which a small error grows, in the long run. */
  growth: number;
  /** How the rows would answer to a push on the equation's right side, given for the middle of each step. */
  response(push: Float64Array): Float64Array;
}

/** Writes exp([[a, b], [c, d]]) at `at`, row by row. */
function exponential(a: number, b: number, c: number, d: number, out: Float64Array, at: number): void {
  let [p, q, r, s] = [1, 0, 0, 1];
  for (let n = SERIES; n > 0; n--) {
    const nextP = 1 + (a * p + b * r) / n;
    const nextQ = (a * q + b * s) / n;
    r = (c * p + d * r) / n;
    s = 1 + (c * q + d * s) / n;
    p = nextP;
    q = nextQ;
  }
  out[at] = p;
  out[at + 1] = q;
  out[at + 2] = r;
  out[at + 3] = s;
}

/** The rate of growth, and the speed, of the motions of x'' = pull·x + drag·x'. */
function motionOf(pull: number, drag: number): { growth: number; speed: number } {
  const gap = (drag * drag) / 4 + pull;
  return { growth: drag / 2 + Math.sqrt(Math.max(gap, 0)), speed: Math.abs(drag) / 2 + Math.sqrt(Math.abs(gap)) };
}

export class Runs {
  /** The first and last sample of each stretch. */
  readonly stretches: { from: number; to: number; firstRow: number; lastRow: number }[] = [];
  /** The sample of each row. */
  readonly rows: number[] = [];
  /** The standard deviation of the readings. */
  readonly spread: number;
  /** The most samples in a stretch. */
  readonly horizon: number;
  private readonly readings: Float64Array;
  private readonly reach: [number, number];

  /** `depth` says which samples follow each other, as a recording's does. */
  constructor(
    readonly tracks: Tracks,
    readonly side: LeftSide,
    depth: Uint8Array,
    parts = FOLDS,
  ) {
    const { recording } = tracks;
    const { values, length } = recording;
    const horizon = (this.horizon = Math.ceil(length / parts));
    for (let from = 0, to = 0; from < length; from = ++to) {
      if (depth[from] === 0 || !recording.measured(side.state, from)) continue;
      while (to + 1 < Math.min(length, from + horizon) && depth[to + 1] > 1) to++;
      if (to - from < Math.min(SHORTEST, horizon / 2)) continue;
      const firstRow = this.rows.length;
      for (let k = from; k <= to; k++) if (recording.measured(side.state, k)) this.rows.push(k);
      this.stretches.push({ from, to, firstRow, lastRow: this.rows.length - 1 });
    }
    this.readings = Float64Array.from(this.rows, (k) => values[k][side.state]);
    const [low, high] = [Math.min, Math.max].map((end) => this.readings.reduce((a, b) => end(a, b), this.readings[0]));
    this.spread = standardDeviation(this.readings);
    this.reach = [low - ASTRAY * (high - low), high + ASTRAY * (high - low)];
  }

  /** Undefined if the run blows up, or moves too fast. Without `starts`, each is a reading, at rest. */
  *run(texts: string[], coefficients: number[], starts?: number[]): Work<FreeRun | undefined> {
    const { tracks, stretches, readings, reach } = this;
    const { state, order } = this.side;
    const {
      samples,
      length,
      variables: { layout },
    } = tracks.recording;
    const name = layout.states[state];
    const { terms, variables } = readTerms(texts, layout, [{ kind: "rate", state: name }]);
    const rate = variables.names.indexOf(rateName(name));
    const logged = [...new Set(terms.flatMap(({ uses }) => uses))].filter((i) => i !== state && i !== rate);
    const sources = logged.map((variable) => tracks.of(variables, variable));
    const [point, gradient] = [new Float64Array(variables.names.length), new Float64Array(variables.names.length)];
    const place = (k: number, share: number) => {
      for (let i = 0; i < logged.length; i++)
        point[logged[i]] = sources[i].start[k] + share * (sources[i].end[k] - sources[i].start[k]);
    };
    const force = (x: number, v: number) => {
      point[state] = x;
      point[rate] = v;
      let total = 0;
      for (let j = 0; j < terms.length; j++) total += coefficients[j] * terms[j].value(point);
      return total;
    };

    const [path, middles, rates, halves] = [1, 1, 1, 4].map((width) => new Float64Array(width * length));
    const begun = starts ?? stretches.flatMap(({ firstRow }) => [readings[firstRow], 0]);
    const [second, stop] = [order - 1, stopsOf(layout)[state]];
    let [pulls, drags, steps] = [0, 0, 0];
    for (const [s, { from, to }] of stretches.entries()) {
      let x = (path[from] = begun[2 * s]);
      let v = begun[2 * s + 1];
      for (let k = from + 1, parts = 2; k <= to; k++) {
        const span = samples[k].t - samples[k - 1].t;
        const h = span / parts;
        const [x0, v0] = [x, v];
        let [f0, f4] = [0, 0];
        for (let part = 0; part < parts; part++) {
          place(k, part / parts);
          const f1 = force(x, v);
          const d1 = second ? v : f1;
          place(k, (part + 0.5) / parts);
          const f2 = force(x + (h * d1) / 2, v + (h * f1) / 2);
          const d2 = second ? v + (h * f1) / 2 : f2;
          const f3 = force(x + (h * d2) / 2, v + (h * f2) / 2);
          const d3 = second ? v + (h * f2) / 2 : f3;
          place(k, (part + 1) / parts);
          f4 = force(x + h * d3, v + h * f3);
          x += (h * (d1 + 2 * d2 + 2 * d3 + (second ? v + h * f3 : f4))) / 6;
          v += (second * h * (f1 + 2 * f2 + 2 * f3 + f4)) / 6;
          if (part === 0) f0 = f1;
        }
        if (!(x > reach[0] && x < reach[1])) return undefined;
        const isStopped = stop !== undefined && confined(stop, x) !== x;
        if (isStopped) [x, v] = [confined(stop, x), 0];
        path[k] = x;
        place(k, 0.5);
        point[state] = middles[k] = (x0 + x) / 2 + (span * (second ? v0 - v : f0 - f4)) / 8;
        point[rate] = rates[k] = (v0 + v) / 2 + (span * (f0 - f4)) / 8;
        gradient[state] = gradient[rate] = 0;
        for (let j = 0; j < terms.length; j++) terms[j].addGradient(point, coefficients[j], gradient);
        const turn = span * (second ? motionOf(gradient[state], gradient[rate]).speed : Math.abs(gradient[state]));
        // A root is steep where it is nearly 0, which must not condemn the run.
        const tamed = Math.min(1, FASTEST / turn);
        const [pull, drag] = [gradient[state] * tamed ** order, gradient[rate] * tamed];
        if (second) exponential(0, span / 2, (pull * span) / 2, (drag * span) / 2, halves, 4 * k);
        else halves[4 * k] = Math.exp((pull * span) / 2);
        // A stop forgets any error.
        if (isStopped) halves.fill(0, 4 * k, 4 * k + 4);
        parts = Math.ceil(Math.min(turn, FASTEST) / LARGEST_TURN) || 1;
        pulls += pull;
        drags += drag;
        if (++steps % SLICE === 0) yield;
      }
    }
    const { growth, speed } = second
      ? motionOf(pulls / steps, drags / steps)
      : { growth: pulls / steps, speed: Math.abs(pulls / steps) };
    if (!(speed * tracks.recording.step < FASTEST * 0.9)) return undefined;
    yield;
    const flat = (values: Float64Array): StepValues => ({ start: values, end: values });
    const own = new Map([
      [name, flat(middles)],
      [rateName(name), flat(rates)],
    ]);
    return { ...this.linearised(path, halves, begun), tracks: tracks.with(own), growth };
  }

  /** `halves` carry a small error over each half of a step. */
  private linearised(
    path: Float64Array,
    halves: Float64Array,
    begun: number[],
  ): Pick<FreeRun, "residuals" | "starts" | "response"> {
    const { stretches, rows, readings, side } = this;
    const { samples } = this.tracks.recording;
    const follow = (x0: number, v0: number, push?: Float64Array) => {
      const out = new Float64Array(rows.length);
      for (const { from, firstRow, lastRow } of stretches) {
        let x = (out[firstRow] = x0);
        let v = v0;
        for (let k = from + 1, row = firstRow + 1; row <= lastRow; k++) {
          const at = 4 * k;
          const impulse = push ? push[k] * (samples[k].t - samples[k - 1].t) : 0;
          const halfX = halves[at] * x + halves[at + 1] * v + (side.order === 1 ? impulse : 0);
          const halfV = halves[at + 2] * x + halves[at + 3] * v + impulse;
          x = halves[at] * halfX + halves[at + 1] * halfV;
          v = halves[at + 2] * halfX + halves[at + 3] * halfV;
          if (rows[row] === k) out[row++] = x;
        }
      }
      return out;
    };
    const warmUp = Math.max(SHORTEST_WARM_UP, WARM_UP * this.horizon);
    /** Takes `basis` out of `column` in each stretch, as far as its warm-up held it, and returns those shares. */
    const reduce = (column: Float64Array, basis: Float64Array) =>
      stretches.map(({ firstRow, lastRow }) => {
        let [along, length] = [0, 0];
        for (let row = firstRow; row <= Math.min(lastRow, firstRow + warmUp); row++) {
          along += basis[row] * column[row];
          length += basis[row] * basis[row];
        }
        const share = along / length || 0;
        for (let row = firstRow; row <= lastRow; row++) column[row] -= share * basis[row];
        return share;
      });
    const bases = [follow(1, 0), ...(side.order === 2 ? [follow(0, 1)] : [])];
    const overlaps = bases[1] && reduce(bases[1], bases[0]);
    const residuals = readings.map((reading, row) => reading - path[rows[row]]);
    const [byState, byRate] = bases.map((basis) => reduce(residuals, basis));
    return {
      residuals,
      starts: stretches.flatMap((_, s) => {
        const rate = byRate?.[s] ?? 0;
        return [begun[2 * s] + byState[s] - rate * (overlaps?.[s] ?? 0), begun[2 * s + 1] + rate];
      }),
      response(push) {
        const column = follow(0, 0, push);
        for (const basis of bases) reduce(column, basis);
        return column;
      },
    };
  }
}

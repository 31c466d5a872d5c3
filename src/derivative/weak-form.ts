/**
 * The weak form of one step: a state's increment beside each term's integral over that step. Nothing is
 * differentiated, nothing looks ahead, and steps may be uneven.
 *
 * Where a flow supplies a state's rate, the step is that rate beside the terms at the same sample, each times the
 * step's length. That keeps the unit, so that all else treats both kinds of step alike.
 */
import type { Term } from "../library/term";
import type { Variables } from "../library/variables";
import type { LeftSide, Order } from "../model/equation";
import type { Supplied } from "../sample";
import { dot } from "../statistics";
import { nearest, turnsOf } from "../travel";
import { zeros } from "../zeros";
import { WireWindow } from "./wire-window";

/** Points of the fourth-order Adams–Moulton rule. A lower order's error shows up as false terms on clean data. */
const POINTS = 4;
/** A step this many times longer than the one before would magnify noise if the rule reached back over that one. */
const MOST_UNEVEN = 3;
/** Steps that agree this well share their weights. */
const SAME_STEP = 1e-9;
/** How far from a reading, in standard deviations of its noise, the true value may lie. */
const KINK_REACH = 3;
/** A step that is this many usual steps too long has lost a sample. */
export const LOST = 0.65;
const GAUSS_NODES = [0.5 - Math.sqrt(3) / 6, 0.5 + Math.sqrt(3) / 6];

/** The error estimate of an integration rule is itself rough, and passes through zero where the error does not. */
const TRUNCATION_MARGIN = 2;
const TRUNCATION_DECAY = 0.7;

/** A bound on the integration rule's error in an innovation, from its estimate and the bound one step before. */
export const truncationBound = (estimate: number, before: number): number =>
  Math.max(TRUNCATION_MARGIN * Math.abs(estimate), TRUNCATION_DECAY * before);

/** Adds to `weights`, times `sign`, the rule that integrates the polynomial through the newest `count` points. */
function addRule(weights: number[], ages: number[], count: number, sign: number): void {
  for (let i = 0; i < count; i++) {
    for (const node of GAUSS_NODES) {
      let weight = (sign * ages[1]) / 2;
      for (let j = 0; j < count; j++) if (j !== i) weight *= (node * ages[1] - ages[j]) / (ages[i] - ages[j]);
      weights[i] += weight;
    }
  }
}

export class WeakStep {
  /** How many samples in a row, up to four, stand behind the newest step. */
  depth = 0;
  /** An estimate of the error in the last integral asked for. */
  error = 0;
  /** The newest step and the one before, in usual steps. */
  span = 1;
  spanBefore = 1;
  /** Newest first. Each holds the controls of the newest step. */
  private readonly points: Float64Array[];
  private readonly times = zeros(POINTS);
  private readonly ages = zeros(POINTS);
  private readonly weights = zeros(POINTS);
  private readonly errorWeights = zeros(POINTS);
  private wasFull = false;
  /** Points since the last sudden move of a control, which puts a kink in the states. */
  private smooth = 0;
  private wasSteady = true;
  /** The variables that hold still during a step, and their values for the coming step and the one before this. */
  private readonly held: number[];
  private readonly coming: Float64Array;
  private readonly earlier: Float64Array;
  private readonly centre: Float64Array;
  /** The newest point, with the controls as its own sample shows them. */
  private readonly instant: Float64Array;
  private readonly scratch: Float64Array;
  /** The states that wrap, each with its full turn. */
  private readonly angles: [number, number][];
  /** Only while a flow has supplied something with one of the points. */
  private wire?: WireWindow;

  constructor(
    private readonly variables: Variables,
    readonly step: number,
    /** Each state's sensor noise. */
    readonly noise: readonly number[] = [],
  ) {
    const { length } = variables.names;
    const block = new Float64Array((POINTS + 5) * length);
    let used = 0;
    const vector = () => block.subarray(used, (used += length));
    this.points = Array.from({ length: POINTS }, vector);
    [this.coming, this.earlier, this.centre, this.scratch] = [vector(), vector(), vector(), vector()];
    this.instant = vector();
    this.held = [...variables.names.keys()].filter((i) => variables.isHeld(i));
    this.angles = [...turnsOf(variables.layout).entries()].filter(([, turn]) => turn > 0);
  }

  get checkpointed(): string[] {
    return [
      "depth",
      "span",
      "spanBefore",
      "points",
      "times",
      "ages",
      "weights",
      "errorWeights",
      "wasFull",
      "smooth",
      "wasSteady",
      "coming",
    ];
  }

  /** `values` has no unknown state. It may be followed by `revise`. */
  push(t: number, values: ArrayLike<number>, restart: boolean, supplied?: Supplied): void {
    const { points, times, coming, earlier, variables } = this;
    const newest = points[POINTS - 1];
    for (let i = POINTS - 1; i > 0; i--) {
      points[i] = points[i - 1];
      times[i] = times[i - 1];
    }
    points[0] = newest;
    times[0] = t;
    for (let i = 0; i < variables.firstRate; i++) newest[i] = values[i];
    for (const [i, turn] of this.angles) this.turnBack(i, turn);

    let steady = true;
    for (const i of this.held) {
      const level = i < variables.firstInput ? coming[i] : values[i];
      coming[i] = values[i];
      earlier[i] = points[1][i];
      if (level !== earlier[i]) steady = false;
      for (let p = 0; p < POINTS; p++) points[p][i] = level;
    }
    this.depth = restart ? 1 : Math.min(this.depth + 1, POINTS);
    this.smooth = !steady && this.wasSteady ? 2 : this.smooth + 1;
    this.wasSteady = steady;
    if (supplied) this.wire ??= new WireWindow(POINTS);
    if (this.wire?.push(supplied) === false) this.wire = undefined;
    if (this.depth > 1) this.weigh();
    if (variables.rates.length > 0) this.placeCentre();
    if (variables.statics.length > 0) for (let i = 0; i < variables.firstRate; i++) this.instant[i] = values[i];
  }

  /** Moves an angle's earlier readings by whole turns, so that they lead up to the newest. */
  private turnBack(state: number, turn: number): void {
    const { points } = this;
    for (let p = 1; p < POINTS; p++) points[p][state] = nearest(points[p][state], points[p - 1][state], turn);
  }

  private weigh(): void {
    const { ages, times, depth } = this;
    this.spanBefore = this.span;
    this.span = (times[0] - times[1]) / this.step;
    let reach = 2;
    while (reach < depth && times[0] - times[1] <= MOST_UNEVEN * (times[reach - 1] - times[reach])) reach++;
    const count = Math.min(reach, this.smooth);
    const full = count === POINTS;
    let same = full && this.wasFull;
    for (let i = 1; i < reach; i++) same &&= Math.abs(times[0] - times[i] - ages[i]) <= SAME_STEP * ages[i];
    if (same) return;
    this.wasFull = full;
    for (let i = 1; i < reach; i++) ages[i] = times[0] - times[i];
    addRule(this.weights.fill(0), ages, count, 1);
    addRule(this.errorWeights.fill(0), ages, reach, 1);
    addRule(this.errorWeights, ages, Math.min(count, reach - 1), -1);
  }

  /** The middle one of the newest three points, with the rates and the mean controls that a second-order step needs. */
  private placeCentre(): void {
    const { centre, points, variables, span, spanBefore } = this;
    centre.set(points[1]);
    for (const i of this.held) centre[i] = (span * points[0][i] + spanBefore * this.earlier[i]) / (span + spanBefore);
    variables.rates.forEach((state, r) => {
      const [after, before] = [this.slope(state, 0), this.slope(state, 1)];
      centre[variables.firstRate + r] = (spanBefore * after + span * before) / (span + spanBefore);
    });
  }

  private slope(state: number, back: number): number {
    return (this.points[back][state] - this.points[back + 1][state]) / (this.times[back] - this.times[back + 1]);
  }

  /** The variables at the newest sample, with the controls of the step to it. */
  get newest(): Float64Array {
    return this.points[0];
  }

  /** The newest value of a state. */
  value(state: number): number {
    return this.points[0][state];
  }

  /** Sets aside any rate that a flow supplied with the newest reading of a state. */
  dropRate(state: number): void {
    this.wire?.dropRate(this.variables.names[state]);
  }

  /** Replaces the newest value of a state. */
  revise(state: number, value: number): void {
    this.points[0][state] = this.instant[state] = value;
    if (this.variables.rates.length > 0) this.placeCentre();
  }

  /** The newest reading is wild, so the features that a flow made of it may be too. */
  distrustFeatures(): void {
    this.wire?.holdFeatures();
  }

  /** The rate that a flow supplied for this step: null if it is unknown, undefined if none is supplied. */
  private suppliedRate({ state, order }: LeftSide): number | null | undefined {
    return order === 1 ? this.wire?.rate(this.variables.names[state]) : undefined;
  }

  /** The left side of an equation, in the state's own unit. It needs `depth` above `order`. */
  increment(side: LeftSide): number {
    const { state, order } = side;
    const rate = this.wire && this.suppliedRate(side);
    if (rate !== undefined) return (rate ?? 0) * this.span * this.step;
    if (order === 0) return this.points[0][state];
    if (order === 1) return this.points[0][state] - this.points[1][state];
    return (this.slope(state, 0) - this.slope(state, 1)) * this.step;
  }

  /**
   * The variance that a step's residual gains through the terms: from the states' noise where that `varies`, and from
   * a control or a feature that moved at an unknown time while samples were lost.
   */
  spill({ terms, order }: { terms: readonly Term[]; order: Order }, coefficients: ArrayLike<number>, varies: boolean) {
    const { scratch, noise, points, step, span } = this;
    let variance = 0;
    if (varies) {
      for (let i = 0; i < noise.length; i++) scratch[i] = 0;
      for (let j = 0; j < terms.length; j++)
        terms[j].addGradient(order ? points[1] : this.instant, coefficients[j], scratch);
      for (let i = 0; i < noise.length; i++) variance += (scratch[i] * noise[i] * (order ? span * step : 1)) ** 2;
    }
    // A second-order residual spans two steps.
    const unseen = (order === 1 ? span : Math.max(span, this.spanBefore)) - (this.wire?.startsStale ? 0 : 1);
    if (order > 0 && unseen > LOST) {
      const held = order === 1 ? points[0] : this.centre;
      const first = this.variables.layout.states.length;
      scratch.set(held);
      scratch.set(this.coming.subarray(first, this.variables.firstInput), first);
      const effect = terms.reduce((sum, term, j) => sum + coefficients[j] * this.leapOf(term, scratch, held), 0);
      variance += (effect * unseen * step ** order) ** 2;
    }
    return variance < Infinity ? variance : 0;
  }

  /** How far a term leaps as the held variables go from `before` to `after`, or as a flow makes it jump. */
  private leapOf(term: Term, after: Float64Array, before: Float64Array): number {
    const series = this.wire?.series(term, this.points, this.depth);
    if (!series) return term.value(after) - term.value(before);
    return series.jumps(0) ? series.values[0] - series.values[1] : 0;
  }

  /** What a term with coefficient 1 adds to the increment. Sets `error`. */
  integral(term: Term, side: LeftSide): number {
    const fromWire = this.wire && this.integralFromWire(this.wire, term, side);
    if (fromWire !== undefined) return fromWire;
    if (side.order !== 1) {
      this.error = 0;
      if (side.order === 0) return term.value(this.instant);
      return (term.value(this.centre) * this.step * this.step * (this.span + this.spanBefore)) / 2;
    }
    const { points, weights, errorWeights } = this;
    let integral = 0;
    let error = 0;
    for (let p = 0; p < this.depth; p++) {
      const value = term.value(points[p]);
      integral += weights[p] * value;
      error += errorWeights[p] * value;
    }
    this.error = term.smooth ? error : error + this.kinkIn(term) * this.span * this.step;
    return integral;
  }

  /** Undefined unless a flow supplies the rate or the term. */
  private integralFromWire(wire: WireWindow, term: Term, side: LeftSide): number | undefined {
    const { points, scratch, span, spanBefore, step } = this;
    const rate = this.suppliedRate(side);
    const series = wire.series(term, points, this.depth);
    if (rate === undefined && !series) return undefined;
    this.error = 0;
    if (rate === null) return 0;
    if (rate !== undefined) {
      // A rate at a sample where a control moves may belong to either side of the move.
      scratch.set(points[0]);
      for (const i of this.held) scratch[i] = this.coming[i];
      this.error = this.leapOf(term, scratch, points[0]) * span * step;
      return (series ? series.values[0] : term.value(scratch)) * span * step;
    }
    if (!series) return undefined;
    const { values } = series;
    if (side.order === 0) return values[0];
    if (side.order === 2) {
      return ((span * values[1] + spanBefore * values[series.jumps(1) ? 2 : 1]) * step * step) / 2;
    }
    // One step alone does not show whether the feature runs or jumps.
    if (this.depth === 2) this.error = ((values[0] - values[1]) * span * step) / 2;
    if (!series.isSmooth) return series.mean * span * step;
    this.error = dot(values.subarray(0, this.depth), this.errorWeights);
    return dot(values.subarray(0, this.depth), this.weights);
  }

  /** Within the noise of a step or a kink, as for a stuck shaft or an empty tank, a reading says little of a term's value. */
  private kinkIn(term: Term): number {
    const { scratch, noise } = this;
    const point = this.points[1];
    let bend = -2 * term.value(point);
    for (let side = -KINK_REACH; side <= KINK_REACH; side += 2 * KINK_REACH) {
      for (const i of term.uses) scratch[i] = point[i] + (i < noise.length ? side * noise[i] : 0);
      bend += term.value(scratch);
    }
    return Math.abs(bend);
  }
}

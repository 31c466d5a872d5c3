/**
 * Predicts one state's next reading from its equation. A Kalman filter keeps refining the coefficients, slowly, so
 * that their uncertainty is allowed for and slow drift is followed.
 */
import { breakaway, frictionIn } from "../derivative/sticking";
import { truncationBound, type WeakStep } from "../derivative/weak-form";
import { isExact } from "../model/calibration";
import type { Calibration } from "../model/document";
import type { Equation } from "../model/equation";
import { InnovationsFilter, levelsOf } from "../noise/innovations";
import { dot } from "../statistics";
import { listOf, zeros } from "../zeros";

/** A residual below this share of the movement that the terms describe is no change, however clean the data. */
const TRIFLE = 0.01;
/** Terms that cancel each other count for no more than this many times the usual movement, or the second amid drift. */
const MOST_MOVEMENT = 1.5;
const LARGEST_TERM = 10;
/** The share of that extra room that is left after each check that finds no drift. */
const DRIFT_FADES = 0.95;
/** A coefficient is drifting if it has lately moved by this many standard errors. */
const DRIFTING = 1.5;
/** Drift leaves no coefficient less certain than this share, so that a sudden change still stands out. */
const LOOSEST = 0.015;
/** Outside its range, a rough equation may miss its usual movement by this many times the share by which it is outside. */
const UNTESTED = 10;
/** An equation is not judged while estimates may put it off by this share of its usual movement. */
const SWAMPED = 0.2;

export class CoefficientFilter {
  /** The reading less its prediction. NaN while there is none. */
  innovation = NaN;
  /** Its standard deviation. */
  deviation = NaN;
  /** How much of it is too small to matter. */
  trifle = 0;
  /** Set while something else than its equation moves the state, or holds it. */
  isExcused = false;
  private isStuck = false;
  /** How far estimates that stand in for other sensors may put a step off. */
  borrowed = 0;
  private readonly size: number;
  private readonly friction: number;
  private readonly isRough: boolean;
  private readonly usualStep: number;
  readonly coefficients: number[];
  private readonly covariance: number[];
  private readonly filter: InnovationsFilter;
  /** Each term's integral, the increment, and the rule's error: for the newest step, and as innovations. */
  private readonly raw: number[];
  readonly now: number[];
  /** What the filter carries on of each. */
  private readonly carried: number[];
  private bound = 0;
  private reach = MOST_MOVEMENT;
  /** How much the terms usually move a whitened step. */
  private usualMovement = 0;
  /** The whitened terms as of when they last truly moved. Learning from their noise would shrink every coefficient. */
  private readonly regressors: number[];
  private readonly gain: number[];

  constructor(
    private readonly start: Equation,
    private readonly calibration: Calibration,
    step: number,
    /** Whether the noise that passes through the terms varies. */
    private readonly spills: boolean,
    /** The state's, in the baseline. */
    private readonly range: readonly number[] = [-Infinity, Infinity],
  ) {
    this.size = start.terms.length;
    this.isRough = !isExact(calibration);
    this.friction = frictionIn(start);
    this.usualStep = calibration.rateScale * step ** start.order;
    this.coefficients = listOf(start.coefficients);
    this.covariance = listOf(start.covariance.flat());
    this.filter = new InnovationsFilter(start.order, levelsOf(calibration, start.order, step));
    [this.raw, this.now] = [zeros(this.size + 2), zeros(this.size + 2)];
    [this.regressors, this.gain] = [zeros(this.size), zeros(this.size)];
    this.carried = zeros(2 * (this.size + 2));
  }

  get checkpointed(): string[] {
    return [
      "isStuck",
      "borrowed",
      "coefficients",
      "covariance",
      "filter",
      "carried",
      "bound",
      "reach",
      "usualMovement",
      "regressors",
    ];
  }

  /** The share of a steady error that the innovation gains in one sample. */
  get pace(): number {
    return 1 - this.calibration.carry;
  }

  get isExempt(): boolean {
    return this.isExcused || this.isStuck;
  }

  /** What the equation leaves unexplained of the newest step alone. */
  get stepError(): number {
    const { raw, coefficients, size } = this;
    return Number.isNaN(this.innovation) ? 0 : raw[size] - dot(coefficients, raw);
  }

  /** The newest innovation's weight, where one of the baseline's has 1. */
  get precision(): number {
    return (this.calibration.residual / this.deviation) ** 2;
  }

  /** The coefficients as they now stand, followed by the rows of their covariance. */
  snapshot(): number[] {
    return this.coefficients.concat(this.covariance);
  }

  get snapshotLength(): number {
    return this.size * (1 + this.size);
  }

  equation(snapshot = this.snapshot()): Equation {
    const row = (i: number) => snapshot.slice(i * this.size, (i + 1) * this.size);
    return { ...this.start, coefficients: row(0), covariance: this.start.terms.map((_, i) => row(i + 1)) };
  }

  /** Whether estimates in place of other sensors could hide any change. */
  get isSwamped(): boolean {
    return this.borrowed > Math.max(this.usualStep, this.calibration.residual) * SWAMPED;
  }

  addGradient(point: Float64Array, out: Float64Array): void {
    this.start.terms.forEach((term, j) => term.addGradient(point, this.coefficients[j], out));
  }

  restart(): void {
    this.filter.restart();
    this.carried.fill(0);
    this.bound = 0;
  }

  /** Works out the innovation for the newest step, and changes nothing that lasts. */
  propose(weakStep: WeakStep): void {
    const { size, raw, now, coefficients, covariance, filter, calibration, start } = this;
    const { order, terms } = start;
    if (weakStep.depth <= order) {
      this.innovation = NaN;
      return;
    }
    const direction = this.friction < 0 ? undefined : breakaway(weakStep, start, coefficients, this.friction);
    let error = 0;
    for (let j = 0; j < size; j++) {
      raw[j] = weakStep.integral(terms[j], start);
      if (direction && j === this.friction) raw[j] = direction * weakStep.span * weakStep.step;
      else error += coefficients[j] * weakStep.error;
    }
    raw[size] = weakStep.increment(start);
    raw[size + 1] = error;
    const spill = weakStep.spill(start, coefficients, this.spills) / calibration.residual ** 2;
    filter.prepare(weakStep.span, weakStep.spanBefore, spill);
    filter.innovate(raw, this.carried, now);

    let predicted = 0;
    let movement = 0;
    let doubt = 0;
    for (let i = 0; i < size; i++) {
      predicted += coefficients[i] * now[i];
      movement += Math.abs(coefficients[i] * now[i]);
      for (let j = 0; j < size; j++) doubt += now[i] * covariance[i * size + j] * now[j];
    }
    const bound = truncationBound(now[size + 1], this.bound);
    this.usualMovement = this.usualStep * filter.amplification;
    this.innovation = now[size] - predicted;
    this.deviation = Math.sqrt(filter.variance * calibration.residual ** 2 + bound * bound + Math.max(doubt, 0));
    // A state that is ahead of its push was still coming from the other side, with the friction on its side.
    if (this.friction >= 0) this.isStuck = direction === 0 || (direction ?? 0) * this.innovation > this.deviation;
    this.trifle = TRIFLE * Math.min(movement, this.reach * this.usualMovement) + this.borrowed * filter.amplification;
    if (this.isRough) this.trifle += this.untested(weakStep.value(start.state)) * this.usualMovement;
  }

  private untested(value: number): number {
    const [low, high] = this.range;
    return Math.min(1, (UNTESTED * Math.max(0, low - value, value - high)) / (high - low)) || 0;
  }

  /** Moves on past the proposed step. Its reading is not `measured` if it is missing or doubted. */
  advance(measured: boolean): void {
    const { filter, now } = this;
    if (measured) this.bound = truncationBound(now[this.size + 1], this.bound);
    filter.commit(measured);
    filter.carry(this.raw, this.carried, now);
  }

  /**
   * Refines the coefficients from the step just accepted. What is known along its direction fades over `memory`
   * samples; what is known in other directions stays, however long the plant idles (directional forgetting).
   */
  learn(noiseGain: number, memory: number): void {
    const { size, now, regressors, gain, coefficients, calibration } = this;
    let moved = 0;
    for (let j = 0; j < size; j++) moved += Math.abs(coefficients[j] * (now[j] - regressors[j]));
    if (moved > calibration.residual) for (let j = 0; j < size; j++) regressors[j] = now[j];
    const doubt = this.aim();
    if (!(doubt > 0)) return;
    const trust = 1 / (calibration.colour * (noiseGain * this.deviation) ** 2 + doubt);
    for (let i = 0; i < size; i++) coefficients[i] += trust * gain[i] * this.innovation;
    this.widen(1 / (memory * doubt) - trust);
  }

  /** If any coefficient moved by more than chance from one earlier snapshot to another, all may be moving that fast. */
  followDrift(from: number[], to: number[]): void {
    const { size, coefficients, covariance, regressors } = this;
    const scales = to
      .slice(0, size)
      .map((c, j) => Math.min(Math.abs(c), (LARGEST_TERM * this.usualMovement) / Math.abs(regressors[j])));
    const shares = scales.map((scale, j) => {
      const moved = Math.abs(to[j] - from[j]);
      return moved > DRIFTING * Math.sqrt(from[size + j * size + j]) ? moved / scale : 0;
    });
    const share = Math.max(0, ...shares);
    this.reach = share > 0 ? LARGEST_TERM : Math.max(MOST_MOVEMENT, DRIFT_FADES * this.reach);
    for (let j = 0; j < size && share > 0; j++) {
      const room = (LOOSEST * scales[j]) ** 2 - covariance[j * size + j];
      if (room > 0 && coefficients[j] !== 0) covariance[j * size + j] += Math.min((share * scales[j]) ** 2, room);
    }
  }

  /** Makes the present prediction less certain, by this share of the noise. */
  loosen(share: number): void {
    const doubt = this.aim();
    if (doubt > 0) this.widen(((share * this.calibration.residual) / doubt) ** 2);
  }

  /** Sets the direction in which the regressors inform the coefficients. Returns the variance of their prediction. */
  private aim(): number {
    const { size, regressors, gain, covariance } = this;
    let doubt = 0;
    for (let i = 0; i < size; i++) {
      let entry = 0;
      for (let j = 0; j < size; j++) entry += covariance[i * size + j] * regressors[j];
      gain[i] = entry;
      doubt += entry * regressors[i];
    }
    return doubt;
  }

  private widen(amount: number): void {
    const { size, gain, covariance } = this;
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++) covariance[i * size + j] += amount * (gain[i] * gain[j]);
  }
}

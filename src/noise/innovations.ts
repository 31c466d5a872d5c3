/**
 * The one innovations filter. What an equation leaves unexplained is taken to be sensor noise on top of a level that
 * wanders. The level has a slope too where the equation is of second order, or where a slow disturbance acts. A Kalman
 * filter on those two turns the residuals of the steps, which share their noise, into innovations: prediction errors
 * that are independent, and of known variance. It takes uneven steps, missing readings and restarts as they come.
 *
 * A static relation has no steps: its residuals are its innovations.
 *
 * The gains do not depend on the readings, so one filter serves the residual and every term's column alike.
 */
import type { Calibration } from "../model/document";
import type { Order } from "../model/equation";

/** Variances, as shares of the squared `residual` of a calibration. Time is in usual steps. */
export interface NoiseLevels {
  sensor: number;
  /** What the level gains in a step; in second order, what its slope does. */
  process: number;
  /** Of a slope that fades over `memory` steps. First order only. */
  disturbance?: { variance: number; memory: number };
}

/** The levels at which the filter settles on carrying this share of each innovation on to the next. */
export const levelsAt = (carry: number, order: Order): NoiseLevels => ({
  sensor: carry ** order,
  process: (1 - carry) ** (2 * order),
});

export function levelsOf({ carry, residual, disturbance }: Calibration, order: Order, step: number): NoiseLevels {
  const levels = levelsAt(carry, order);
  if (!disturbance || order !== 1) return levels;
  const variance = ((disturbance.size * step) / residual) ** 2;
  return { ...levels, disturbance: { variance, memory: disturbance.time / step } };
}

export class InnovationsFilter {
  /** Of the prepared step: its length, the share of the slope that outlasts it, and its innovation's variance. */
  span = 1;
  fade = 1;
  variance = 1;
  /** The shares of that innovation by which a reading corrects the level, and the slope. */
  levelGain = 1;
  slopeGain = 0;
  /** How many times a steady error in each step the innovation grows to. */
  amplification = 1;
  /** The covariance of level and slope: as it stands, and as predicted for the prepared step. */
  level = 0;
  cross = 0;
  slope = 0;
  private nextLevel = 0;
  private nextCross = 0;
  private nextSlope = 0;
  private isFresh = true;

  constructor(
    readonly order: Order,
    private readonly levels: NoiseLevels,
  ) {}

  get checkpointed(): string[] {
    return ["amplification", "level", "cross", "slope", "isFresh"];
  }

  /** The next step starts from readings alone: one, or in second order two. */
  restart(): void {
    this.isFresh = true;
  }

  /**
   * Works out the gains for a step of `span`, after one of `spanBefore`, and changes nothing that lasts. `spill` is
   * further process noise, for this step alone.
   */
  prepare(span: number, spanBefore = 1, spill = 0): void {
    if (this.order === 0) return void (this.variance = 1 + spill);
    const { sensor, process, disturbance } = this.levels;
    if (this.isFresh) this.begin(spanBefore);
    const gained = process * span + spill;
    const fade = (this.fade = disturbance ? Math.exp(-span / disturbance.memory) : 1);
    const renewed = this.order === 2 ? gained : disturbance ? disturbance.variance * (1 - fade * fade) : 0;
    const slope = (this.nextSlope = fade * fade * this.slope + renewed);
    this.nextCross = fade * this.cross + span * slope;
    this.nextLevel = this.level + span * (fade * this.cross + this.nextCross) + (this.order === 1 ? gained : 0);
    this.span = span;
    this.variance = this.nextLevel + sensor;
    this.levelGain = this.nextLevel / this.variance;
    this.slopeGain = this.nextCross / this.variance;
  }

  /** Moves on past the prepared step. Without a reading at its end, nothing is corrected, and the gains become 0. */
  commit(measured: boolean): void {
    if (this.order === 0) return;
    if (measured) this.amplification = 1 / (this.order === 1 ? this.levelGain : this.slopeGain);
    else this.levelGain = this.slopeGain = 0;
    this.level = (1 - this.levelGain) * this.nextLevel;
    this.cross = (1 - this.levelGain) * this.nextCross;
    this.slope = this.nextSlope - this.slopeGain * this.nextCross;
    this.isFresh = false;
  }

  /**
   * The innovations of the prepared step, for several columns' entries. `carried` holds each column's level and slope
   * in turn: how far its readings are ahead of what the filter believes.
   */
  innovate(entries: number[], carried: number[], out: number[]): void {
    const { order, span, fade } = this;
    for (let j = 0; j < out.length; j++) {
      out[j] = innovationOf(order, entries[j], carried[2 * j], fade * carried[2 * j + 1], span);
    }
  }

  /** Brings `carried` up to date with the step just committed. */
  carry(entries: number[], carried: number[], innovations: number[]): void {
    const { order, fade, levelGain, slopeGain } = this;
    for (let j = 0; j < innovations.length; j++) {
      carried[2 * j] = (1 - levelGain) * innovations[j];
      carried[2 * j + 1] = slopeAfter(order, entries[j], fade * carried[2 * j + 1], slopeGain * innovations[j]);
    }
  }

  private begin(spanBefore: number): void {
    const { sensor, disturbance } = this.levels;
    this.level = sensor;
    this.cross = this.order === 2 ? sensor / spanBefore : 0;
    this.slope = this.order === 2 ? (2 * sensor) / spanBefore ** 2 : (disturbance?.variance ?? 0);
    this.amplification = 1;
  }
}

/** A column's entry is a step of the level in first order, and of the slope in second. */
export const innovationOf = (order: Order, entry: number, level: number, slope: number, span: number): number =>
  level + (order < 2 ? entry + span * slope : span * (entry + slope));

export const slopeAfter = (order: Order, entry: number, slope: number, correction: number): number =>
  (order < 2 ? slope : slope + entry) - correction;

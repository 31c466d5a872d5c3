/**
 * A ridge regression that goes on learning, so that it follows seasons and new loads. It learns a period only once the
 * next has passed with no alarm, so the start of a fault is never in it. Old periods fade, but for a trace of the baseline.
 */
import { decodeNumbers } from "../checkpoint";
import { columnsPerInput, priorOf, type PredictorSpec } from "../model/reference";
import { Period, type RidgeFit } from "../regression/period";
import { dot } from "../statistics";
import { listOf, zeros } from "../zeros";

/** A baseline is this many periods long. */
export const PERIODS = 8;
/** What has been learned fades over this many baselines, down to this share of the baseline. */
const MEMORY = 2;
const TRACE = 0.1;
/** Once the present behaviour has been accepted, this share of what was known before is kept. */
const AFTER_ACCEPTING = 0.02;
/** That is as good as gone beside this many times as many rows. */
const OUTWEIGHS = 5;
/** The conditions are the columns' means over this many rows, and are looked at once in the second number. */
const CONDITIONS = 16;
const LOOK_EVERY = 8;
/**
 * Errors are correlated, so a baseline is worth only some tens of independent stretches. By the usual prediction
 * interval, an error then grows by √(1 + d² / stretches) at a Mahalanobis distance d from what has been learned.
 */
const STRETCHES = 7;

export class RecentModel {
  fit!: RidgeFit;
  /** How many times wider the limits are, for how new the present conditions are. */
  widening = 1;
  /** The period in hand, and the one before, which waits to be learned. */
  private current: Period;
  private waiting: Period;
  private conditions: number[];
  private rows = 0;
  /** The columns that are conditions. A signal's own past is none: a fault moves it. */
  private readonly outside: number;
  private readonly scratch: number[];

  constructor(
    private readonly spec: PredictorSpec,
    public learned = RecentModel.baselineIn(spec),
  ) {
    const { width } = learned;
    this.current = new Period(width);
    this.waiting = new Period(width);
    this.conditions = zeros(width);
    this.outside = width - (spec.stepwise ? columnsPerInput(spec) : 0);
    this.scratch = zeros(width);
    this.learn(learned);
  }

  static baselineIn({ sums, penalties }: Pick<PredictorSpec, "sums" | "penalties">): Period {
    return new Period(penalties.length, listOf(decodeNumbers(sums)));
  }

  get checkpointed(): string[] {
    return ["widening", "current", "waiting", "conditions", "rows"];
  }

  /** The row's target, as its columns predict it. */
  predict(row: readonly number[]): number {
    return dot(this.fit.coefficients, row);
  }

  /** The target under the conditions of late. */
  predictLately(): number {
    return this.predict(this.conditions);
  }

  /** The next row does not follow on from the last. */
  interrupt(): void {
    this.rows = 0;
  }

  noteConditions(row: readonly number[]): void {
    const { conditions } = this;
    const pace = this.rows === 0 ? 1 : 1 / CONDITIONS;
    for (let j = 0; j < conditions.length; j++) conditions[j] += pace * (row[j] - conditions[j]);
    if (this.rows++ % LOOK_EVERY > 0) return;
    this.widening = Math.sqrt(
      1 + (this.spec.rows * this.fit.leverage(conditions, this.outside, this.scratch)) / STRETCHES,
    );
  }

  add(row: readonly number[], weight: number): void {
    this.current.add(row, weight);
  }

  /** Learns the period that has waited. Returns by how much that moves the prediction under the present conditions. */
  endPeriod(): number {
    const { waiting } = this;
    this.waiting = this.current;
    this.current = new Period(waiting.width);
    if (waiting.product(0, 0) === 0) return 0;
    // What is known fades only as fast as it is replaced, so a machine that stands idle forgets nothing.
    const faded = Math.min(1, waiting.product(0, 0) / (MEMORY * this.spec.rows));
    const before = this.predictLately();
    this.learn(this.learned.plus(RecentModel.baselineIn(this.spec), faded * TRACE, 1 - faded).plus(waiting));
    return this.predictLately() - before;
  }

  /** Drops the rows that have not been learned yet. */
  discard(): void {
    this.current = new Period(this.learned.width);
    this.waiting = new Period(this.learned.width);
  }

  /** Learns the period in hand at once, and all but forgets the rest. Conditions that it has not shown are new again.
   * Returns whether that period is so short that the little which is kept still counts beside it. */
  accept(): boolean {
    const isOutweighed = this.current.product(0, 0) < OUTWEIGHS * AFTER_ACCEPTING * this.learned.product(0, 0);
    this.learn(this.learned.plus(this.current, 1, AFTER_ACCEPTING));
    this.discard();
    return isOutweighed;
  }

  private learn(learned: Period): void {
    this.learned = learned;
    this.fit = learned.fit(this.spec.penalties, priorOf(this.spec));
  }
}

/** The default test: it follows every state one step ahead, and is surprised when the errors add up. */
import { optionsFor } from "../derivative/recording";
import { WeakStep } from "../derivative/weak-form";
import type { Variables } from "../library/variables";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import { equationsOf, regimeOf, type Equation } from "../model/equation";
import { inForce } from "../model/regimes";
import { own } from "../own";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { zeros } from "../zeros";
import { CoefficientFilter } from "./coefficient-filter";
import type { Detector, Location } from "./detector";
import { Excuses } from "./excuses";
import { locate, type Surprise } from "./locate";
import { StandIns } from "./stand-ins";
import { StateScore } from "./state-score";
import type { Usual } from "./sums";

/** Coefficients follow at least this many samples for each term, unless they drift. */
const STEADY_MEMORY = 2000;
/** The coefficients are noted this often, so that those from before a change can be had. */
const SNAPSHOT_EVERY = 128;
const SNAPSHOTS = 5;

export interface ResidualTestOptions {
  /** How many standard deviations a sum may reach. */
  threshold: number;
  usual: Usual[];
  /** Each state's residual under this regime, as a multiple of the baseline's. */
  misfit?: number[];
  /** The states that another test judges. Here, a change in one is only followed. */
  followed?: readonly number[];
}

export class ResidualTest implements Detector {
  /** Each state's prediction for the newest sample. NaN where there is none. */
  readonly predicted: Float64Array;
  /** How near the newest sample came to a surprise, which is at 1. */
  score = 0;
  /** Behind the newest score. */
  readonly surprise: Surprise = { state: 0, span: 1 };
  /** As they were given. */
  readonly equations: Equation[];
  /** For each state: what predicts it, and what its errors add up to. */
  private readonly filters: CoefficientFilter[];
  private readonly scores: StateScore[];
  private readonly excuses: Excuses;
  private readonly weakStep: WeakStep;
  private readonly offsets: number[];
  private readonly values: number[];
  /** Each state at the previous sample. */
  private readonly before: number[];
  /** Each is a time, and then what each filter has noted. */
  private readonly snapshots: number[][];
  private readonly standIns: StandIns;
  /** By state: whether its changes are only followed, and whether it has just made one. */
  private readonly isFollowed: boolean[];
  readonly hasMoved: boolean[];
  private isBorrowing = false;
  private time = Infinity;
  private learned = 0;
  /** The end of the last long gap. The coefficients are let loose there, so their moving then is no sign of drift. */
  private resumed = -Infinity;

  constructor(
    /** As it was given. */
    public model: Model,
    private readonly variables: Variables,
    { threshold, usual, misfit = [], followed = [] }: ResidualTestOptions,
  ) {
    const equations = (this.equations = equationsOf(model, variables));
    const { noise, offsets = [] } = optionsFor(model, variables);
    this.filters = calibrationsOf(model).map(
      (calibration, i) =>
        new CoefficientFilter(
          equations[i],
          calibration,
          model.step,
          variables.spills(equations[i]),
          own(model.ranges, model.states[i]),
        ),
    );
    const memory = Math.max(STEADY_MEMORY, model.samples);
    this.scores = this.filters.map((filter, i) => new StateScore(filter, usual[i], threshold, misfit[i] ?? 1, memory));
    this.weakStep = new WeakStep(variables, model.step, noise);
    this.excuses = new Excuses(model, equations, variables);
    this.standIns = new StandIns(model, equations, variables.names.length);
    this.isFollowed = equations.map((_, state) => followed.includes(state));
    this.hasMoved = equations.map(() => false);
    this.offsets = offsets;
    this.values = zeros(variables.firstRate).fill(NaN);
    this.before = zeros(equations.length);
    this.predicted = new Float64Array(equations.length);
    this.snapshots = [this.snapshot(-Infinity)];
  }

  get checkpointed(): string[] {
    return [
      "predicted",
      "score",
      "filters",
      "scores",
      "excuses",
      "weakStep",
      "standIns",
      "snapshots",
      "hasMoved",
      "isBorrowing",
      "time",
      "learned",
      "resumed",
    ];
  }

  /** The model with its coefficients as they stood no later than `t`, or as they stand now. */
  refined(t?: number): Model {
    const { model } = this;
    const snapshot =
      t === undefined ? undefined : (this.snapshots.findLast(([time]) => time <= t) ?? this.snapshots[0]);
    const equations = this.filters.map((filter, state) => filter.equation(snapshot && this.partOf(snapshot, state)));
    return inForce(model, { ...regimeOf(equations, this.variables, model.offsets), name: model.name }, model.baseline);
  }

  locate(samples: Sample[]): Work<Location> {
    const { t } = samples.at(-1 - this.surprise.span) ?? samples[0];
    return locate(this.refined(t), this.variables, samples, this.surprise);
  }

  /** Whether a signal's newest reading has been set aside as wild. */
  doubts(signal: number): boolean {
    return signal < this.scores.length && this.scores[signal].wild;
  }

  /** A state's filter, if its newest step counted. */
  stepOf(state: number): CoefficientFilter | undefined {
    const { isJudged, unread } = this.scores[state];
    return isJudged && !unread && this.filters[state].borrowed === 0 ? this.filters[state] : undefined;
  }

  private snapshot(t: number): number[] {
    return [t].concat(...this.filters.map((filter) => filter.snapshot()));
  }

  private partOf(snapshot: number[], state: number): number[] {
    let start = 1;
    for (let i = 0; i < state; i++) start += this.filters[i].snapshotLength;
    return snapshot.slice(start, start + this.filters[state].snapshotLength);
  }

  /** Forgets the recent samples, and keeps the coefficients. */
  restart(): void {
    this.time = Infinity;
    for (const stateScore of this.scores) stateScore.sums.clear();
  }

  /** Without `learn`, the sample is one that the coefficients already reflect. */
  update(sample: Sample, learn = true): boolean {
    const { scores, weakStep } = this;
    this.enter(sample);
    this.excuses.grant(sample, weakStep, this.filters, this.hasMoved);
    this.setAsideWildReadings();
    this.score = 0;
    for (let state = 0; state < scores.length; state++) {
      const stateScore = scores[state];
      this.predicted[state] = weakStep.value(state) - this.filters[state].innovation + this.offsets[state];
      if (this.filters[state].isExempt && !stateScore.unread) this.predicted[state] = sample.values[state];
      if (stateScore.lost) this.time = Infinity;
      const overrun = this.excuses.overrun(state);
      const score = Math.max(stateScore.advance(learn), Math.min(overrun, 1));
      if (this.isFollowed[state]) {
        if ((this.hasMoved[state] = score >= 1)) stateScore.sums.clear();
        continue;
      }
      if (score <= this.score) continue;
      this.score = score;
      this.surprise.state = state;
      this.surprise.span = Math.max(overrun, stateScore.span);
    }
    if (learn && ++this.learned % SNAPSHOT_EVERY === 0) {
      this.snapshots.push(this.snapshot(sample.t));
      if (this.snapshots.length > SNAPSHOTS) this.snapshots.shift();
      // The newest snapshot may hold the start of a sudden change.
      const [from, to] = [this.snapshots[0], this.snapshots[this.snapshots.length - 2]];
      if (from[0] >= this.resumed)
        this.filters.forEach((filter, state) => filter.followDrift(this.partOf(from, state), this.partOf(to, state)));
    }
    return this.score >= 1;
  }

  /** Takes the step to the sample, with a prediction in place of each missing reading. */
  private enter({ t, values: readings, gap, supplied }: Sample): void {
    const { scores, weakStep, values, before, standIns } = this;
    const restart = gap === true || t <= this.time;
    if (gap && this.time < Infinity) {
      const steps = Math.abs(t - this.time) / this.model.step;
      for (const stateScore of scores) stateScore.noteGap(steps);
      if (steps > SNAPSHOT_EVERY) this.resumed = t;
    }
    let missing = false;
    let isBack = false;
    for (let i = 0; i < values.length; i++) values[i] = readings[i];
    for (let state = 0; state < scores.length; state++) {
      const stateScore = scores[state];
      stateScore.read(values[state]);
      missing ||= stateScore.unread;
      before[state] = weakStep.value(state);
      if (stateScore.unread) values[state] = standIns.estimate(state, before[state], restart);
      else values[state] -= this.offsets[state];
      isBack ||= !stateScore.unread && standIns.read(state);
    }
    if (t < this.time && this.time < Infinity) for (const snapshot of this.snapshots) snapshot[0] = -Infinity;
    this.time = t;
    weakStep.push(t, values, restart || isBack, supplied);
    if (missing || this.isBorrowing) standIns.allowFor(weakStep, this.filters);
    this.isBorrowing = standIns.count > 0;
    if (missing) this.impute();
    else this.propose();
  }

  private propose(): void {
    for (const filter of this.filters) filter.propose(this.weakStep);
  }

  /** Moves each unread state to where its equation expects it. The terms depend on it too, so that takes two passes. */
  private impute(): void {
    const { weakStep, scores } = this;
    for (let pass = 0; pass < 2; pass++) {
      for (let state = 0; state < scores.length; state++) {
        if (!scores[state].unread) continue;
        const filter = this.filters[state];
        weakStep.dropRate(state);
        filter.propose(weakStep);
        weakStep.revise(state, weakStep.value(state) - (filter.innovation || 0));
      }
    }
    this.propose();
  }

  /** The wildest goes first, since through the terms it disturbs the other equations too. */
  private setAsideWildReadings(): void {
    const { scores, weakStep } = this;
    for (;;) {
      let wildest = -1;
      for (let state = 0, most = 1; state < scores.length; state++) {
        const share = scores[state].share();
        if (share > most) [wildest, most] = [state, share];
      }
      if (wildest < 0) return;
      scores[wildest].doubt();
      weakStep.distrustFeatures();
      for (let state = 0; state < scores.length; state++) {
        if (scores[state].unread && !Number.isNaN(weakStep.value(state))) weakStep.revise(state, this.before[state]);
      }
      this.impute();
    }
  }
}

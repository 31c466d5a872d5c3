/** The default test: it follows every state one step ahead, and is surprised when the errors add up. */
import type { Variables } from "../library/variables";
import type { Model, Regime } from "../model/document";
import { calibrationsOf, equationsOf, regimeOf, spills } from "../model/equation";
import { optionsFor } from "../derivative/recording";
import { WeakStep } from "../derivative/weak-form";
import type { Sample } from "../sample";
import { StateScore } from "./state-score";
import { CoefficientFilter } from "./coefficient-filter";
import type { Usual } from "./sums";

/** Coefficients follow at least this many samples for each term, unless they drift. */
const STEADY_MEMORY = 2000;
/** The coefficients are noted this often, so that those from before a change can be had. */
const SNAPSHOT_EVERY = 128;
const SNAPSHOTS = 5;

export interface Surprise {
  state: number;
  /** Over how many of the newest samples the error added up. */
  span: number;
}

export interface ResidualTestOptions {
  /** How many standard deviations a sum may reach. */
  threshold: number;
  usual: Usual[];
  /** Each state's residual under this regime, as a multiple of the baseline's. */
  misfit?: number[];
}

export class ResidualTest {
  /** Each state's prediction for the newest sample. NaN where there is none. */
  readonly predicted: Float64Array;
  /** How near the newest sample came to a surprise, which is at 1. */
  score = 0;
  private readonly lanes: StateScore[];
  private readonly stencil: WeakStep;
  private readonly offsets: number[];
  private readonly values: Float64Array;
  /** Each state at the previous sample. */
  private readonly before: Float64Array;
  private readonly snapshots: { t: number; lanes: number[][] }[];
  private time = Infinity;
  private learned = 0;

  constructor(
    private readonly model: Model,
    private readonly variables: Variables,
    { threshold, usual, misfit = [] }: ResidualTestOptions,
  ) {
    const equations = equationsOf(model, variables);
    const { noise, offsets = [] } = optionsFor(model, variables);
    this.lanes = calibrationsOf(model).map((calibration, i) => {
      const predictor = new CoefficientFilter(equations[i], calibration, model.step, spills(equations[i], variables));
      return new StateScore(predictor, usual[i], threshold, misfit[i] ?? 1, Math.max(STEADY_MEMORY, model.samples));
    });
    this.stencil = new WeakStep(variables, model.step, noise);
    this.offsets = offsets;
    this.values = new Float64Array(variables.firstRate).fill(NaN);
    this.before = new Float64Array(equations.length);
    this.predicted = new Float64Array(equations.length);
    this.snapshots = [this.snapshot(-Infinity)];
  }

  /** The regime with its coefficients as they stood no later than `t`, or as they stand now. */
  regime(t?: number): Regime {
    const snapshot = t === undefined ? undefined : (this.snapshots.findLast((s) => s.t <= t) ?? this.snapshots[0]);
    const equations = this.lanes.map(({ predictor }, state) => predictor.equation(snapshot?.lanes[state]));
    return { ...regimeOf(equations, this.variables, this.model.offsets), name: this.model.name };
  }

  private snapshot(t: number) {
    return { t, lanes: this.lanes.map(({ predictor }) => predictor.snapshot()) };
  }

  /** Forgets the recent samples, and keeps the coefficients. */
  restart(): void {
    this.time = Infinity;
    for (const lane of this.lanes) lane.sums.clear();
  }

  /** `sample` is extended by the derived inputs. Without `learn`, it is one that the coefficients already reflect. */
  update(sample: Sample, learn = true): Surprise | undefined {
    const { lanes, stencil } = this;
    this.enter(sample);
    this.setAsideWildReadings();
    let surprise: Surprise | undefined;
    this.score = 0;
    for (let state = 0; state < lanes.length; state++) {
      const lane = lanes[state];
      const { predictor } = lane;
      this.predicted[state] = stencil.value(state) - predictor.innovation + this.offsets[state];
      if (lane.lost) this.time = Infinity;
      const score = lane.advance(stencil, learn);
      if (score <= this.score) continue;
      this.score = score;
      if (score >= 1) surprise = { state, span: lane.span };
    }
    if (learn && ++this.learned % SNAPSHOT_EVERY === 0) {
      this.snapshots.push(this.snapshot(sample.t));
      if (this.snapshots.length > SNAPSHOTS) this.snapshots.shift();
      // The newest snapshot may hold the start of a sudden change.
      const [from, to] = [this.snapshots[0], this.snapshots[this.snapshots.length - 2]];
      lanes.forEach(({ predictor }, state) => predictor.followDrift(from.lanes[state], to.lanes[state]));
    }
    return surprise;
  }

  /** Puts the sample on the stencil, with a prediction in place of each missing reading. */
  private enter({ t, values: readings, gap }: Sample): void {
    const { lanes, stencil, values, before } = this;
    const restart = gap === true || t <= this.time;
    if (gap && this.time < Infinity) for (const lane of lanes) lane.noteGap(Math.abs(t - this.time) / this.model.step);
    let missing = false;
    for (let i = 0; i < values.length; i++) values[i] = readings[i];
    for (let state = 0; state < lanes.length; state++) {
      const lane = lanes[state];
      lane.read(values[state]);
      missing ||= lane.unread;
      before[state] = stencil.value(state);
      if (!lane.unread) values[state] -= this.offsets[state];
      else if (!restart && lane.bridges) values[state] = before[state];
    }
    if (t < this.time && this.time < Infinity) for (const snapshot of this.snapshots) snapshot.t = -Infinity;
    this.time = t;
    stencil.push(t, values, restart);
    if (missing) this.impute();
    else this.propose();
  }

  private propose(): void {
    for (const lane of this.lanes) lane.predictor.propose(this.stencil);
  }

  /** Moves each unread state to where its equation expects it. The terms depend on it too, so that takes two passes. */
  private impute(): void {
    const { stencil, lanes } = this;
    for (let pass = 0; pass < 2; pass++) {
      for (let state = 0; state < lanes.length; state++) {
        const { predictor, unread } = lanes[state];
        if (!unread) continue;
        predictor.propose(stencil);
        stencil.revise(state, stencil.value(state) - (predictor.innovation || 0));
      }
    }
    this.propose();
  }

  /** The wildest goes first, since through the terms it disturbs the other equations too. */
  private setAsideWildReadings(): void {
    const { lanes, stencil } = this;
    for (;;) {
      let wildest = -1;
      for (let state = 0, most = 1; state < lanes.length; state++) {
        const share = lanes[state].share();
        if (share > most) [wildest, most] = [state, share];
      }
      if (wildest < 0) return;
      lanes[wildest].doubt();
      for (let state = 0; state < lanes.length; state++) {
        if (lanes[state].unread && !Number.isNaN(stencil.value(state))) stencil.revise(state, this.before[state]);
      }
      this.impute();
    }
  }
}

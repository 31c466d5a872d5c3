/** A stretch of samples in weak form, as columns with an entry for each sample. */
import type { Term } from "../library/term";
import type { Variables } from "../library/variables";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import { offsetsOf, type Equation, type LeftSide, type Order } from "../model/equation";
import { own } from "../own";
import type { Sample } from "../sample";
import { sideOf, stopsOf, turnsOf, unwrapped } from "../travel";
import type { Work } from "../work";
import { endsAtRest, frictionIn, MassAtRest } from "./sticking";
import { LOST, WeakStep } from "./weak-form";

/** Evaluations of a term between two pauses. */
const SLICE = 30_000;
/** Numbers kept in columns that were asked for once and may be again. */
const CACHE = 4_000_000;

export interface RecordingOptions {
  /** The usual time between samples. */
  step: number;
  /** Each state's sensor noise. */
  noise: readonly number[];
  /** Subtracted from each state. */
  offsets?: number[];
  /** By state: marks on the samples that end a step which says nothing of its equation. */
  upsets?: ReadonlyMap<number, Uint8Array>;
}

/** How a calibrated model reads samples whose sensors are off by `offsets`. */
export const optionsFor = (model: Model, variables: Variables, offsets = model.offsets): RecordingOptions => ({
  step: model.step,
  noise: calibrationsOf(model).map(({ sensorNoise }) => sensorNoise),
  offsets: offsetsOf(offsets, variables),
});

export class Recording {
  readonly length: number;
  readonly step: number;
  /** How many samples in a row end at each one, up to 3. Below 2, no step ends there. */
  readonly depth: Uint8Array;
  /** The samples' values, less offsets, with angles running on, and with missing states interpolated. */
  readonly values: number[][];
  /** For each state, whether a flow supplied any of its rates. */
  readonly onRates: boolean[];
  readonly noise: readonly number[];
  /** Whether samples were lost while there were controls to move, or may have been while features did. */
  private readonly lossy: boolean;
  private readonly upsets: RecordingOptions["upsets"];
  private readonly cache = new Map<string, Float64Array>();

  /** `samples` are extended by the derived inputs. */
  constructor(
    readonly variables: Variables,
    readonly samples: readonly Sample[],
    { step, noise, offsets = [], upsets }: RecordingOptions,
  ) {
    [this.length, this.step, this.noise] = [samples.length, step, noise];
    const rated = samples.filter(({ supplied }) => supplied?.rates);
    this.onRates = variables.layout.states.map((name) => rated.some((s) => own(s.supplied?.rates, name) !== undefined));
    const isLong = ({ t, gap }: Sample, k: number) => k > 0 && !gap && t - samples[k - 1].t > (1 + LOST) * step;
    this.lossy = variables.layout.controls.length > 0 && samples.some(isLong);
    if (samples.some(({ supplied }) => supplied?.features)) this.lossy = true;
    const shifted = offsets.some(Boolean);
    const values = samples.map(({ values }) => (shifted ? values.map((v, i) => v - (offsets[i] ?? 0)) : values));
    this.values = unwrapped(values, turnsOf(variables.layout));
    this.upsets = upsets;
    variables.layout.states.forEach((_, state) => this.interpolate(state));
    this.depth = new Uint8Array(this.length);
    for (let k = 0; k < this.length; k++) {
      if (this.values[k].some(Number.isNaN)) continue;
      this.depth[k] = k === 0 || samples[k].gap ? 1 : Math.min(this.depth[k - 1] + 1, 3);
    }
  }

  /** Fills in a state between its readings. Before its first and after its last one, it stays unknown. */
  private interpolate(state: number): void {
    const { samples, values } = this;
    let last = -1;
    for (let k = 0; k < this.length; k++) {
      if (samples[k].gap) last = -1;
      if (Number.isNaN(values[k][state])) continue;
      for (let i = last + 1; last >= 0 && i < k; i++) {
        const share = (samples[i].t - samples[last].t) / (samples[k].t - samples[last].t);
        values[i] = values[i].with(state, values[last][state] + share * (values[k][state] - values[last][state]));
      }
      last = k;
    }
  }

  /** Whether a state was measured at sample k, not filled in. */
  measured(state: number, k: number): boolean {
    const { values, supplied } = this.samples[k];
    return !Number.isNaN(values[state]) && !(supplied && own(supplied.rates, this.variables.names[state]) === null);
  }

  /** Marks on the samples that end a step in which a state does not follow its equation: on a stop, or in an upset. */
  exempt({ state, order }: LeftSide, inUpsets = true): Uint8Array | undefined {
    const [stop, upsets] = [stopsOf(this.variables.layout)[state], inUpsets ? this.upsets?.get(state) : undefined];
    if (!stop) return upsets;
    const marks = upsets?.slice() ?? new Uint8Array(this.length);
    this.values.forEach((row, k) => sideOf(stop, row[state], this.noise[state]) && marks.fill(1, k, k + order + 1));
    return marks;
  }

  /** Calls `visit` for each sample that ends a step of the given order. */
  private *walk(order: Order, effort: number, visit: (weakStep: WeakStep, k: number) => void): Work {
    const weakStep = new WeakStep(this.variables, this.step, this.noise);
    const stride = Math.ceil(SLICE / (effort + 4));
    for (let from = 0; from < this.length; from += stride) {
      for (let k = from; k < Math.min(from + stride, this.length); k++) {
        const { t, supplied } = this.samples[k];
        if (this.depth[k] > 0) weakStep.push(t, this.values[k], this.depth[k] === 1, supplied);
        if (this.depth[k] > order) visit(weakStep, k);
      }
      yield;
    }
  }

  /** The left side of a state's equation. */
  *increments({ state, order }: LeftSide): Work<Float64Array> {
    const key = `increment ${order} ${state}`;
    const side = { state, order };
    const known = this.cache.get(key);
    if (known) return known;
    const column = new Float64Array(this.length);
    yield* this.walk(order, 1, (weakStep, k) => (column[k] = weakStep.increment(side)));
    this.cache.set(key, column);
    return column;
  }

  /** A column for each term. One that is not finite everywhere, such as the log of a negative, is no use to a fit. */
  *integrals(terms: readonly Term[], { state, order }: LeftSide): Work<Float64Array[]> {
    const side = { state, order };
    const keys = terms.map((term) => `${order} ${this.onRates[state] ? state : -1} ${term.label}`);
    const columns = keys.map((key) => this.cache.get(key) ?? new Float64Array(this.length));
    const fresh = terms.map((_, j) => j).filter((j) => !this.cache.has(keys[j]));
    if (fresh.length === 0) return columns;
    yield* this.walk(order, fresh.length, (weakStep, k) => {
      for (const j of fresh) columns[j][k] = weakStep.integral(terms[j], side);
    });
    for (const j of fresh) if (this.cache.size * this.length < CACHE) this.cache.set(keys[j], columns[j]);
    return columns;
  }

  /** What an equation leaves unexplained of each step. */
  *residuals(equation: Omit<Equation, "covariance">): Work<Float64Array> {
    const { terms, coefficients } = equation;
    const residuals = (yield* this.increments(equation)).slice();
    (yield* this.integrals(terms, equation)).forEach((column, j) => {
      for (let k = 0; k < residuals.length; k++) residuals[k] -= coefficients[j] * column[k];
    });
    return residuals;
  }

  /** The variance that each residual gains through the terms, as a share of `residual` squared; Infinity where it may stick. */
  *spill(equation: Omit<Equation, "covariance">, residual: number): Work<Float64Array | undefined> {
    const varies = this.variables.spills(equation);
    const mass = MassAtRest.of(equation);
    if (!(varies || this.lossy || mass)) return undefined;
    const { order, terms, coefficients } = equation;
    const spill = new Float64Array(this.length);
    const friction = frictionIn(equation);
    yield* this.walk(order, terms.length, (weakStep, k) => {
      const isStuck = mass?.excuses(weakStep) ?? (friction >= 0 && endsAtRest(weakStep, equation) > 0);
      spill[k] = isStuck ? Infinity : weakStep.spill(equation, coefficients, varies) / residual ** 2;
    });
    return spill;
  }

  /** The integration rule's estimate of its own error in each of an equation's residuals. */
  *truncation({ state, order, terms, coefficients }: Omit<Equation, "covariance">): Work<Float64Array> {
    const side = { state, order };
    const errors = new Float64Array(this.length);
    yield* this.walk(order, terms.length, (weakStep, k) => {
      for (let j = 0; j < terms.length; j++) {
        weakStep.integral(terms[j], side);
        errors[k] += coefficients[j] * weakStep.error || 0;
      }
    });
    return errors;
  }
}

/** A model as a system that can be run forward in time. */
import { dailyAt, limited, settledAt } from "../library/route";
import { own } from "../own";
import type { Layout } from "../sample";
import { nearest, turnsOf, type Travel } from "../travel";
import type { Formulas, Model } from "./document";
import { VectorField } from "./field";
import { Integrator, type Outcome, type System } from "./integrator";
import { rateName } from "./variables";

export type { Outcome };

/** The error allowed in a step, as a share of a signal's range: far below any sensor's noise. */
const TOLERANCE = 1e-7;
/** Rates that jump cannot be followed closely: a stuck flywheel would chatter the effort away. */
const JUMPY_TOLERANCE = 1e-4;
/** Stands in for a range that is unknown, so small that the error allowed follows the signal's size instead. */
const UNKNOWN_SCALE = 1e-6;
/** This many times the largest value known of a signal, no machine is being described any more. */
const BLOW_UP_RATIO = 1e6;
/** Stands in for that largest value where the model has no ranges. */
const UNKNOWN_SIZE = 1e6;

/** A daily cycle is held for this many seconds at a time, or on a long span for this share of it. */
const CYCLE_PIECE = 300;
const LEAST_CYCLE_SHARE = 0.005;

/** What integration needs of a model. */
export type Motion = Layout & Travel & Formulas & Partial<Pick<Model, "offsets" | "ranges" | "step">>;

/** Further quantities that are integrated along a trajectory. They follow the moving variables in the state. */
export interface Companion extends Pick<System, "scales" | "stepped"> {
  /** Called with the field loaded from `state`. */
  rates(state: Float64Array, out: Float64Array): void;
}

/** One trajectory. `values` are in a sample's order: states, then controls. The arrays that it returns are reused. */
export class Dynamics {
  readonly field: VectorField;
  /** The names of the integrated variables: the states first, then stores and rates. */
  readonly moving: string[];
  /** How far each moving variable usually ranges. */
  readonly scales: number[];
  /** How far each state's sensor reads above it. */
  readonly offsets: number[];
  /** The largest size that each moving variable is known to reach. */
  readonly sizes: number[];
  /** The controls at the newest sample. */
  private readonly shown: Float64Array;
  private readonly turns: number[];
  private readonly system: System;
  private integrator: Integrator;
  /** The seconds since the start, and the time of that. */
  private clock = 0;
  private origin = 0;
  /** For each actuator, the changes of its control that are still within the dead time, oldest first. */
  private readonly pending: { due: number; value: number }[][];
  private readonly scratch: Record<"readings" | "rates" | "jacobian", Float64Array>;

  constructor(private readonly model: Motion) {
    const field = (this.field = new VectorField(model, model));
    const size = field.moving.length;
    const ranges = field.moving.map((variable) => this.rangeOf(variable));
    this.moving = field.moving.map((variable) => field.names[variable]);
    this.scales = ranges.map(([low, high]) => high - low || UNKNOWN_SCALE);
    this.sizes = ranges.map(([low, high]) => Math.max(-low, high) || UNKNOWN_SIZE);
    this.offsets = model.states.map((state) => own(model.offsets, state) ?? 0);
    this.turns = turnsOf(model);
    this.shown = new Float64Array(model.controls.length);
    this.pending = field.actuators.map(() => []);
    this.scratch = {
      readings: new Float64Array(model.states.length),
      rates: new Float64Array(size),
      jacobian: new Float64Array(size * size),
    };
    this.system = {
      tolerance: field.jumps ? JUMPY_TOLERANCE : TOLERANCE,
      scales: this.scales,
      bounds: new Float64Array(size),
      confine: (state) => field.confine(state),
      rates(state, out) {
        field.load(state);
        field.rates(out);
      },
    };
    this.integrator = new Integrator(this.system);
  }

  /** The moving variables, without sensor offsets, and then any companion's quantities. It may be written to. */
  get state(): Float64Array {
    return this.integrator.state;
  }

  /** Starts at a sample, as if its controls had always been so, and with every `rate(x)` at 0. */
  start(values: ArrayLike<number>, t = 0): void {
    const { field, state } = this;
    state.fill(0);
    this.setControls(values, values);
    for (const [i, actuator] of field.actuators.entries()) {
      const { input, control, places } = actuator;
      let content = limited(values[control], input);
      [this.pending[i].length, actuator.slope] = [0, 0];
      this.put(places[0], content);
      input.stores.forEach((store, s) => this.put(places[s + 1], (content = settledAt(store, content))));
    }
    [this.clock, this.origin] = [0, t];
    this.turnCycles(0);
    this.observe(values);
  }

  /** Puts each state that has a reading on it. Lags, dead times and rates carry on. */
  observe(values: ArrayLike<number>): void {
    const { state, offsets, sizes } = this;
    for (let i = 0; i < offsets.length; i++) if (Number.isFinite(values[i])) state[i] = values[i] - offsets[i];
    for (let i = 0; i < sizes.length; i++) this.system.bounds[i] = BLOW_UP_RATIO * (sizes[i] + Math.abs(state[i]));
    this.integrator.restart();
  }

  /**
   * Moves on by `span` seconds, holding the controls of `values`, or else those already in force. `next` are those at
   * the end, where they are known.
   */
  advance(span: number, values?: ArrayLike<number>, next = values): Outcome {
    if (values && next) this.hold(values, next, span);
    const longest = this.field.cycles.length > 0 ? Math.max(CYCLE_PIECE, LEAST_CYCLE_SHARE * span) : span;
    for (let left = span; left > 0;) {
      const piece = Math.min(left, longest, this.releaseDue() - this.clock);
      this.turnCycles(piece / 2);
      const outcome = this.integrator.advance(piece);
      if (outcome !== "complete") return outcome;
      this.clock += piece;
      left -= piece;
    }
    return "complete";
  }

  /** Gives the static relations the controls of `values`, which they follow at once. */
  show(values: ArrayLike<number>): void {
    for (let i = 0; i < this.shown.length; i++) this.shown[i] = values[this.offsets.length + i];
  }

  /** What the sensors of the states should read. */
  readings(): Float64Array {
    const { readings } = this.scratch;
    for (let i = 0; i < readings.length; i++) readings[i] = this.state[i] + this.offsets[i];
    if (this.field.relations.size > 0) this.relate(readings);
    return readings;
  }

  /** How far a reading lies above what its sensor should read; for an angle, the short way round. */
  miss(state: number, reading: number): number {
    return nearest(reading - this.readings()[state], 0, this.turns[state]);
  }

  /** The rate of each moving variable. */
  rates(): Float64Array {
    this.releaseDue();
    this.system.rates(this.state, this.scratch.rates);
    return this.scratch.rates;
  }

  /** Row by row: how each moving variable's rate depends on each moving variable. */
  jacobian(): Float64Array {
    this.releaseDue();
    this.field.load(this.state);
    this.field.jacobian(this.scratch.jacobian);
    return this.scratch.jacobian;
  }

  /** From now on, integrates the companion too. Its quantities start at 0. */
  carry(companion: Companion): void {
    const { system } = this;
    const moving = this.state.subarray(0, this.moving.length);
    this.integrator = new Integrator({
      ...system,
      scales: [...system.scales, ...companion.scales],
      stepped: companion.stepped?.bind(companion),
      rates(state, out) {
        system.rates(state, out);
        companion.rates(state, out);
      },
    });
    this.state.set(moving);
  }

  /** A static relation takes each control as the newest sample shows it, and not as it was held until then. */
  private relate(readings: Float64Array): void {
    const { field, offsets, shown } = this;
    const held = field.values.slice(offsets.length, this.signalCount);
    field.values.set(shown, offsets.length);
    field.load(this.state);
    for (const state of field.relations.keys()) readings[state] = field.values[state] + offsets[state];
    field.values.set(held, offsets.length);
  }

  private get signalCount(): number {
    return this.model.states.length + this.model.controls.length;
  }

  /** Sets a variable, whether it is held or moving. */
  private put(variable: number, value: number): void {
    const place = this.field.moving.indexOf(variable);
    this.field.values[variable] = value;
    if (place >= 0) this.state[place] = value;
  }

  private turnCycles(ahead: number): void {
    const { cycles, values } = this.field;
    for (const { cycle, variable } of cycles) values[variable] = dailyAt(cycle, this.origin + this.clock + ahead);
  }

  private hold(values: ArrayLike<number>, next: ArrayLike<number>, span: number): void {
    const { field } = this;
    for (let i = 0; i < field.actuators.length; i++) {
      const actuator = field.actuators[i];
      const { input, control, places } = actuator;
      const value = limited(values[control], input);
      if (input.timing) {
        const coming = limited(next[control], input);
        this.put(places[0], input.timing === "next" ? coming : value);
        actuator.slope = (coming - value) / span || 0;
      } else if (values[control] !== field.values[control]) {
        this.pending[i].push({ due: this.clock + input.delay, value });
      }
    }
    this.setControls(values, next);
  }

  private setControls(held: ArrayLike<number>, shown: ArrayLike<number>): void {
    for (let i = this.offsets.length; i < this.signalCount; i++) this.field.values[i] = held[i];
    this.show(shown);
  }

  /** Lets through what has outlasted its dead time, and returns when the next change is due. */
  private releaseDue(): number {
    let next = Infinity;
    for (let i = 0; i < this.pending.length; i++) {
      const queue = this.pending[i];
      for (; queue.length > 0 && queue[0].due <= this.clock; queue.shift()) {
        this.put(this.field.actuators[i].places[0], queue[0].value);
      }
      if (queue.length > 0) next = Math.min(next, queue[0].due);
    }
    return next;
  }

  /** A store ranges as its control makes it. A rate is taken to need ten samples to cross its state's range. */
  private rangeOf(variable: number): number[] {
    const { ranges, states, step = 1 } = this.model;
    const { names, actuators } = this.field;
    const actuator = actuators.find(({ places }) => places.includes(variable));
    const position = states.find((state) => rateName(state) === names[variable]);
    const [low, high] = own(ranges, position ?? names[actuator?.control ?? variable]) ?? [0, 0];
    if (position !== undefined) return [0, (high - low) / (10 * step)];
    const stores = actuator?.input.stores.slice(0, actuator.places.indexOf(variable)) ?? [];
    return [low, high].map((end) => stores.reduce((inflow, store) => settledAt(store, inflow), end));
  }
}

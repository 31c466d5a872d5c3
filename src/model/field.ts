/** The right-hand side of a model's equations and of its hidden stores, with its Jacobian. */
import { derivedName, type DailyCycle, type DerivedInput, type Store } from "../library/derived";
import { timeConstantAt } from "../library/route";
import { termFor } from "../library/supplied";
import type { Term } from "../library/term";
import { own } from "../own";
import type { Layout } from "../sample";
import { confined, stopsOf, type Stop, type Travel } from "../travel";
import type { Formulas } from "./document";
import { rateName, valueName, variablesOf } from "./variables";

/** A control on its route. */
export interface Actuator {
  input: DerivedInput;
  /** Where they stand among the variables: the control, what enters the first store, and then each store. */
  control: number;
  places: number[];
  /** How fast a smooth control is moving. */
  slope: number;
}

/** What moves one variable: the terms of its equation, an inflow to it as a store, or a smooth control's slope. */
interface Mover {
  terms: Term[];
  coefficients: number[];
  filling?: { store: Store; inflow: number };
  actuator?: Actuator;
}

const isOverflowing = (store: Store, content: number, rate: number) =>
  store.kind === "tank" && rate > 0 && content >= (store.top ?? Infinity);

function fillingRate(store: Store, content: number, inflow: number): number {
  const rate = (inflow - (store.kind === "lag" ? content : Math.sqrt(Math.max(content, 0)))) / store.time;
  return isOverflowing(store, content, rate) || (store.kind === "tank" && rate < 0 && content <= 0) ? 0 : rate;
}

export class VectorField {
  /** States, controls, derived variables, then the places along their routes. */
  readonly names: string[];
  /** The variables, in the order of `names`. Held ones are set from outside, and moving ones by `load`. */
  readonly values: Float64Array;
  /** Where each integrated variable stands in `names`: the states first, then stores and rates. */
  readonly moving: number[];
  readonly actuators: Actuator[] = [];
  readonly cycles: { cycle: DailyCycle; variable: number }[] = [];
  /** Values that stand in for terms, by label: features that a flow supplies, which hold as controls do. */
  held?: ReadonlyMap<string, number>;
  /** The static relations, by state. Such a state is among the moving variables, but has no rate. */
  readonly relations = new Map<number, Mover>();
  private readonly rows: Mover[];
  private readonly outflows: { variable: number; store: Store; inflow: number; content: number }[] = [];
  /** The states with a stop, each with the place of what moves it among the moving variables: itself, or its rate. */
  private readonly stops: { state: number; mover: number; stop: Stop }[];
  private readonly gradient: Float64Array;

  constructor(regime: Formulas, layout: Layout & Travel) {
    const { equations, features } = regime;
    const { names, derived, firstInput, statics } = variablesOf(regime, layout);
    const movers = new Map<number, Mover>();
    const moverOf = (key: string): Mover => {
      const equation = own(equations, key) ?? {};
      const terms = Object.keys(equation).map((label) => termFor(label, names, features));
      return { terms, coefficients: Object.values(equation) };
    };
    const byEquation = (variable: number) => movers.set(variable, moverOf(names[variable]));
    for (const state of statics) this.relations.set(state, moverOf(valueName(names[state])));
    this.names = [...names];
    layout.states.forEach((_, state) => byEquation(state));
    for (const [i, each] of derived.entries()) {
      const variable = firstInput + i;
      if (each.kind === "rate") byEquation(variable);
      else if (each.kind === "daily") this.cycles.push({ cycle: each, variable });
      else this.addRoute(each, variable, movers);
    }
    this.values = new Float64Array(this.names.length);
    this.gradient = new Float64Array(this.names.length);
    [this.moving, this.rows] = [[...movers.keys()], [...movers.values()]];
    this.stops = stopsOf(layout).flatMap((stop, state) => {
      const rate = this.moving.indexOf(names.indexOf(rateName(names[state]), firstInput));
      return stop ? { state, mover: rate < 0 ? state : rate, stop } : [];
    });
  }

  private addRoute(input: DerivedInput, variable: number, movers: Map<number, Mover>): void {
    const { stores, timing, control } = input;
    const hidden = (i: number) => this.names.push(`${derivedName(input)} ${i}`) - 1;
    const places = [...stores.map((_, i) => hidden(i)), input.outflow ? hidden(stores.length) : variable];
    const actuator = { input, control: this.names.indexOf(control), places, slope: 0 };
    const [inflow, content] = places.slice(-2);
    if (input.outflow) this.outflows.push({ variable, store: stores[stores.length - 1], inflow, content });
    this.actuators.push(actuator);
    if (timing === "smooth") movers.set(places[0], { terms: [], coefficients: [], actuator });
    stores.forEach((store, i) =>
      movers.set(places[i + 1], { terms: [], coefficients: [], filling: { store, inflow: places[i] } }),
    );
  }

  /** Whether the rates jump: where a moving variable changes sign, as with dry friction, where a tank overflows, or at a stop. */
  get jumps(): boolean {
    return (
      this.stops.length > 0 ||
      this.rows.some(
        ({ terms, filling }) =>
          filling?.store.kind === "tank" ||
          terms.some(({ label, uses }) => label.includes("sign(") && uses.some((index) => this.moving.includes(index))),
      )
    );
  }

  /** Takes the moving variables from the start of `state`. */
  load(state: Float64Array): void {
    const { moving, values } = this;
    for (let i = 0; i < moving.length; i++) values[moving[i]] = state[i];
    for (const { variable, store, inflow, content } of this.outflows) {
      values[variable] = Math.max(0, values[inflow] - store.time * fillingRate(store, values[content], values[inflow]));
    }
    if (this.relations.size > 0) for (const [each, relation] of this.relations) values[each] = this.sumOf(relation);
  }

  /** What some terms add up to as things stand. */
  sumOf({ terms, coefficients }: Mover): number {
    let total = 0;
    for (let j = 0; j < terms.length; j++) total += coefficients[j] * this.termValue(terms[j]);
    return total;
  }

  /** A term's value as things stand. */
  termValue(term: Term): number {
    return this.held?.get(term.label) ?? term.value(this.values);
  }

  rates(out: Float64Array): void {
    const { rows, values, moving } = this;
    for (let i = 0; i < rows.length; i++) {
      const { filling, actuator } = rows[i];
      out[i] = filling
        ? fillingRate(filling.store, values[moving[i]], values[filling.inflow])
        : (actuator?.slope ?? this.sumOf(rows[i]));
    }
    for (const { state, mover, stop } of this.stops) {
      const { low = -Infinity, high = Infinity } = stop;
      if (out[mover] > 0 ? values[state] >= high : values[state] <= low) out[mover] = 0;
    }
  }

  /** Puts each state that has passed a stop back on it, at rest. Tells whether any had. */
  confine(moving: Float64Array): boolean {
    let hasPassed = false;
    for (const { state, mover, stop } of this.stops) {
      const within = confined(stop, moving[state]);
      if (within !== moving[state]) [moving[mover], moving[state], hasPassed] = [0, within, true];
    }
    return hasPassed;
  }

  /** Row by row: how each moving variable's rate depends on each moving variable. */
  jacobian(out: Float64Array): void {
    const { rows, values, moving, gradient } = this;
    for (let i = 0; i < rows.length; i++) {
      const { terms, coefficients, filling } = rows[i];
      gradient.fill(0);
      if (filling) {
        const constant = timeConstantAt(filling.store, values[moving[i]]);
        gradient[moving[i]] = constant > 0 ? -1 / constant : 0;
        gradient[filling.inflow] = 1 / filling.store.time;
      }
      for (let j = 0; j < terms.length; j++) terms[j].addGradient(values, coefficients[j], gradient);
      for (let j = 0; j < moving.length; j++) out[i * moving.length + j] = gradient[moving[j]];
    }
  }
}

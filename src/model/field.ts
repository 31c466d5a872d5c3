/** The right-hand side of a model's equations and of its hidden stores, with its Jacobian. */
import { derivedName, type DailyCycle, type DerivedInput, type Store } from "../library/derived";
import { timeConstantAt } from "../library/route";
import { termFor } from "../library/supplied";
import type { Term } from "../library/term";
import { own } from "../own";
import type { Layout } from "../sample";
import type { Formulas } from "./document";
import { variablesOf } from "./variables";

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
  private readonly rows: Mover[];
  private readonly gradient: Float64Array;

  constructor(regime: Formulas, layout: Layout) {
    const { equations, features } = regime;
    const { names, derived, firstInput } = variablesOf(regime, layout);
    const movers = new Map<number, Mover>();
    const byEquation = (variable: number) => {
      const equation = own(equations, names[variable]) ?? {};
      const terms = Object.keys(equation).map((label) => termFor(label, names, features));
      movers.set(variable, { terms, coefficients: Object.values(equation) });
    };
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
  }

  private addRoute(input: DerivedInput, variable: number, movers: Map<number, Mover>): void {
    const { stores, timing, control } = input;
    const earlier = stores.map((_, i) => this.names.push(`${derivedName(input)} ${i}`) - 1);
    const actuator = { input, control: this.names.indexOf(control), places: [...earlier, variable], slope: 0 };
    const { places } = actuator;
    this.actuators.push(actuator);
    if (timing === "smooth") movers.set(places[0], { terms: [], coefficients: [], actuator });
    stores.forEach((store, i) =>
      movers.set(places[i + 1], { terms: [], coefficients: [], filling: { store, inflow: places[i] } }),
    );
  }

  /** Whether the rates jump: where a moving variable changes sign, as with dry friction, or where a tank overflows. */
  get jumps(): boolean {
    return this.rows.some(
      ({ terms, filling }) =>
        filling?.store.kind === "tank" ||
        terms.some(({ label, uses }) => label.includes("sign(") && uses.some((index) => this.moving.includes(index))),
    );
  }

  /** Takes the moving variables from the start of `state`. */
  load(state: Float64Array): void {
    const { moving, values } = this;
    for (let i = 0; i < moving.length; i++) values[moving[i]] = state[i];
  }

  /** A term's value as things stand. */
  termValue(term: Term): number {
    return this.held?.get(term.label) ?? term.value(this.values);
  }

  rates(out: Float64Array): void {
    const { rows, values, moving } = this;
    for (let i = 0; i < rows.length; i++) {
      const { terms, coefficients, filling, actuator } = rows[i];
      let rate = filling
        ? fillingRate(filling.store, values[moving[i]], values[filling.inflow])
        : (actuator?.slope ?? 0);
      for (let j = 0; j < terms.length; j++) rate += coefficients[j] * this.termValue(terms[j]);
      out[i] = rate;
    }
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

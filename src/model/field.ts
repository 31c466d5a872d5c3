/** The right-hand side of a model's equations and of its lags, with its Jacobian. */
import { termFor } from "../library/supplied";
import type { Term } from "../library/term";
import { own } from "../own";
import type { Layout } from "../sample";
import type { Formulas } from "./document";
import { variablesOf } from "./variables";

/** A control on its way through dead time and lag. */
export interface Actuator {
  /** Where the control and the result stand among the variables. */
  control: number;
  variable: number;
  delay: number;
  lag: number;
  /** The control as it leaves the dead time. */
  drive: number;
}

export class VectorField {
  /** States, controls, then derived variables. */
  readonly names: string[];
  /** The variables, in the order of `names`. Held ones are set from outside, and moving ones by `load`. */
  readonly values: Float64Array;
  /** Where each integrated variable stands in `names`: the states first, then lags and rates. */
  readonly moving: number[];
  readonly actuators: Actuator[];
  /** Values that stand in for terms, by label: features that a flow supplies, which hold as controls do. */
  held?: ReadonlyMap<string, number>;
  /** For each moving variable, the terms of its equation, or the actuator whose lag it is. */
  private readonly rows: { terms: Term[]; coefficients: number[]; actuator?: Actuator }[];
  private readonly gradient: Float64Array;

  constructor(regime: Formulas, layout: Layout) {
    const { equations, features } = regime;
    const { names, derived } = variablesOf(regime, layout);
    const firstDerived = names.length - derived.length;
    this.names = names;
    this.values = new Float64Array(names.length);
    this.gradient = new Float64Array(names.length);
    this.actuators = derived.flatMap((each, i) =>
      each.kind === "input"
        ? {
            control: names.indexOf(each.control),
            variable: firstDerived + i,
            delay: each.delay,
            lag: each.lag,
            drive: 0,
          }
        : [],
    );
    this.moving = [
      ...layout.states.keys(),
      ...derived.flatMap((each, i) => (each.kind === "rate" || each.lag > 0 ? firstDerived + i : [])),
    ];
    this.rows = this.moving.map((variable) => {
      const equation = own(equations, names[variable]) ?? {};
      return {
        terms: Object.keys(equation).map((label) => termFor(label, names, features)),
        coefficients: Object.values(equation),
        actuator: this.actuators.find((actuator) => actuator.variable === variable),
      };
    });
  }

  /** Whether the rates jump where a moving variable changes sign, as dry friction does. */
  get jumps(): boolean {
    return this.rows.some(({ terms }) =>
      terms.some(({ label, uses }) => label.includes("sign(") && uses.some((index) => this.moving.includes(index))),
    );
  }

  drive(actuator: Actuator, value: number): void {
    actuator.drive = value;
    if (actuator.lag === 0) this.values[actuator.variable] = value;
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
    const { rows, values } = this;
    for (let i = 0; i < rows.length; i++) {
      const { terms, coefficients, actuator } = rows[i];
      let rate = actuator ? (actuator.drive - values[actuator.variable]) / actuator.lag : 0;
      for (let j = 0; j < terms.length; j++) rate += coefficients[j] * this.termValue(terms[j]);
      out[i] = rate;
    }
  }

  /** Row by row: how each moving variable's rate depends on each moving variable. */
  jacobian(out: Float64Array): void {
    const { rows, values, moving, gradient } = this;
    for (let i = 0; i < rows.length; i++) {
      const { terms, coefficients, actuator } = rows[i];
      gradient.fill(0);
      if (actuator) gradient[actuator.variable] = -1 / actuator.lag;
      for (let j = 0; j < terms.length; j++) terms[j].addGradient(values, coefficients[j], gradient);
      for (let j = 0; j < moving.length; j++) out[i * moving.length + j] = gradient[moving[j]];
    }
  }
}

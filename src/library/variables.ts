import { signalsOf, type Layout } from "../sample";
import type { Travel } from "../travel";
import { derivedName, type DailyCycle, type Derived, type DerivedInput } from "./derived";
import { InputPath } from "./route";
import type { Term } from "./term";

/** The vector that terms are evaluated on: states, controls, derived inputs, then rates of states. */
export class Variables {
  readonly names: string[];
  /** What follows the signals: the inputs, then the rates. */
  readonly derived: Derived[];
  readonly inputs: (DerivedInput | DailyCycle)[];
  /** The second-order states. */
  readonly rates: number[];
  readonly firstInput: number;
  readonly firstRate: number;

  constructor(
    readonly layout: Layout & Travel,
    derived: readonly Derived[] = [],
    /** The states that follow other signals at once. */
    readonly statics: readonly number[] = [],
  ) {
    const byName = new Map(derived.map((d) => [derivedName(d), d]));
    const sorted = [...byName].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, d]) => d);
    const rates = sorted.filter((d) => d.kind === "rate");
    this.inputs = sorted.filter((d) => d.kind !== "rate");
    this.rates = rates.map((d) => layout.states.indexOf(d.state));
    this.derived = [...this.inputs, ...rates];
    this.names = [...signalsOf(layout), ...this.derived.map(derivedName)];
    this.firstInput = layout.states.length + layout.controls.length;
    this.firstRate = this.firstInput + this.inputs.length;
  }

  orderOf(state: number): 0 | 1 | 2 {
    return this.rates.includes(state) ? 2 : this.statics.includes(state) ? 0 : 1;
  }

  /** Whether a term is the constant or a bare variable. */
  isLinear({ label, degree }: Term): boolean {
    return degree === 0 || this.names.includes(label);
  }

  /** Whether the noise that passes through an equation's terms varies with the state. */
  spills({ order, terms }: { order: number; terms: readonly Term[] }): boolean {
    return order < 2 && !terms.every((term) => this.isLinear(term) || term.uses.length === 0);
  }

  /** Whether a term uses a derived input. */
  isRouted({ uses }: Term): boolean {
    return uses.some((variable) => variable >= this.firstInput && variable < this.firstRate);
  }

  /** Whether a variable holds still during a step. */
  isHeld(variable: number): boolean {
    if (variable < this.firstInput) return variable >= this.layout.states.length;
    const input = this.inputs.at(variable - this.firstInput);
    return input?.kind === "input" && InputPath.isHeld(input);
  }

  /** The index of the measured signal from which a variable follows; for a daily cycle, its own. */
  source(variable: number): number {
    if (variable < this.firstInput) return variable;
    if (variable >= this.firstRate) return this.rates[variable - this.firstRate];
    const input = this.inputs[variable - this.firstInput];
    return input.kind === "input" ? this.names.indexOf(input.control) : variable;
  }
}

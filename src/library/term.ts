/** A candidate term: a function of the variables, which are the states, the controls, then any derived variables. */
import { degreeOf, labelOf, usesOf, type Base, type Expression } from "./expression";
import { raise } from "./functions";

export interface Term {
  /** Canonical: the same however the term was typed. Parsing it gives the term back. */
  label: string;
  /** How complex the term is: 0 for the constant, 1 for a variable or a function; products add. */
  degree: number;
  /** Indices of the variables that it depends on, rising. */
  uses: number[];
  /** Whether it is a plain product of variables, and so has no kink or step. */
  smooth: boolean;
  /** Whether its values are expected from the wire: see supplied.ts. */
  supplied?: boolean;
  value(v: ArrayLike<number>): number;
  /** Adds scale × ∂/∂v[i] to out[i], analytically. */
  addGradient(v: ArrayLike<number>, scale: number, out: Float64Array): void;
}

/** Up to this power, repeated multiplication beats `**`. */
const HIGHEST_REPEATED_POWER = 8;

/** A product of variables, the common case. Its methods are small enough to be inlined in a caller's loop. */
class Monomial implements Term {
  readonly smooth = true;

  constructor(
    readonly label: string,
    readonly degree: number,
    readonly uses: number[],
    /** Each variable's index, as often as its power. */
    private readonly indices: number[],
  ) {}

  value(v: ArrayLike<number>): number {
    const { indices } = this;
    let product = 1;
    for (let i = 0; i < indices.length; i++) product *= v[indices[i]];
    return product;
  }

  addGradient(v: ArrayLike<number>, scale: number, out: Float64Array): void {
    const { indices } = this;
    for (let i = 0; i < indices.length; i++) {
      let others = scale;
      for (let j = 0; j < indices.length; j++) if (j !== i) others *= v[indices[j]];
      out[indices[i]] += others;
    }
  }
}

type Evaluate = (v: ArrayLike<number>) => number;

/** Expressions are turned into closures, which are quicker than walking the tree for every sample. */
function baseOf(base: Base): Evaluate {
  if (base.kind === "variable") return (v) => v[base.index];
  if (base.kind === "call") {
    const [{ value }, argument] = [base.apply, productOf(base.argument)];
    return (v) => value(argument(v));
  }
  const [first, second] = base.summands;
  const [only] = first.factors;
  if (
    base.summands.length === 2 &&
    second.factors.length === 0 &&
    first.factors.length === 1 &&
    only.power === 1 &&
    only.base.kind === "variable"
  ) {
    // A signal and a number, which is what most brackets hold.
    const [{ index }, scale, shift] = [only.base, first.coefficient, second.coefficient];
    return (v) => scale * v[index] + shift;
  }
  return base.summands.map(productOf).reduce((a, b) => (v) => a(v) + b(v));
}

function productOf({ coefficient, factors }: Expression): Evaluate {
  const parts = factors.map(({ base, power }): Evaluate => {
    const inner = baseOf(base);
    return power === 1 ? inner : (v) => raise(inner(v), power);
  });
  if (coefficient !== 1 || parts.length === 0) parts.unshift(() => coefficient);
  return parts.reduce((a, b) => (v) => a(v) * b(v));
}

type AddGradient = Term["addGradient"];

function gradientOf({ coefficient, factors }: Expression): AddGradient {
  const parts = factors.map(({ base, power }, i): AddGradient => {
    const [value, others] = [baseOf(base), productOf({ coefficient, factors: factors.toSpliced(i, 1) })];
    const inward = inwardOf(base);
    return (v, scale, out) => {
      const inner = value(v);
      if (inner > 0 || Number.isInteger(power)) inward(v, scale * others(v) * power * raise(inner, power - 1), out);
    };
  });
  return (v, scale, out) => {
    for (let i = 0; i < parts.length; i++) parts[i](v, scale, out);
  };
}

function inwardOf(base: Base): AddGradient {
  if (base.kind === "variable") return (_, scale, out) => void (out[base.index] += scale);
  if (base.kind === "call") {
    const [{ slope }, argument, inward] = [base.apply, productOf(base.argument), gradientOf(base.argument)];
    return (v, scale, out) => inward(v, scale * slope(argument(v)), out);
  }
  const parts = base.summands.map(gradientOf);
  return (v, scale, out) => {
    for (let i = 0; i < parts.length; i++) parts[i](v, scale, out);
  };
}

class Compound implements Term {
  readonly smooth = false;
  readonly value: Evaluate;
  private gradient?: AddGradient;

  constructor(
    readonly label: string,
    readonly degree: number,
    readonly uses: number[],
    private readonly expression: Expression,
  ) {
    this.value = productOf(expression);
  }

  addGradient(v: ArrayLike<number>, scale: number, out: Float64Array): void {
    (this.gradient ??= gradientOf(this.expression))(v, scale, out);
  }
}

export function termOf(expression: Expression, degree = degreeOf(expression)): Term {
  const [label, uses] = [labelOf(expression), usesOf(expression)];
  const indices: number[] = [];
  for (const { base, power } of expression.factors) {
    const repeats = Number.isInteger(power) && power > 0 && power <= HIGHEST_REPEATED_POWER;
    if (base.kind !== "variable" || !repeats) return new Compound(label, degree, uses, expression);
    for (let i = 0; i < power; i++) indices.push(base.index);
  }
  return expression.coefficient === 1
    ? new Monomial(label, degree, uses, indices)
    : new Compound(label, degree, uses, expression);
}

export function distinctTerms(terms: readonly Term[]): Term[] {
  const seen = new Set<string>();
  return terms.filter(({ label }) => !seen.has(label) && seen.add(label));
}

/** Where the constant stands among these terms, or -1. */
export const constantIn = (terms: readonly Term[]): number => terms.findIndex(({ degree }) => degree === 0);

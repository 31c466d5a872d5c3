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

function baseValue(base: Base, v: ArrayLike<number>): number {
  if (base.kind === "variable") return v[base.index];
  if (base.kind === "call") return base.apply.value(valueOf(base.argument, v));
  let sum = 0;
  for (let i = 0; i < base.summands.length; i++) sum += valueOf(base.summands[i], v);
  return sum;
}

/** The expression's value, without the factor at index `omit`. */
function valueOf({ coefficient, factors }: Expression, v: ArrayLike<number>, omit = -1): number {
  let product = coefficient;
  for (let i = 0; i < factors.length; i++) {
    if (i !== omit) product *= raise(baseValue(factors[i].base, v), factors[i].power);
  }
  return product;
}

function addGradientOf(expression: Expression, v: ArrayLike<number>, scale: number, out: Float64Array): void {
  for (let i = 0; i < expression.factors.length; i++) {
    const { base, power } = expression.factors[i];
    const inner = baseValue(base, v);
    if (inner <= 0 && !Number.isInteger(power)) continue;
    const outer = scale * valueOf(expression, v, i) * power * raise(inner, power - 1);
    if (base.kind === "variable") out[base.index] += outer;
    else if (base.kind === "sum") for (const summand of base.summands) addGradientOf(summand, v, outer, out);
    else addGradientOf(base.argument, v, outer * base.apply.slope(valueOf(base.argument, v)), out);
  }
}

class Compound implements Term {
  readonly smooth = false;

  constructor(
    readonly label: string,
    readonly degree: number,
    readonly uses: number[],
    private readonly expression: Expression,
  ) {}

  value(v: ArrayLike<number>): number {
    return valueOf(this.expression, v);
  }

  addGradient(v: ArrayLike<number>, scale: number, out: Float64Array): void {
    addGradientOf(this.expression, v, scale, out);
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

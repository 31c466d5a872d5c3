/** Expressions in a canonical form, so that one term has one label however it was typed. */
import { FUNCTIONS, LIMITERS, raise, type NamedFunction } from "./functions";
import { nameInLabel } from "./names";

/** What a factor raises to a power. `text` is how labels show it, and identifies it. */
export type Base = { text: string; uses: number[]; degree: number } & (
  | { kind: "variable"; index: number }
  | { kind: "call"; apply: NamedFunction; argument: Expression }
  | { kind: "sum"; summands: Expression[] }
);

export interface Factor {
  base: Base;
  power: number;
}

/** A number times distinct factors, in label order. */
export interface Expression {
  coefficient: number;
  factors: Factor[];
}

const compareText = (a: string, b: string) => (a < b ? -1 : Number(a > b));
const isSum = (base: Base) => Number(base.kind === "sum");
const isCall = (base: Base) => Number(base.kind === "call");

/** The order of the variables, each before its functions; sums in brackets come last. */
const compareBases = (a: Base, b: Base) =>
  isSum(a) - isSum(b) || a.uses[0] - b.uses[0] || isCall(a) - isCall(b) || compareText(a.text, b.text);

const alone = (base: Base, power = 1): Expression => ({ coefficient: 1, factors: [{ base, power }] });
const distinct = (indices: number[]) => [...new Set(indices)].sort((a, b) => a - b);

export const usesOf = ({ factors }: Expression): number[] => distinct(factors.flatMap(({ base }) => base.uses));

export const degreeOf = ({ factors }: Expression): number =>
  factors.reduce((degree, { base, power }) => degree + base.degree * Math.ceil(Math.abs(power)), 0);

export function labelOf({ coefficient, factors }: Expression): string {
  const text = ({ base, power }: Factor) => (Math.abs(power) === 1 ? base.text : `${base.text}^${Math.abs(power)}`);
  const above = factors.filter(({ power }) => power > 0).map(text);
  if (Math.abs(coefficient) !== 1 || above.length === 0) above.unshift(String(Math.abs(coefficient)));
  const below = factors.filter(({ power }) => power < 0).map(text);
  return (coefficient < 0 ? "-" : "") + [above.join("*"), ...below].join("/");
}

export const constant = (coefficient: number): Expression => ({ coefficient, factors: [] });

export const variable = (index: number, variables: readonly string[]): Expression =>
  alone({ kind: "variable", index, text: nameInLabel(variables[index], variables), uses: [index], degree: 1 });

/** The base of an expression that is nothing more, its coefficient apart. */
const soleBase = ({ factors }: Expression) =>
  factors.length === 1 && factors[0].power === 1 ? factors[0].base : undefined;

/** Undefined if there is no function of that name that takes these further numbers. */
export function call(name: string, argument: Expression, numbers: number[] = []): Expression | undefined {
  const apply = numbers.length === 0 ? FUNCTIONS.get(name) : LIMITERS.get(name)?.(numbers);
  if (!apply) return undefined;
  if (argument.factors.length === 0) return constant(apply.value(argument.coefficient));
  const label = labelOf(argument);
  const bracketed = argument.coefficient === 1 && soleBase(argument)?.kind === "sum";
  const text = `${name}(${[bracketed ? label.slice(1, -1) : label, ...numbers]})`;
  return alone({ kind: "call", apply, argument, text, uses: usesOf(argument), degree: 1 });
}

function bracket(summands: Expression[]): Base {
  const text = summands.map((summand, i) => (i > 0 && summand.coefficient > 0 ? "+" : "") + labelOf(summand)).join("");
  const degree = Math.max(...summands.map(degreeOf));
  return { kind: "sum", summands, text: `(${text})`, uses: distinct(summands.flatMap(usesOf)), degree };
}

export function multiply(a: Expression, b: Expression): Expression {
  const coefficient = a.coefficient * b.coefficient;
  if (coefficient === 0) return constant(0);
  const merged = new Map<string, Factor>();
  for (const { base, power } of [...a.factors, ...b.factors]) {
    merged.set(base.text, { base, power: power + (merged.get(base.text)?.power ?? 0) });
  }
  const factors = [...merged.values()].filter(({ power }) => power !== 0).sort((f, g) => compareBases(f.base, g.base));
  for (const factor of factors) {
    // Brackets around a single product are needed only under a fractional power.
    if (factor.base.kind !== "sum" || factor.base.summands.length > 1 || !Number.isInteger(factor.power)) continue;
    const others = { coefficient, factors: factors.filter((other) => other !== factor) };
    return multiply(others, toPower(factor.base.summands[0], factor.power));
  }
  return { coefficient, factors };
}

export function toPower(expression: Expression, exponent: number): Expression {
  const { coefficient, factors } = expression;
  if (factors.length === 0 || Number.isInteger(exponent)) {
    const raised = factors.map(({ base, power }) => ({ base, power: power * exponent }));
    return multiply(constant(raise(coefficient, exponent)), { coefficient: 1, factors: raised });
  }
  return alone((coefficient === 1 && soleBase(expression)) || bracket([expression]), exponent);
}

/** Adds up the coefficients of like summands, and drops those that cancel. */
export function collect(summands: Expression[]): Expression[] {
  const like = new Map<string, Expression>();
  for (const { coefficient, factors } of summands) {
    const label = labelOf({ coefficient: 1, factors });
    like.set(label, { coefficient: coefficient + (like.get(label)?.coefficient ?? 0), factors });
  }
  return [...like.values()].filter(({ coefficient }) => coefficient !== 0);
}

function summandsOf(expression: Expression): Expression[] {
  const base = soleBase(expression);
  if (base?.kind !== "sum") return [expression];
  return base.summands.map((summand) => multiply(constant(expression.coefficient), summand));
}

/** Positive summands first, then in the order of the variables, with a number last. */
const compareSummands = (a: Expression, b: Expression) =>
  Math.sign(b.coefficient) - Math.sign(a.coefficient) ||
  (usesOf(a)[0] ?? Infinity) - (usesOf(b)[0] ?? Infinity) ||
  compareText(labelOf(a), labelOf(b));

export function add(a: Expression, b: Expression): Expression {
  const summands = collect([...summandsOf(a), ...summandsOf(b)]).sort(compareSummands);
  return summands.length > 1 ? alone(bracket(summands)) : (summands[0] ?? constant(0));
}

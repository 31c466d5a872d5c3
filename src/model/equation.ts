/** A regime's equations in the form that the numerics use, and back. */
import { termFor } from "../library/supplied";
import { distinctTerms, type Term } from "../library/term";
import type { Variables } from "../library/variables";
import { own } from "../own";
import type { Regime } from "./document";
import { rateName, valueName } from "./variables";

/** 1: the equation gives a state's rate. 2: the rate of its rate. 0: the state itself, as a static relation. */
export type Order = 0 | 1 | 2;

export interface LeftSide {
  state: number;
  order: Order;
}

export interface Equation extends LeftSide {
  terms: Term[];
  coefficients: number[];
  covariance: number[][];
}

/** The key of a state's fitted equation in a regime: the state's name, or that of its rate or its value. */
export function equationKey({ state, order }: LeftSide, variables: Variables): string {
  const name = variables.names[state];
  return order === 1 ? name : order === 2 ? rateName(name) : valueName(name);
}

/** One equation for each state. */
export function equationsOf(regime: Regime, variables: Variables): Equation[] {
  return variables.layout.states.map((_, state) => {
    const order = variables.orderOf(state);
    const key = equationKey({ state, order }, variables);
    const entries = Object.entries(own(regime.equations, key) ?? {});
    const known = own(regime.covariance, key);
    const places = entries.map(([label]) => known?.terms.indexOf(label) ?? -1);
    return {
      state,
      order,
      terms: entries.map(([label]) => termFor(label, variables.names, regime.features)),
      coefficients: entries.map(([, coefficient]) => coefficient),
      covariance: places.map((i) => places.map((j) => known?.matrix[i]?.[j] ?? 0)),
    };
  });
}

export function regimeOf(equations: Equation[], variables: Variables, offsets: Regime["offsets"] = {}): Regime {
  const labels = (equation: Equation) => equation.terms.map((term) => term.label);
  const supplied = equations.flatMap(({ terms }) => terms.filter((term) => term.supplied));
  return {
    ...(supplied.length > 0 && { features: distinctTerms(supplied).map(({ label }) => label) }),
    equations: Object.fromEntries(
      equations.flatMap((equation) => {
        const key = equationKey(equation, variables);
        const terms = Object.fromEntries(labels(equation).map((label, j) => [label, equation.coefficients[j]]));
        const { state, order } = equation;
        const definition = order === 1 ? [] : [[variables.names[state], order === 2 ? { [key]: 1 } : {}]];
        return [...definition, [key, terms]];
      }),
    ),
    covariance: Object.fromEntries(
      equations.map((e) => [
        equationKey(e, variables),
        { terms: labels(e), matrix: e.covariance.map((row) => [...row]) },
      ]),
    ),
    offsets,
  };
}

/** Each state's offset. */
export const offsetsOf = (offsets: Regime["offsets"], variables: Variables): number[] =>
  variables.layout.states.map((name) => own(offsets, name) ?? 0);

/** A collinear term has the coefficient 0, and is no part of the equation. */
export function withoutZeros(equation: Equation): Equation {
  const keep = <Item>(items: Item[]) => items.filter((_, j) => equation.coefficients[j] !== 0);
  const { terms, coefficients, covariance } = equation;
  return { ...equation, terms: keep(terms), coefficients: keep(coefficients), covariance: keep(covariance).map(keep) };
}

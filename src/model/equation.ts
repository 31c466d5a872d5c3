/** A regime's equations in the form that the numerics use, and back. */
import { SindyError } from "../errors";
import { parseTerm } from "../library/parse";
import type { Term } from "../library/term";
import type { Variables } from "../library/variables";
import type { Calibration, Model, Regime } from "./document";
import { own } from "./variables";
import type { Order } from "../derivative/weak-form";

export interface Equation {
  state: number;
  order: Order;
  terms: Term[];
  coefficients: number[];
  covariance: number[][];
}

/** The key of a state's fitted equation in a regime: the state's name, or that of its rate. */
export function keyOf({ state, order }: Pick<Equation, "state" | "order">, variables: Variables): string {
  return variables.names[order === 1 ? state : variables.firstRate + variables.rates.indexOf(state)];
}

/** Whether the noise that passes through the terms varies with the state. Otherwise the filter's carry accounts for it. */
export const spills = ({ order, terms }: Pick<Equation, "order" | "terms">, variables: Variables): boolean =>
  order === 1 && !terms.every((term) => variables.isLinear(term));

/** One equation for each state. */
export function equationsOf(regime: Regime, variables: Variables): Equation[] {
  return variables.layout.states.map((_, state) => {
    const order = variables.rates.includes(state) ? 2 : 1;
    const key = keyOf({ state, order }, variables);
    const entries = Object.entries(own(regime.equations, key) ?? {});
    const known = own(regime.covariance, key);
    const places = entries.map(([label]) => known?.terms.indexOf(label) ?? -1);
    return {
      state,
      order,
      terms: entries.map(([label]) => parseTerm(label, variables.names)),
      coefficients: entries.map(([, coefficient]) => coefficient),
      covariance: places.map((i) => places.map((j) => known?.matrix[i]?.[j] ?? 0)),
    };
  });
}

export function regimeOf(equations: Equation[], variables: Variables, offsets: Regime["offsets"] = {}): Regime {
  const labels = (equation: Equation) => equation.terms.map((term) => term.label);
  return {
    equations: Object.fromEntries(
      equations.flatMap((equation) => {
        const key = keyOf(equation, variables);
        const terms = Object.fromEntries(labels(equation).map((label, j) => [label, equation.coefficients[j]]));
        const definition = equation.order === 2 ? [[variables.names[equation.state], { [key]: 1 }]] : [];
        return [...definition, [key, terms]];
      }),
    ),
    covariance: Object.fromEntries(
      equations.map((e) => [keyOf(e, variables), { terms: labels(e), matrix: e.covariance.map((row) => [...row]) }]),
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

/** Whether the baseline showed no dynamics for a state, so that only its level is watched. */
export const isLevel = ({ rateScale }: Calibration): boolean => rateScale === 0;

/** Each state's calibration. */
export function calibrationsOf({ states, calibration }: Model): Calibration[] {
  return states.map((state) => {
    const found = own(calibration, state);
    if (found && found.residual > 0) return found;
    throw new SindyError(
      "model",
      `The model does not say how noisy ${state} is. Send it into the first node, where it is measured on the feed.`,
    );
  });
}

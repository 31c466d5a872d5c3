/** Dry friction holds a state at rest against any smaller push, and its term then takes whatever value that needs. */
import type { Equation, LeftSide } from "../model/equation";
import type { WeakStep } from "./weak-form";

/** A reading within this many standard deviations of zero may be at rest. */
export const AT_REST = 3.5;
/** The friction may be this many times what its coefficient says. */
const SLACK = 1.15;

/** Where a first-order equation has the bare sign of its own state among its terms, or -1. */
export const frictionIn = ({ state, order, terms }: Pick<Equation, "state" | "order" | "terms">): number =>
  terms.findIndex(
    ({ label, uses }) => order === 1 && uses.length === 1 && uses[0] === state && /^sign\([^()]*\)$/.test(label),
  );

/** Whether the newest step began or ended at rest, so that it says little of the equation. */
export function touchesRest(weakStep: WeakStep, side: LeftSide): boolean {
  const newest = weakStep.value(side.state);
  const nearest = Math.min(Math.abs(newest), Math.abs(newest - weakStep.increment(side)));
  return nearest <= AT_REST * weakStep.noise[side.state];
}

/** Whether it did, and the other terms push too weakly to move it. */
export function sticks(
  weakStep: WeakStep,
  equation: Equation,
  coefficients: ArrayLike<number>,
  friction: number,
): boolean {
  if (!touchesRest(weakStep, equation)) return false;
  const { terms } = equation;
  const push = terms.reduce(
    (total, term, j) => total + (j === friction ? 0 : coefficients[j] * weakStep.integral(term, equation)),
    0,
  );
  return Math.abs(push) <= -SLACK * coefficients[friction] * weakStep.span * weakStep.step;
}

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

/** How many of the newest step's two ends are at rest. */
export function endsAtRest(weakStep: WeakStep, side: LeftSide): number {
  const [newest, reach] = [weakStep.value(side.state), AT_REST * weakStep.noise[side.state]];
  return Number(Math.abs(newest) <= reach) + Number(Math.abs(newest - weakStep.increment(side)) <= reach);
}

/**
 * For a step that touches rest: the direction in which the other terms should have broken the state free, or 0 if it
 * may stick, has just got away or has turned round. Undefined for any other step.
 */
export function breakaway(
  weakStep: WeakStep,
  equation: Equation,
  coefficients: ArrayLike<number>,
  friction: number,
): number | undefined {
  const ends = endsAtRest(weakStep, equation);
  const newest = weakStep.value(equation.state);
  // No rule can integrate a friction that turns round within the step.
  const hasTurned = newest * (newest - weakStep.increment(equation)) < 0;
  if (ends < 2) return ends === 0 && !hasTurned ? undefined : 0;
  const push = equation.terms.reduce(
    (total, term, j) => total + (j === friction ? 0 : coefficients[j] * weakStep.integral(term, equation)),
    0,
  );
  return Math.abs(push) > -SLACK * coefficients[friction] * weakStep.span * weakStep.step ? Math.sign(push) : 0;
}

/** Where a second-order equation has the bare sign of its own rate among its terms, or -1. */
export const dragIn = ({ order, terms }: Equation): number =>
  terms.findIndex(({ label }) => order === 2 && /^sign\(rate\([^()]*\)\)$/.test(label));

/** Whether such friction may be holding a mass still: it has not `moved`, and the other terms push less than that can hold. */
export function holdsMass(weakStep: WeakStep, equation: Equation, friction: number, moved: number): boolean {
  const { state, terms, coefficients } = equation;
  if (!(Math.abs(moved) <= AT_REST * Math.SQRT2 * weakStep.noise[state])) return false;
  const push = terms.reduce(
    (total, term, j) => total + (j === friction ? 0 : coefficients[j] * weakStep.integral(term, equation)),
    0,
  );
  return Math.abs(push) <= -SLACK * coefficients[friction] * (weakStep.span * weakStep.step) ** 2;
}

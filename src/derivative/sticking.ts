/** Dry friction holds a state at rest against any smaller push, and its term then takes whatever value that needs. */
import type { Equation, LeftSide } from "../model/equation";
import type { WeakStep } from "./weak-form";

/** A reading within this many standard deviations of zero may be at rest. */
export const AT_REST = 3.5;
/** A step of no more than this many may be none. */
export const STILL = AT_REST * Math.SQRT2;
/** The friction may be this many times what its coefficient says. */
const SLACK = 1.15;
/** Or this many times, while the coefficients are still to be found. */
const GRIP = 5;
/** A mass has turned round and got away once it has gained this many times the speed that the noise hides. */
const CROSSING = 3;
/** Its rest ends with this many plain steps in a row. */
const AFTERMATH = 3;

type Fitted = Omit<Equation, "covariance">;

/** What all terms but the friction add to the newest step. */
const pushOn = (weakStep: WeakStep, equation: Fitted, coefficients: ArrayLike<number>, friction: number) =>
  equation.terms.reduce(
    (total, term, j) => total + (j === friction ? 0 : coefficients[j] * weakStep.integral(term, equation)),
    0,
  );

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
  const push = pushOn(weakStep, equation, coefficients, friction);
  return Math.abs(push) > -SLACK * coefficients[friction] * weakStep.span * weakStep.step ? Math.sign(push) : 0;
}

/** Where a second-order equation has the bare sign of its own rate among its terms, or -1. */
export const dragIn = ({ order, terms }: Pick<Equation, "order" | "terms">): number =>
  terms.findIndex(({ label }) => order === 2 && /^sign\(rate\([^()]*\)\)$/.test(label));

/** An equation whose friction holds its mass whenever it may have been held, for when the coefficients are in doubt. */
export function gripping<Some extends Fitted>(equation: Some): Some {
  const friction = dragIn(equation);
  return { ...equation, coefficients: equation.coefficients.map((c, j) => (j === friction ? GRIP * c : c)) };
}

/**
 * Dry friction on a mass whose speed is lost in the noise: it may be held, creeping or turning round, so the term says
 * nothing. That lasts only until the other terms should have moved it plainly, so that a jam still shows.
 */
export class MassAtRest {
  static of(equation: Fitted): MassAtRest | undefined {
    const friction = dragIn(equation);
    return friction < 0 ? undefined : new MassAtRest(equation, friction);
  }

  /** The movement in the step before, and how many more steps count as rest. */
  private before = NaN;
  private left = 0;
  /** The movement in a step that the push beyond the friction should have given it by now. */
  private gained = 0;

  private constructor(
    private readonly equation: Fitted,
    private readonly friction: number,
  ) {}

  get checkpointed(): string[] {
    return ["before", "left", "gained"];
  }

  /** Call for every step, in order. */
  excuses(weakStep: WeakStep): boolean {
    const { equation, friction, before } = this;
    const { state, coefficients } = equation;
    const reach = STILL * weakStep.noise[state];
    const moved = (this.before = weakStep.depth > 1 ? weakStep.increment({ state, order: 1 }) : NaN);
    // Rest is harder to enter than to stay in, or the noise would pick the steps that count, and bias them.
    const stops = moved * before <= 0 || Math.abs(moved + before) <= reach;
    const wasMoving = this.left <= 0;
    this.left = stops || (this.left > 0 && Math.abs(moved) <= reach) ? AFTERMATH : this.left - 1;
    if (this.left <= 0 || weakStep.depth <= 2) {
      this.gained = 0;
      return false;
    }
    const held = -SLACK * coefficients[friction] * (weakStep.span * weakStep.step) ** 2;
    const push = Math.abs(pushOn(weakStep, equation, coefficients, friction));
    const hasJammed = wasMoving && Math.abs(moved - before) > CROSSING * reach + push + held;
    this.gained += hasJammed ? Infinity : Math.max(0, push - held);
    return this.gained <= CROSSING * reach;
  }
}

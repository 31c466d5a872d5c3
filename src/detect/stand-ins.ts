/**
 * A dead or stuck sensor's state is run on by its equation, so that the others can still be watched. That estimate is
 * less exact than a reading, and their equations are allowed the error that it passes on.
 */
import type { WeakStep } from "../derivative/weak-form";
import { calibrationsOf, isLevel } from "../model/calibration";
import type { Model } from "../model/document";
import type { Equation } from "../model/equation";
import { own } from "../own";
import type { CoefficientFilter } from "./coefficient-filter";

/** A few missing readings are bridged as they are. */
const BRIDGED = 10;
/** A state with no equation is taken to stay where it was for this many samples. Equations that use it then rest. */
const LONGEST_GUESS = 100;
/** An estimate may be off by this many times what its baseline showed of free runs. */
const MARGIN = 1.5;

export class StandIns {
  /** How many states have an estimate in their place, beyond a few missing readings. */
  count = 0;
  /** By state: the samples since its last reading, and how far off its estimate may be. */
  private readonly blind: number[];
  private readonly errors: number[];
  private readonly known: { isGuess: boolean; least: number; range: [number, number] }[];
  private readonly gradient: Float64Array;

  constructor(
    model: Model,
    private readonly equations: Equation[],
    variables: number,
  ) {
    this.known = calibrationsOf(model).map((calibration, state) => {
      const range = own(model.ranges, model.states[state]) ?? [NaN, NaN];
      return {
        isGuess: isLevel(calibration),
        least: MARGIN * (calibration.predicts?.within ?? range[1] - range[0]),
        range,
      };
    });
    [this.blind, this.errors] = [equations.map(() => 0), equations.map(() => 0)];
    this.gradient = new Float64Array(variables);
  }

  get checkpointed(): string[] {
    return ["count", "blind", "errors"];
  }

  /** Notes a reading. Tells whether it is the first after so long that the estimate says nothing of it. */
  read(state: number): boolean {
    const blind = this.blind[state];
    if (blind === 0) return false;
    if (blind > BRIDGED) this.count--;
    this.blind[state] = this.errors[state] = 0;
    return blind > LONGEST_GUESS;
  }

  /** Where the estimate of a state with no reading starts its step from, or NaN. It was at `before`. */
  estimate(state: number, before: number, isRestart: boolean): number {
    const { isGuess, range } = this.known[state];
    if (this.blind[state]++ === BRIDGED) this.count++;
    const isLost = isRestart || !Number.isFinite(before);
    if (isGuess) return isLost || this.blind[state] > LONGEST_GUESS ? NaN : before;
    if (!isLost && Math.abs(before - (range[0] + range[1]) / 2) < 10 * (range[1] - range[0])) return before;
    if (this.blind[state] <= BRIDGED) return isLost ? NaN : before;
    this.errors[state] = range[1] - range[0];
    return (range[0] + range[1]) / 2;
  }

  /** Tells each filter how far the estimates may put its next step off. An estimate's first error fades as its state's does. */
  allowFor(weakStep: WeakStep, filters: CoefficientFilter[]): void {
    const { blind, errors, known, gradient } = this;
    for (const [state, filter] of filters.entries()) {
      filter.borrowed = 0;
      if (this.count === 0) continue;
      const { order } = this.equations[state];
      filter.addGradient(weakStep.newest, gradient.fill(0));
      const length = (weakStep.span * weakStep.step) ** order;
      for (let other = 0; other < blind.length; other++) {
        if (other === state || blind[other] <= BRIDGED || known[other].isGuess) continue;
        filter.borrowed += Math.abs(gradient[other]) * length * (errors[other] + known[other].least) || 0;
      }
      if (order === 1 && gradient[state] < 0) errors[state] *= Math.exp(gradient[state] * length);
    }
  }
}

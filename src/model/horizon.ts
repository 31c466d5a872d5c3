/** Choosing the paper's Δx and t_error where the user has not. */
import { own } from "../own";
import { done, finish, type Work } from "../work";
import { calibrationsOf } from "./calibration";
import type { Horizon, Model } from "./document";
import { rateName } from "./variables";

/** Intervals to try, as scales of a calibration's `spread`: 4 to 128 samples. A longer one lets a small fault build up, but noise and model error too. */
export const HORIZON_SCALES = [2, 3, 4, 5, 6, 7];
/** A longer interval may cost this many times the tolerance of the shortest. */
const INTERVAL_COST = 1.5;
/** The least tolerance, as a share of the baseline's range: a model is less exact away from its baseline. */
const LEAST_TOLERANCE = 0.02;
/** Standard deviations that months of predictions stay within, with room for a rough model. */
const DEVIATIONS = 12;

/** The longest of the intervals that costs little tolerance. `toleranceFor` says how much one needs. */
export function* chooseHorizon(
  model: Model,
  scales: number[],
  toleranceFor: (scale: number) => Work<number>,
): Work<Horizon> {
  const extent = Math.hypot(
    ...model.states.map((state) => own(model.ranges, state) ?? [0, 0]).map(([low, high]) => high - low),
  );
  const found: Horizon[] = [];
  for (const scale of scales) {
    const tolerance = Math.max(yield* toleranceFor(scale), LEAST_TOLERANCE * extent);
    if (found.length > 0 && tolerance > INTERVAL_COST * found[0].tolerance) break;
    found.push({
      tolerance: tolerance < Infinity && tolerance > 0 ? tolerance : extent || 1,
      interval: 2 ** scale * model.step,
    });
  }
  return found[found.length - 1];
}

/** From the model's noise alone, which costs nothing. The Lyapunov test measures its own where it sees the baseline. */
export function roughHorizon(model: Model): Horizon {
  const toleranceFor = (scale: number) => {
    const errors = calibrationsOf(model).map(({ residual, carry, spread }, i) => {
      const wander = (1 - carry) * Math.sqrt(2 ** scale) * (spread[scale] ?? 1);
      // In second order it is the rate that wanders, and its error grows with every step.
      const growth = own(model.equations, rateName(model.states[i])) ? (1 - carry) * 2 ** scale : 1;
      return residual * Math.hypot(Math.SQRT2, growth * wander);
    });
    return done(DEVIATIONS * Math.hypot(...errors));
  };
  return finish(chooseHorizon(model, HORIZON_SCALES, toleranceFor));
}

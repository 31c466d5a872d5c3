/** The paper's Δx and t_error, as far as a model's noise tells them. The Lyapunov test measures better ones if it can. */
import { own } from "../own";
import { calibrationsOf } from "./calibration";
import type { Horizon, Model } from "./document";
import { rateName } from "./variables";

/** The interval is this scale of a calibration's `spread`: 16 samples. */
const SCALE = 4;
/** Standard deviations that months of predictions stay within, with room for a rough model. */
const DEVIATIONS = 12;
/** The least tolerance, as a share of the baseline's range: a model is less exact away from its baseline. */
export const LEAST_TOLERANCE = 0.02;

/** The diagonal of the box in which the states moved during the baseline. */
export const extentOf = ({ states, ranges }: Model): number =>
  Math.hypot(...states.map((state) => own(ranges, state) ?? [0, 0]).map(([low, high]) => high - low));

export function roughHorizon(model: Model): Horizon {
  const steps = 2 ** SCALE;
  const errors = calibrationsOf(model).map(({ residual, carry, spread }, i) => {
    const wander = (1 - carry) * Math.sqrt(steps) * (spread[SCALE] ?? 1);
    // An error in the rate that a second-order state starts with grows with every step.
    const growth = own(model.equations, rateName(model.states[i])) ? steps : 1;
    return residual * Math.hypot(Math.SQRT2 * growth, wander);
  });
  const tolerance = Math.max(DEVIATIONS * Math.hypot(...errors), LEAST_TOLERANCE * extentOf(model));
  return { tolerance, interval: steps * model.step };
}

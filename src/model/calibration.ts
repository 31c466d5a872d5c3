/** What a model says of each state's noise. */
import { SindyError } from "../errors";
import { own } from "../own";
import type { Calibration, Model, PredictionReach } from "./document";

/** Whether the baseline showed no dynamics for a state, so that only its level is watched. */
export const isLevel = ({ rateScale }: Calibration): boolean => rateScale === 0;

/** Innovations are as good as white up to this colour. */
export const WHITE = 2.5;
/** A filter that carries this much has found nothing to be wandering. */
const FULL_MEMORY = 0.9;
/** Sensors with next to no noise show no such thing. There, an equation must explain this share, and run within so many innovations. */
const NEARLY_ALL = 0.99;
const CLOSE = 4;

/** Whether an equation leaves nothing but sensor noise. If not, it is rough. */
export const isExact = ({ carry, colour, heldOut, predicts, residual }: Calibration): boolean =>
  (carry >= FULL_MEMORY && colour <= WHITE) ||
  (heldOut >= NEARLY_ALL && (predicts?.within ?? Infinity) <= CLOSE * residual);

/** An equation holds if it explains this share of the held-out movement, and its runs last this share of the baseline. */
const MUCH = 0.4;
const LONG_RUN = 1 / 16;
/** Those runs must stay within this share of the state's range. */
const NEAR = 0.075;
/** The errors of an exact static relation have no more colour than this. */
const NO_WANDER = 1.1;

/**
 * How far a state's equation can be relied on. An `exact` one leaves only sensor noise. An `approximate` one follows the
 * machine through long runs. A `rough` one does neither, or there is none.
 */
export function gradeOf(model: Model, state: string): "exact" | "approximate" | "rough" {
  const calibration = own(model.calibration, state);
  if (!calibration || isLevel(calibration)) return "rough";
  const { heldOut, predicts, colour } = calibration;
  // A static relation can explain nearly all, and still leave errors that wander.
  if (own(model.equations, `value(${state})`)) return isExact(calibration) && colour <= NO_WANDER ? "exact" : "rough";
  if (isExact(calibration)) return "exact";
  // A chaotic machine has no long runs, however true its equation; and the paper's selections are asked for by name.
  if (heldOut >= NEARLY_ALL || model.method.selection !== "auto") return "approximate";
  const [low, high] = own(model.ranges, state) ?? [0, 0];
  const runsClose =
    predicts && predicts.over >= LONG_RUN * model.samples * model.step && predicts.within <= NEAR * (high - low);
  return heldOut >= MUCH && runsClose ? "approximate" : "rough";
}

/** Each state's calibration. */
export function calibrationsOf({ states, calibration }: Model): Calibration[] {
  return states.map((state) => {
    const found = own(calibration, state);
    if (found && found.residual > 0) return found;
    throw new SindyError(
      "model",
      `The model does not say how noisy ${state} is. Send it without "calibration", and that is measured on the feed.`,
    );
  });
}

/** The states that the model is known to predict, and how well. */
export const reachesOf = ({ calibration = {} }: Model): [string, PredictionReach][] =>
  Object.entries(calibration).flatMap(([state, { predicts }]) => (predicts ? [[state, predicts]] : []));

/** The variance that the unexplained part of a state gains in a second, in the long run. */
export const wanderOf = ({ processNoise, disturbance }: Calibration): number =>
  processNoise ** 2 + (disturbance ? 2 * disturbance.size ** 2 * disturbance.time : 0);

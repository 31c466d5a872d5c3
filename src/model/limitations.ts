/** What a model cannot watch, however well the readings arrive. */
import { own } from "../own";
import { FIRST_CALENDAR_TIME } from "../sample";
import { isLevel } from "./calibration";
import type { Model } from "./document";
import { listText } from "./phrases";
import { dateText } from "./text";

/** An equation that explains less than this share of the movement, and predicts nothing, is as good as none. */
const WEAKEST = 0.1;
/** Other signals predict a state if they explain this share of its variance. */
const PREDICTED = 0.5;

function isUnpredicted({ calibration, reference }: Model, state: string): boolean {
  const found = own(calibration, state);
  if (
    reference?.predictors.some(
      ({ signal, terms, stepwise, explains }) => signal === state && !terms && !stepwise && explains >= PREDICTED,
    )
  )
    return false;
  return found !== undefined && (isLevel(found) || (!found.predicts && found.heldOut < WEAKEST));
}

/** A clause with the cause and the cure, or undefined if the model is fit to raise alarms. */
export function limitationOf(model: Model): string | undefined {
  const { states, reference, sees, unwatched = [] } = model;
  const { mainControl, unsteady } = reference ?? {};
  if (unwatched.length > 0)
    return `the baseline has no movement of ${listText(unwatched)}, so it is not watched; check the sensor, and learn afresh`;
  const levels = states.filter((state) => isUnpredicted(model, state));
  if (levels.length > 0)
    return `no equation predicts ${listText(levels)}, so only the level is watched; log what drives it, and learn afresh`;
  if (mainControl !== undefined && own(sees?.controls, mainControl) === null)
    return `a loss of ${mainControl} would not be seen; learn afresh, for longer and while ${mainControl} is in use, or log what else drives the machine`;
  if (!unsteady) return undefined;
  return `${unsteady.signal} behaved so differently in the part of the baseline around ${dateText(unsteady.t, "UTC")}${
    unsteady.t >= FIRST_CALENDAR_TIME ? " UTC" : ""
  } that its limits are wide; if that was a fault, learn afresh`;
}

/** What a model cannot watch, however well the readings arrive. */
import { own } from "../own";
import { isLevel } from "./calibration";
import type { Model } from "./document";
import { listText } from "./phrases";

/** An equation that explains less than this share of the movement, and predicts nothing, is as good as none. */
const WEAKEST = 0.1;

/** A clause with the cause and the cure, or undefined if every state is watched by an equation. */
export function limitationOf({ states, calibration, unwatched = [] }: Model): string | undefined {
  if (unwatched.length > 0)
    return `the baseline has no movement of ${listText(unwatched)}, so it is not watched; check the sensor, and learn afresh`;
  const levels = states.filter((state) => {
    const found = own(calibration, state);
    return found && (isLevel(found) || (!found.predicts && found.heldOut < WEAKEST));
  });
  if (levels.length === 0) return undefined;
  return `no equation predicts ${listText(levels)}, so only the level is watched; log what drives it, and learn afresh`;
}

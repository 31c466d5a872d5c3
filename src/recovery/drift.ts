/** Notices when the coefficients have crept away from those that people were last told of. */
import { gradeOf } from "../model/calibration";
import type { Edit, Equations, Model } from "../model/document";
import { differences, isHealthy, statesEdited } from "../model/regimes";

/** They are compared this often, and have drifted if they are this share apart. */
const CHECK_EVERY = 1024;
const DRIFT = 0.1;

export class Drift {
  constructor(
    /** The coefficients from which drift is measured. */
    public anchor: Equations,
    /** The calm samples since the last comparison. */
    public seen = 0,
  ) {}

  /** Call with each calm sample. */
  isDue(): boolean {
    this.seen = (this.seen + 1) % CHECK_EVERY;
    return this.seen === 0;
  }

  /** Tells what has drifted, if anything. It is then measured from here on. */
  check(model: Model, tell: (edits: Edit[]) => void): void {
    // The coefficients of any other equation wander with what it leaves out, which is no drift of the machine's.
    const isOfExact = (edit: Edit) => statesEdited(model, [edit]).every((state) => gradeOf(model, state) === "exact");
    const edits = differences({ ...model, equations: this.anchor }, model, DRIFT).filter(isOfExact);
    if (edits.length === 0) return;
    this.anchor = model.equations;
    tell(edits);
  }

  /** A change too small to be a fault leaves the anchor where it is, so that many such add up to a drift. */
  noteDecision(before: Model, after: Model): void {
    const isSlight = isHealthy(before) && isHealthy(after) && differences(before, after).length === 0;
    if (!isSlight) this.anchor = after.equations;
  }
}

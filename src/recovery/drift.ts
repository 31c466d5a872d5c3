/** Notices when the coefficients have crept away from those that people were last told of. */
import type { Edit, Equations, Model } from "../model/document";
import { differences, isHealthy } from "../model/regimes";

/** They are compared this often, and have drifted if they are this share apart. */
const CHECK_EVERY = 1024;
const DRIFT = 0.1;

export class Drift {
  private seen = 0;

  constructor(
    /** The coefficients from which drift is measured. */
    public anchor: Equations,
  ) {}

  /** Call with each calm sample. */
  isDue(): boolean {
    return ++this.seen % CHECK_EVERY === 0;
  }

  /** Tells what has drifted, if anything. It is then measured from here on. */
  check(model: Model, tell: (edits: Edit[]) => void): void {
    const edits = differences({ ...model, equations: this.anchor }, model, DRIFT);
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

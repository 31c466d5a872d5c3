/** What every test for a change offers. What to do about a change is not its business: see recovery/. */
import type { Sample } from "../sample";
import type { Shift } from "../update/inquiry";
import type { Work } from "../work";

/** When a change began, and what it concerns. */
export interface Location {
  /** The index of the last sample before the change. */
  onset: number;
  states: number[];
  shifts: Shift[];
  /** The states that jumped, and by how much. */
  jumps: { state: number; size: number }[];
  /** The test's own figures, which the alarm reports. */
  figures?: Record<string, number>;
}

export interface Detector {
  /** How near the newest sample came to refuting the model, which is at 1. */
  readonly score: number;
  /** Takes the next sample, extended by the derived inputs. Returns whether the model is refuted. */
  update(sample: Sample): boolean;
  /** Call when it is, with the latest samples. */
  locate(samples: Sample[]): Work<Location>;
}

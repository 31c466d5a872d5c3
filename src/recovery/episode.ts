/** What is kept of the last alarm, so that the user can call it normal after it has passed. */
import type { Detectors } from "../detect/detectors";
import { RING_SAMPLES } from "../detect/sample-ring";
import type { Sample } from "../sample";
import type { Change } from "./change";

/** Plain JSON, but for NaN. */
export interface Episode {
  /** Whether it was the fault that the model remembers last. */
  wasFault?: boolean;
  /** Otherwise what surprised the sums, if anything did. */
  samples: Sample[];
}

/** The first samples of a change. */
export const episodeOf = ({ age, samples, departed }: Change, detectors: Detectors): Sample[] =>
  departed ? [] : age < RING_SAMPLES ? detectors.latest().slice(-age - 1) : samples.slice(0, RING_SAMPLES);

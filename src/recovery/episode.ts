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

/** Samples before the onset, from which the readings' level is known. */
const BEFORE = 16;

/** The first samples of a change. */
export function episodeOf(
  { age, lead = 0, samples, departed }: Change,
  detectors: Detectors,
  before = BEFORE,
): Sample[] {
  if (departed) return [];
  const length = age + lead + before + 1;
  return length <= RING_SAMPLES ? detectors.latest().slice(-length) : samples.slice(0, RING_SAMPLES);
}

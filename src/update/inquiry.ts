/** What detect asks of update after an alarm, and what update answers. */
import type { Sample } from "../sample";
import type { AssetState } from "../state";

/** How a sensor's reading moved at the onset of a change. */
export interface Shift {
  state: number;
  /** The size of its jump, where it has an equation to measure that against. */
  size?: number;
  /** Otherwise, its level before. */
  level?: number;
}

/** Goes with the model from before the change. */
export interface Inquiry {
  /** Count an asset's changes, and the looks at each, from 1. Rows that do not come from detect are change 0. */
  change: number;
  look: number;
  onset: number;
  alarm: number;
  /** From after the onset, extended by the model's derived inputs. */
  samples: Sample[];
  /** How many samples have come since the onset, and how many the change last took to show. */
  age: number;
  delay: number;
  shifts: Shift[];
  /** The age at the onset of what may be a further change. Times will not do, since a clock can go back. */
  suspect?: number;
  /** No edits have described the change, so only the return of a known regime counts as a further one. */
  unexplained?: boolean;
  /** The user has accepted the change, so there is nothing more to announce. */
  accepted?: boolean;
  /** No alarm has been raised yet, since it may only be a switch between healthy regimes. Nothing is to be announced. */
  quiet?: boolean;
  /** Another test still finds the asset abnormal, so it is not for update to say that all is well. */
  persists?: boolean;
  /** Something is unwatched, so that the asset is not healthy even if nothing has changed. */
  limited?: boolean;
  /** No more samples will come. */
  ended?: boolean;
  /** Terms that a flow has taken off the wire. */
  withheld?: readonly string[];
  timezone?: string;
}

/** Goes with the model that best explains the samples. */
export interface Answer {
  change: number;
  look: number;
  /**
   * `open`: undecided. `split`: the suspect is a further change, and the model is for the time before it. `failed`:
   * update has reported an error, and has no model.
   */
  verdict: "open" | "recovered" | "restored" | "split" | "failed";
  /** With `split`: what follows may well be a regime that has been seen before. */
  known?: boolean;
  /** How many times larger than in the baseline each state's residual is under that model. */
  misfit: number[];
  /** Ask once more, at this time, and watch nothing until then. */
  wait?: number;
  /** The state that update has just told people of, if it has said anything. */
  told?: AssetState;
  /** The verdict will not be revised. */
  final?: boolean;
}

/** The index of the last sample before the suspected further change, or a negative number if there is none. */
export const suspectIndex = ({ samples, age, suspect = -Infinity }: Inquiry): number =>
  samples.length - 1 - (age - suspect);

/** The part of an inquiry that travels beside its rows. Plain JSON, as an answer is. */
export type InquiryHeader = Omit<Inquiry, "samples" | "withheld" | "timezone">;

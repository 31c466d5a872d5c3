import type { Outcome } from "../model/dynamics";
import type { Crossing } from "./crossing";
import type { ControlMove } from "./options";

export interface Forecast {
  /** The time of the sample that it starts from; a calendar time also as ISO text. */
  t: number;
  time?: string;
  /** What an operator needs to know of it. */
  text: string;
  /** Unless it is complete, `times` ends before the horizon. */
  outcome: Outcome;
  horizon: number;
  confidence: number;
  /** The values at which the controls, and any features that a flow supplies, start. */
  controls: Record<string, number>;
  /** Their later moves, within the horizon. */
  schedule: ControlMove[];
  times: number[];
  /** Each state's expected reading at `times`, and its band. */
  signals: Record<string, { value: number[]; low: number[]; high: number[] }>;
  crossings: Crossing[];
  /** Signals that go well outside the range in which the model was learned. The band does not allow for that. */
  unfamiliar: string[];
}

/** What an alarm reports of a change. */
import type { Location } from "../detect/detector";
import { horizons } from "../detect/horizons";
import type { Model } from "../model/document";
import type { Sample } from "../sample";
import type { Change } from "./change";
import type { Departure } from "./departures";

export interface Alarm {
  t: number;
  onset: number;
  signals: string[];
  jumps: Record<string, number>;
  /** Where a prediction found it, or the sums did on an equation that is not exact. */
  departure?: Departure;
  /** How long a prediction from the onset stayed within each of several tolerances. */
  horizons: { tolerance: number; horizon: number }[];
}

/** `model` is the one that was surprised, and `location` is within `samples`. */
export function alarmOf(
  change: Pick<Change, "alarm" | "onset">,
  model: Model,
  samples: Sample[],
  location: Location,
): Alarm {
  const { onset, states, jumps, figures } = location;
  return {
    t: change.alarm,
    onset: change.onset,
    signals: states.map((state) => model.states[state]),
    jumps: Object.fromEntries(jumps.map(({ state, size }) => [model.states[state], size])),
    horizons: horizons(model, samples.slice(onset)),
    ...figures,
  };
}

/** What an excursion from a band is, for those who are told of it. */
import type { Band } from "../detect/band";
import type { Location } from "../detect/detector";
import { windowLength, type UsualBand } from "../model/bands";
import type { Model } from "../model/document";
import type { Sample } from "../sample";

/** What an alarm reports of one. */
export interface Departure extends Pick<UsualBand, "kind" | "signal" | "holds"> {
  /** The average that was usual, and the one that left the band. */
  from: number;
  to: number;
}

export function departureOf({ usual: { kind, signal, holds }, record, present }: Band): Departure {
  const { centre, span = [0, 0] } = record;
  const from = centre + span[present < 0 ? 0 : 1];
  return { kind, signal, ...(holds !== undefined && { holds }), from, to: from + present };
}

/** It began about a window ago, as far as `samples` reach back. */
export function locationOf({ usual, record }: Band, { states }: Model, samples: Sample[]): Location {
  const { signal, holds = signal } = usual;
  const onset = Math.max(0, samples.length - 1 - windowLength(usual, record.excursion?.scale ?? 0));
  return { onset, states: [states.indexOf(holds)], shifts: [], jumps: [] };
}

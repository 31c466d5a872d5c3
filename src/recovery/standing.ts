/** Works out an asset's state, and the reason for it. The order of the tests here is the order of what matters most. */
import { listText } from "../model/phrases";
import type { AssetState } from "../state";
import type { Life } from "./life";
import type { Supervisor } from "./supervisor";

/** Plain JSON. */
export interface Lapses {
  /** Why nothing usable arrives. */
  noData?: string;
  /** Whether the model has yet to judge a sample. */
  isUntried?: boolean;
}

export interface Circumstance extends Lapses {
  life: Life;
  supervisor?: Supervisor;
  /** What the model needs, and the samples lack: all of it, so that none can be judged, or a part. */
  lacking?: { names: string[]; isFatal: boolean };
  /** Whether the readings have stopped telling their time. */
  untimed?: boolean;
}

function limitationIn({ supervisor, lacking, untimed }: Circumstance): string | undefined {
  if (lacking)
    return `the samples lack ${listText(lacking.names)}, so the equations that use it are not watched; supply it`;
  if (untimed)
    return 'the readings no longer tell their time, so it is taken from their arrival; check the feed, or set "time"';
  return supervisor?.detectors.limitation;
}

/** The state that holds whenever nothing is wrong. */
export const calmStateOf = (now: Circumstance): AssetState => (limitationIn(now) ? "limited" : "healthy");

export function stateOf(now: Circumstance): AssetState {
  const { life, supervisor, noData, lacking, isUntried } = now;
  if (life.paused) return "paused";
  if (noData !== undefined || lacking?.isFatal) return "no-data";
  if (!supervisor) return "learning";
  if (life.isAlarmed) return "alarm";
  if (!supervisor.isHealthy) return "changed";
  if (supervisor.detectors.predictions.open > 0) return "alarm";
  return isUntried ? "learning" : calmStateOf(now);
}

const REASONS: Record<AssetState, (now: Circumstance) => string | undefined> = {
  paused: () => "watching is paused",
  "no-data": ({ noData, lacking }) =>
    noData ?? `the samples lack ${listText(lacking?.names ?? [])}, so nothing is watched`,
  learning: ({ supervisor }) =>
    supervisor ? "there is a model, but no sample has been judged yet" : "a baseline is being learned",
  alarm: () => "what has changed is still to be explained",
  changed: () => "it still differs from the baseline, as was explained",
  limited: (now) => `nothing wrong is seen, but ${limitationIn(now)}`,
  healthy: () => "every signal is watched, and behaves as in the baseline",
};

/** One sentence, without the asset's name. */
export const reasonOf = (now: Circumstance): string => `${REASONS[stateOf(now)](now)}.`;

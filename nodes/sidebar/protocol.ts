/** What the admin routes answer. The runtime and the browser code share these types. */
import type { EventKind } from "../../src/messages/events";
import type { Edit, Equations, Sight } from "../../src/model/document";
import type { Status, Trace } from "../../src/stages/stage";

export const READ_PERMISSION = "sindy.read";
export const WRITE_PERMISSION = "sindy.write";

export interface SeenSignals {
  signals: string[];
}

/** Two chains may watch assets of the same name. */
export interface AssetKey {
  chain: string;
  asset: string;
}

export interface AssetRow extends AssetKey, Status {
  chainName: string;
}

export interface AssetList {
  /** How many monitors and chains are deployed. */
  chains: number;
  /** How many assets they have, and how many of those match the filter. */
  total: number;
  matching: number;
  /** The first of the matching ones, the most pressing first. */
  rows: AssetRow[];
}

export interface ModelView {
  signals: string[];
  equations: Equations;
  /** Standard errors, laid out like the equations. */
  errors: Equations;
  heldOut: Record<string, number>;
  /** By state, ready to show. */
  predicts: Record<string, { within: string; over: string }>;
  /** What would be noticed of each control and sensor, ready to show; null where nothing would. */
  sees?: Record<keyof Sight, Record<string, { change: string; within: string } | null>>;
  offsets: Record<string, number>;
  edits: Edit[];
  name?: string;
}

export interface EventView {
  event: EventKind;
  t: number;
  text: string;
}

export interface AssetDetail extends Status {
  model?: ModelView;
  history: EventView[];
  trace?: Trace;
}

/** The commands that the sidebar's buttons send. */
export const ACTIONS = ["accept", "normal", "name", "relearn", "pause", "resume"] as const;
export type Action = (typeof ACTIONS)[number];

/** What the admin routes answer. The runtime and the browser code share these types. */
import type { EventView, ModelView } from "../../src/messages/views";
import type { Status, Trace } from "../../src/stages/stage";

export const READ_PERMISSION = "sindy.read";
export const WRITE_PERMISSION = "sindy.write";

/** The editor's action that opens the backtest view. */
export const BACKTEST_ACTION = "sindy:backtest";

export interface SeenSignals {
  signals: string[];
  /** Each one's latest value with its unit, and once the signals are chosen, what it has been taken for. */
  details: Record<string, { latest?: string; role?: "state" | "control" | "ignored" }>;
  /** The first of those that have sent them. */
  assets: string[];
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

export interface AssetDetail extends Status {
  model?: ModelView;
  history: EventView[];
  trace?: Trace;
}

/** The commands that the sidebar's buttons send. */
export const ACTIONS = ["accept", "normal", "name", "relearn", "pause", "resume"] as const;
export type Action = (typeof ACTIONS)[number];

/** What the admin routes answer. The runtime and the browser code share these types. */
import type { EventView, ModelView } from "../../src/messages/views";
import type { Shelved } from "../../src/recovery/shelf";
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

export type EarlierBaseline = Omit<Shelved, "model">;

export interface AssetDetail extends Status {
  model?: ModelView;
  history: EventView[];
  trace?: Trace;
  /** Oldest first. */
  baselines?: EarlierBaseline[];
}

/** What an edit would do to the models of a node's first few assets. */
export interface Impact {
  /** Whether any has one. */
  modelled: boolean;
  /** The assets that would lose theirs, or a part of it, for want of these signals. */
  displaced: string[];
  narrowed: string[];
  signals: string[];
  /** Whether the clock would be read in another way. */
  retimed: boolean;
}

/** The commands that the sidebar's buttons send. */
export const ACTIONS = ["accept", "normal", "name", "relearn", "pause", "resume", "forget"] as const;
export type Action = (typeof ACTIONS)[number];

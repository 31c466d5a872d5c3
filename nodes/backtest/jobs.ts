/** What the runtime and a backtest's thread say to each other. */
import type { BacktestProgress, BacktestRequest } from "../../src/backtest/outcome";
import type { Settings } from "../../src/settings";

export interface ThreadData {
  settings: Settings;
  asset?: string;
}

/** Each but a chunk and `cancel` is answered, in order. */
export type Order =
  | { kind: "open"; name: string }
  | { kind: "chunk"; bytes: Uint8Array }
  | { kind: "close"; keep: boolean }
  | { kind: "preview" }
  | { kind: "run"; request: BacktestRequest }
  | { kind: "report" }
  | { kind: "cancel" };

export type Reply = { progress: BacktestProgress } | { bytes: Uint8Array<ArrayBuffer> } | { refusal: string };

import type { Work } from "../../src/work";

/** What a lane runs. */
export interface Job {
  /** How many samples it stands for. */
  readonly weight?: number;
  /** Does the job while the one before it is at an errand, if it can. Then it is not run. */
  runAhead?(): boolean;
  /** Called when it is queued behind an errand. */
  pack?(): void;
  run(): Work | undefined;
  /** Called once, with whatever `run` or its work threw. */
  finish(error?: unknown): void;
}

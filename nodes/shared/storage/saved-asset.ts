import { performance } from "node:perf_hooks";
import type { StateRecord } from "./record";

/** The saving of one asset. */
export class SavedAsset {
  /** Stands for the stored text. Undefined if nothing is stored. */
  digest: string | undefined;
  bytes = 0;
  unsent: StateRecord["unsent"] = [];
  isUrgent = false;
  isSaving = false;
  isSuperseded = false;
  /** The start, or the last event. */
  since = performance.now();
  savedAt = this.since;
  /** Spreads the saves of assets that began together. */
  readonly haste = 1 - Math.random() / 2;

  constructor(readonly key: string) {}
}

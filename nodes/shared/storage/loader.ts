/** Restores a node's assets one by one, those first for which messages are waiting. */
import { performance } from "node:perf_hooks";
import { setImmediate as nextTurn } from "node:timers/promises";

/** Milliseconds of loading between two turns of the event loop. */
const SLICE_MS = 5;

export class Loader {
  private readonly wanted = new Set<string>();
  private readonly pending: Set<string>;
  private isStopping = false;

  constructor(keys: string[]) {
    this.pending = new Set(keys);
  }

  get isOver(): boolean {
    return this.pending.size === 0;
  }

  /** Returns whether the key has yet to be loaded. */
  want(key: string): boolean {
    if (this.pending.has(key)) this.wanted.add(key);
    return this.pending.has(key);
  }

  /** Only what is wanted is still loaded. */
  stop(): void {
    this.isStopping = true;
  }

  /** `load` must not reject, and is to call `done` as it puts the state in place. */
  async run(load: (key: string, done: () => void) => Promise<void>): Promise<void> {
    const { wanted, pending } = this;
    // These iterators see what is added and deleted later, and need not search from the start.
    const rest = pending.values();
    let first = wanted.values();
    for (let until = 0; ;) {
      let key = wanted.size > 0 ? (first.next().value ?? (first = wanted.values()).next().value) : undefined;
      if (!this.isStopping) key ??= rest.next().value;
      if (key === undefined) return;
      const loaded = key;
      await load(key, () => [pending, wanted].forEach((keys) => keys.delete(loaded)));
      if (performance.now() < until) continue;
      await nextTurn();
      until = performance.now() + SLICE_MS;
    }
  }
}

/** The texts of a fleet whose node is closing, made as fast as they can be written. */
import { performance } from "node:perf_hooks";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Asset } from "../asset";

/** From so many assets on, a closing node writes them as one. */
export const FLEET = 200;
/** Milliseconds between two turns of the event loop. */
const SLICE_MS = 10;

/** Times of the wall clock by which to stop saving the assets that are learning, and all of them. */
export interface Deadlines {
  learners: number;
  all: number;
}

/** Models come before the far larger samples of assets that are learning, in case time runs out. */
export async function* textsOf(
  assets: Asset[],
  textOf: (asset: Asset) => [key: string, text: string] | undefined,
  deadlines: Deadlines,
  onLate: (left: number) => void,
): AsyncGenerator<[string, Buffer]> {
  const learning = new Set(assets.filter((asset) => asset.status().phase === "learning"));
  const ordered = [...assets.filter((asset) => !learning.has(asset)), ...learning];
  let until = performance.now() + SLICE_MS;
  for (const [count, asset] of ordered.entries()) {
    if (performance.now() > until) {
      if (Date.now() > (learning.has(asset) ? deadlines.learners : deadlines.all))
        return onLate(ordered.length - count);
      await nextTurn();
      until = performance.now() + SLICE_MS;
    }
    const entry = textOf(asset);
    if (entry) yield [entry[0], Buffer.from(entry[1])];
  }
}

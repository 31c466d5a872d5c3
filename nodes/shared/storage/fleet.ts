/** The texts of a fleet whose node is closing, made as fast as they can be written. */
import { performance } from "node:perf_hooks";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Asset } from "../asset";
import type { StateRecord } from "./record";

/** From so many assets on, a closing node writes them as one. */
export const FLEET = 200;
/** Milliseconds between two turns of the event loop. */
const SLICE_MS = 10;

/** Models come before the far larger samples of assets that are learning, in case the `deadline` passes. */
export async function* textsOf(
  assets: Asset[],
  recordOf: (asset: Asset) => [key: string, record: StateRecord] | undefined,
  deadline: number,
  onLate: (left: number) => void,
): AsyncGenerator<[string, Buffer]> {
  const learning = new Set(assets.filter((asset) => asset.status().phase === "learning"));
  const ordered = [...assets.filter((asset) => !learning.has(asset)), ...learning];
  let until = performance.now() + SLICE_MS;
  for (const [count, asset] of ordered.entries()) {
    if (performance.now() > until) {
      if (Date.now() > deadline) return onLate(ordered.length - count);
      await nextTurn();
      until = performance.now() + SLICE_MS;
    }
    const [key, record] = recordOf(asset) ?? [];
    if (key !== undefined) yield [key, Buffer.from(JSON.stringify(record))];
  }
}

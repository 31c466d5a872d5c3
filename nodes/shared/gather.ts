/** Joins the samples that one asset sends in a burst into batches, since a hop costs more than the work on a sample. */
import { asMessage, Batch, batchOf, LARGEST_BATCH } from "../../src/messages/batch";
import type { Message } from "../../src/messages/message";
import type { Asset } from "./asset";
import { currentTurn } from "./scheduler";

/** Messages that an asset sends singly in one turn of the event loop. A live feed stays below this. */
const SINGLY = 8;

export class Gatherer {
  private turn = -1;
  private readonly counts = new Map<Asset, number>();
  private readonly held = new Map<Asset, { topic: unknown; batch: Batch }>();
  private isDue = false;

  constructor(private readonly send: (asset: Asset, msg: Message) => void) {}

  take(asset: Asset, msg: Message): void {
    const batch = batchOf(msg);
    // A link call waits for each of its own messages.
    const lone = batch?.samples.length === 1 && msg._linkSource === undefined ? batch : undefined;
    const joined = this.held.get(asset)?.batch;
    if (joined && joined.stream === lone?.stream && joined.samples.length < LARGEST_BATCH) {
      joined.samples.push(lone.samples[0]);
      return;
    }
    this.release(asset);
    if (!lone || this.count(asset) <= SINGLY) return this.send(asset, msg);
    this.held.set(asset, { topic: msg.topic, batch: new Batch(lone.stream, [...lone.samples]) });
    if (!this.isDue) setImmediate(() => this.flush());
    this.isDue = true;
  }

  flush(): void {
    this.isDue = false;
    for (const asset of this.held.keys()) this.release(asset);
  }

  private release(asset: Asset): void {
    const held = this.held.get(asset);
    if (!held) return;
    this.held.delete(asset);
    this.send(
      asset,
      Object.assign(
        asMessage(held.batch, (rows) => rows),
        { topic: held.topic },
      ),
    );
  }

  private count(asset: Asset): number {
    if (this.turn !== currentTurn()) this.counts.clear();
    this.turn = currentTurn();
    const count = (this.counts.get(asset) ?? 0) + 1;
    this.counts.set(asset, count);
    return count;
  }
}

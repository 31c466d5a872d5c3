/** Joins the samples that one asset sends in a burst into arrays, since a hop costs more than the work on a sample. */
import { packOf } from "../../src/messages/batch";
import type { Message } from "../../src/stages/stage";
import { envelopeOf } from "../../src/messages/rows";
import type { Asset } from "./asset";
import { currentTurn } from "./scheduler";

/** Messages that an asset sends singly in one turn of the event loop. A live feed stays below this. */
const SINGLY = 8;
const LARGEST = 256;

export class Gatherer {
  private turn = -1;
  private readonly counts = new Map<Asset, number>();
  private readonly held = new Map<Asset, Message & { payload: unknown[] }>();
  private isDue = false;

  constructor(private readonly send: (asset: Asset, msg: Message) => void) {}

  take(asset: Asset, msg: Message): void {
    const payload = packOf(msg)?.samples ?? msg.payload;
    const { stream } = envelopeOf(msg);
    // A link call waits for each of its own messages.
    const isLone = stream !== undefined && !Array.isArray(payload) && msg._linkSource === undefined;
    const batch = this.held.get(asset);
    if (batch && isLone && envelopeOf(batch).stream === stream && batch.payload.length < LARGEST) {
      batch.payload.push(payload);
      return;
    }
    if (batch) this.release(asset, batch);
    if (!isLone || this.count(asset) <= SINGLY) return this.send(asset, msg);
    this.held.set(asset, { topic: msg.topic, payload: [payload], sindy: { stream } });
    if (!this.isDue) setImmediate(() => this.flush());
    this.isDue = true;
  }

  flush(): void {
    this.isDue = false;
    for (const [asset, batch] of this.held) this.release(asset, batch);
  }

  private release(asset: Asset, batch: Message): void {
    this.held.delete(asset);
    this.send(asset, batch);
  }

  private count(asset: Asset): number {
    if (this.turn !== currentTurn()) this.counts.clear();
    this.turn = currentTurn();
    const count = (this.counts.get(asset) ?? 0) + 1;
    this.counts.set(asset, count);
    return count;
  }
}

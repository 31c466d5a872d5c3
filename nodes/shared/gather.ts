/** Joins the samples that one asset sends in a burst into batches, since a hop costs more than the work on a sample. */
import { performance } from "node:perf_hooks";
import { asMessage, Batch, batchOf, LARGEST_BATCH } from "../../src/messages/batch";
import type { Message } from "../../src/messages/message";
import { currentTurn } from "./scheduler";

/** Messages that an asset sends singly in one turn of the event loop. A live feed stays below this. */
const SINGLY = 8;

/** A burst that goes on within so many milliseconds is the same one. */
const BURST_MS = 20;

/** A link call waits for each of its own messages. */
export const mayJoin = (msg: Message): boolean => msg._linkSource === undefined;

export class Gatherer<Sender> {
  private turn = -1;
  private readonly counts = new Map<Sender, number>();
  private readonly held = new Map<Sender, { topic: unknown; batch: Batch }>();
  private isDue = false;
  /** The asset whose burst was sent last, and when. */
  private burst: { asset: Sender; at: number } | undefined;

  constructor(private readonly send: (asset: Sender, msg: Message) => void) {}

  /** Adds a lone sample to the batch that is being gathered, if there is one for it. */
  join(asset: Sender, { stream, samples }: Batch): boolean {
    const joined = this.held.get(asset)?.batch;
    if (joined?.stream !== stream || samples.length > 1 || joined.samples.length >= LARGEST_BATCH) return false;
    joined.samples.push(samples[0]);
    return true;
  }

  /** `isBacklog`: more of the asset's messages are waiting already, so there is no point in sending any singly. */
  take(asset: Sender, msg: Message, isBacklog = false): void {
    const batch = batchOf(msg);
    const lone = batch?.samples.length === 1 && mayJoin(msg) ? batch : undefined;
    if (lone && this.join(asset, lone)) return;
    this.release(asset);
    const goesOn = isBacklog || (this.burst?.asset === asset && performance.now() - this.burst.at < BURST_MS);
    if (!lone || (!goesOn && this.count(asset) <= SINGLY)) return this.send(asset, msg);
    this.held.set(asset, { topic: msg.topic, batch: new Batch(lone.stream, [...lone.samples]) });
    if (!this.isDue) setImmediate(() => this.flush());
    this.isDue = true;
  }

  flush(): void {
    this.isDue = false;
    for (const asset of this.held.keys()) this.release(asset);
  }

  private release(asset: Sender): void {
    const held = this.held.get(asset);
    if (!held) return;
    this.held.delete(asset);
    this.burst = held.batch.samples.length > SINGLY ? { asset, at: performance.now() } : undefined;
    this.send(
      asset,
      Object.assign(
        asMessage(held.batch, (rows) => rows),
        { topic: held.topic },
      ),
    );
  }

  private count(asset: Sender): number {
    if (this.turn !== currentTurn()) this.counts.clear();
    this.turn = currentTurn();
    const count = (this.counts.get(asset) ?? 0) + 1;
    this.counts.set(asset, count);
    return count;
  }
}

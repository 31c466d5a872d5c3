/**
 * Spelling samples out as rows costs more than judging them. So stages hand each other batches, and on a wire a batch's
 * `msg.payload` is made only when something reads it: a debug node, a copy, a user's function. From then on, the payload
 * is all that counts.
 */
import { packSamples, unpackSamples, type PackedSamples } from "../packed-samples";
import type { Sample } from "../sample";
import type { Envelope, Message, Stream } from "./message";
import { asPayload, RowFormat, type Row } from "./rows";

/** The most samples in one batch: a few milliseconds of work for any stage. */
export const LARGEST_BATCH = 256;
const WORTH_PACKING = 8;

export class Batch implements Message {
  [property: string]: unknown;

  constructor(
    readonly stream: Stream,
    private content: Sample[] | PackedSamples,
    /** The rows that the samples were read from, if any. Fields of a flow's own on them are kept. */
    readonly source?: readonly object[],
  ) {}

  get samples(): Sample[] {
    const { content } = this;
    return Array.isArray(content) ? content : unpackSamples(content);
  }

  /** Call when it is to wait for long. The collector would otherwise copy each of its samples, twice. */
  pack(): void {
    if (Array.isArray(this.content) && this.content.length >= WORTH_PACKING) this.content = packSamples(this.content);
  }

  /** One whose samples are at hand. A batch that has waited is old, and would keep them alive after its own death. */
  unpacked(): Batch {
    return Array.isArray(this.content) ? this : new Batch(this.stream, this.samples, this.source);
  }

  get sindy(): Envelope {
    return { stream: this.stream };
  }

  get payload(): Row | Row[] {
    return asPayload(this.rows());
  }

  rows(): Row[] {
    const { source } = this;
    const format = RowFormat.of(this.stream);
    return this.samples.map((sample, k) => (source ? { ...source[k], ...format.spell(sample) } : format.spell(sample)));
  }

  slice(from: number, to?: number): Batch {
    return new Batch(this.stream, this.samples.slice(from, to), this.source?.slice(from, to));
  }
}

interface Unspelt {
  batch: Batch;
  envelope: Envelope;
  shape: (rows: Row[]) => unknown;
}

/** Not enumerable, so that no copy of a message has it. A WeakMap would cost more than judging a sample does. */
const UNSPELT = Symbol("unspelt");

type Lazy = Message & { sindy: Envelope; [UNSPELT]?: Unspelt };

function settle(msg: Lazy, value: unknown): unknown {
  msg[UNSPELT] = undefined;
  Object.defineProperty(msg, "payload", { value, writable: true, enumerable: true, configurable: true });
  return value;
}

const LAZY_PAYLOAD: PropertyDescriptor & ThisType<Lazy> = {
  get() {
    const waiting = this[UNSPELT];
    if (!waiting) return undefined;
    const [{ envelope, shape }, batch] = [waiting, waiting.batch.unpacked()];
    const { stream, samples } = batch;
    if (stream.scheme || stream.library) envelope.sent = RowFormat.of(stream).record(samples);
    return settle(this, shape(batch.rows()));
  },
  set(value) {
    settle(this, value);
  },
  enumerable: true,
  configurable: true,
};

/** A batch as a message for a wire. `shape` makes the payload of its rows. */
export function asMessage(batch: Batch, shape: (rows: Row[]) => unknown = asPayload): Message & { sindy: Envelope } {
  const envelope = batch.sindy;
  // The payload comes first, so that whatever copies the message finds the envelope complete.
  const msg = Object.defineProperty({} as Lazy, "payload", LAZY_PAYLOAD);
  msg.sindy = envelope;
  return Object.defineProperty(msg, UNSPELT, { value: { batch, envelope, shape }, writable: true });
}

/** A message's batch, as long as nothing has touched its payload. */
export const batchOf = (msg: Message): Batch | undefined =>
  msg instanceof Batch ? msg : (msg as Lazy)[UNSPELT]?.batch;

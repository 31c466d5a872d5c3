/** Reads the rows of one asset's messages as batches, whoever made them and whatever a flow has done to them. */
import { SindyError } from "../errors";
import { LIMITS } from "../limits";
import { own } from "../own";
import { sameNames, Timed, type Sample } from "../sample";
import { beat, isGap, newRhythm } from "../signals/align/rhythm";
import { isRecord } from "../signals/frame";
import { Batch, batchOf, LARGEST_BATCH } from "./batch";
import { FlowEdits, numberOf } from "./flow-edits";
import { envelopeOf, steers, type Envelope, type Message, type Stream } from "./message";
import { RowFormat, type NamedValues, type Row, type SentRow } from "./rows";

/** Different errors that are reported. A flow that makes one usually makes it on every row. */
const MOST_ERRORS = 8;

export const isRow = (row: unknown): row is Row => isRecord(row) && Number.isFinite(row.t) && isRecord(row.values);
const isNames = (names: unknown) => Array.isArray(names) && names.every((name) => typeof name === "string");

const notRows = () =>
  new SindyError(
    "payload",
    "The payload does not hold rows such as {t: 12.5, values: {air: 21.3}}. " +
      "Wire sindy-signals in before this node, or give each row its time in seconds and its values.",
  );

/** Whether a message holds rows. Beside a command, any other payload is what an inject node or an event left there. */
export function holdsRows(msg: Message): boolean {
  if (batchOf(msg)) return true;
  const { payload } = msg;
  if (payload === undefined || (Array.isArray(payload) && payload.length === 0)) return false;
  if (Array.isArray(payload) ? payload.some(isRow) : isRow(payload)) return true;
  if (steers(msg)) return false;
  throw notRows();
}

/** Makes a function that finds what a row was sent as: by its time, or by its place if a flow has changed the times. */
function matcher(items: unknown[], sent: SentRow[]): (t: number, place: number) => SentRow | undefined {
  const byTime = new Map(sent.map((row) => [row.t, row]));
  const isRetimed = sent.length === items.length && !items.every((row) => isRow(row) && byTime.has(row.t));
  return (t, place) => (isRetimed || sent[place]?.t === t ? sent[place] : byTime.get(t));
}

export class RowReader {
  private readonly edits: FlowEdits;
  private readonly reported = new Set<string>();
  /** The stream as it last came and its text, and as the rows showed it. A copy on the wire keeps their identity. */
  private incoming?: { stream: Stream; text: string };
  private outgoing?: { from: Stream; stream: Stream };
  /** For rows with no stream: the keys of their values so far, and their clock. */
  private plain: Stream = { states: [], controls: [], plain: true };
  private readonly rhythm = newRhythm();
  private time = NaN;

  constructor(private readonly onError: (error: SindyError) => void) {
    this.edits = new FlowEdits((error) => this.fail(error));
  }

  /** The batches of a message that holds rows. A batch ends where the stream changes. */
  *read(msg: Message): Generator<Batch, void, void> {
    const whole = batchOf(msg);
    if (whole) return yield whole;
    const items: unknown[] = Array.isArray(msg.payload) ? msg.payload : [msg.payload];
    const declared = this.declaredIn(envelopeOf(msg));
    const sent = declared ? RowFormat.of(declared).recorded(envelopeOf(msg).sent) : [];
    const sentAs = matcher(items, sent);

    let batch: Batch | undefined;
    let source: Row[] = [];
    for (const [k, row] of items.entries()) {
      if (!isRow(row)) {
        this.fail(notRows());
        continue;
      }
      const known = declared ?? this.plainStream(row);
      const stream = this.withholding(known, this.edits.withheld(row, known, RowFormat.of(known)));
      if (batch?.stream !== stream || source.length === LARGEST_BATCH) {
        if (batch) yield batch;
        batch = new Batch(stream, [], (source = []));
      }
      batch.samples.push(this.sampleOf(row, known, sentAs(row.t, k), !declared));
      source.push(row);
    }
    if (batch) yield batch;
  }

  private sampleOf(row: Row, stream: Stream, sent: SentRow | undefined, isPlain: boolean): Sample {
    const format = RowFormat.of(stream);
    const inOrder = (named: NamedValues, names: string[]) => names.map((name) => numberOf(own(named, name)));
    const sample: Sample = new Timed(row.t, inOrder(row.values, format.names));
    if ((isPlain && this.followsGap(row.t)) || row.gap) sample.gap = true;
    if (stream.scheme) sample.rates = sent?.rates ?? inOrder(row.rates ?? {}, stream.states);
    const rates = this.edits.rates(row, stream, sent?.rates);
    const features = this.edits.features(row, format, sample.values, sent?.values);
    if (rates || features) sample.supplied = { ...(rates && { rates }), ...(features && { features }) };
    return sample;
  }

  private declaredIn({ stream }: Envelope): Stream | undefined {
    if (stream === this.incoming?.stream) return stream;
    if (!stream || !isNames(stream.states) || !isNames(stream.controls)) return undefined;
    const text = JSON.stringify(stream);
    if (text !== this.incoming?.text) this.incoming = { stream, text };
    return this.incoming.stream;
  }

  private withholding(from: Stream, withheld: readonly string[]): Stream {
    if (sameNames(withheld, from.withheld ?? [])) return from;
    const { outgoing } = this;
    if (outgoing?.from === from && sameNames(withheld, outgoing.stream.withheld ?? [])) return outgoing.stream;
    return (this.outgoing = { from, stream: { ...from, withheld } }).stream;
  }

  private plainStream({ values }: Row): Stream {
    const { states } = this.plain;
    const isNew = (name: string) =>
      !states.includes(name) && (values[name] === null || !Number.isNaN(numberOf(values[name])));
    const names = Object.keys(values).filter(isNew);
    const room = LIMITS.signals - states.length;
    if (names.length > room) {
      this.fail(
        new SindyError("limit", `The rows have over ${LIMITS.signals} signals, and the rest are left out. Send fewer.`),
      );
    }
    if (names.length > 0 && room > 0) this.plain = { ...this.plain, states: [...states, ...names.slice(0, room)] };
    return this.plain;
  }

  private followsGap(t: number): boolean {
    const step = t - this.time;
    this.time = t;
    const isBroken = step <= 0 || isGap(this.rhythm, step);
    if (step > 0) beat(this.rhythm, step);
    return isBroken;
  }

  private fail(error: SindyError): void {
    if (this.reported.has(error.message) || this.reported.size >= MOST_ERRORS) return;
    this.reported.add(error.message);
    this.onError(error);
  }
}

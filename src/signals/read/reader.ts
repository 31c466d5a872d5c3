/** Turns the payloads of one feed into frames, in order of time. */
import { SindyError } from "../../errors";
import type { Work } from "../../work";
import type { Frame, FrameSink } from "../frame";
import type { SignalsSettings } from "../settings";
import { ambiguousDate, PayloadFrames } from "./batch";
import { blockOf, timeOn, withNames } from "./beside";
import { Decoder } from "./decoder";
import { JsonReader, rootScope, scopeOfRow, type Scope } from "./json";
import { plainNumber } from "./numbers";
import { Origins, severalBlocks } from "./origins";
import { CsvRows, filePartOf, isBare, isText, unwrap, type Incoming } from "./payload";
import { CellReaders, unreadableTime } from "./records";
import { TextReader } from "./text";
import { Archive, Inflation, isGzip, isZip } from "./unpacking";
import { Workbook } from "./workbook";

/** Characters, and items of a list, that are read between pauses. */
const TEXT_SLICE = 2 ** 13;
const LIST_SLICE = 256;

/** A file or payload that is being read. */
interface Source {
  id: unknown;
  scope: Scope;
  batch: PayloadFrames;
  decoder: Decoder;
  /** Null once its first bytes have shown that it is not packed. */
  packing?: Inflation | Archive | null;
  text?: TextReader;
  rows?: CsvRows;
  /** An error has ended it; its further parts are ignored. */
  broken: boolean;
}

export class Reader {
  readonly cells: CellReaders;
  /** The columns of the last table, for rows that follow without a header. */
  header?: string[];
  /** Seconds of the wall clock at which the message in hand arrived. */
  arrival?: number;
  private readonly json: JsonReader;
  private blocks?: Origins;
  private source?: Source;
  /** The message in hand, whose time serves the frames that have none. */
  private msg: Incoming = {};

  constructor(
    private readonly settings: SignalsSettings,
    private readonly sink: FrameSink,
  ) {
    this.cells = new CellReaders(settings, sink, () => this.now());
    this.json = new JsonReader(this.cells);
  }

  /** Reads a message's payload. `signal` is what its topic calls it. Throws a SindyError if it is no use at all. */
  read(msg: Incoming, raw: unknown, signal: string): Work | undefined {
    this.msg = msg;
    const { quality } = this.cells;
    const bad = quality.isBad("statusCode", msg.statusCode, true) || quality.isBad("quality", msg.quality, true);
    const scope = rootScope(signal, bad);
    const part = filePartOf(msg);
    const payload = part ? raw : withNames(msg, unwrap(raw, this.settings.encoding));
    if (Array.isArray(payload) && typeof payload[0] === "number") this.checkBlock(payload);
    if (part || this.source || (Array.isArray(payload) && msg.columns) || (isText(payload) && !isBare(payload))) {
      return this.readAtLength(payload, scope, part);
    }
    if (payload === "" && msg.filename !== undefined) return undefined;
    if (signal === "" && isBare(payload)) scope.path = "value";
    this.json.forgetPostponed();
    const frames = this.json.read(payload, scope);
    if (frames.length > 1 || this.json.postponed.length > 0) return this.readList(frames, scope);
    if (frames.length === 1) this.take(frames[0]);
    return undefined;
  }

  /** Ends a file whose last part has not come. */
  *end(): Work {
    const { source } = this;
    this.source = undefined;
    if (!source || source.broken) return;
    try {
      const { packing } = source;
      if (packing instanceof Archive) yield* this.readWorkbook(source, new Workbook(packing));
      else for (const bytes of packing?.unpack(new Uint8Array(), true) ?? []) yield* this.readText(source, bytes);
      source.text?.push("", true);
      this.header = source.text?.header ?? this.header;
      yield* this.catchUp(source);
      yield* source.batch.end();
    } finally {
      this.close();
    }
  }

  private open(id: unknown, scope: Scope): Source {
    const batch = new PayloadFrames(this.cells.times, (frame) => this.take(frame));
    // Each file shows its own order of day and month; a live feed keeps what it has shown.
    if (this.msg.filename !== undefined) this.cells.times.forget();
    return { id, scope, batch, decoder: new Decoder(this.settings.encoding), broken: false };
  }

  private *readList(frames: Frame[], scope: Scope): Work {
    const source = this.open(undefined, scope);
    for (const frame of frames) source.batch.add(frame);
    this.source = source;
    yield* this.end();
  }

  /** Lets go of the message, which may hold a large file, and of the file's decimal mark. */
  private close(): void {
    this.msg = {};
    this.cells.useMark();
  }

  private *readAtLength(payload: unknown, scope: Scope, part: Record<string, unknown> | undefined): Work {
    const { msg } = this;
    if (this.source && (!part || part.id !== this.source.id)) yield* this.end();
    this.msg = msg;
    if (!part && isBare(payload)) return yield* this.read(this.msg, payload, scope.path) ?? [];
    const source = (this.source ??= this.open(part?.id, scope));
    const last = !part || plainNumber(part.index) + 1 >= plainNumber(part.count);
    try {
      if (!source.broken) yield* this.readPart(source, payload, part);
    } catch (error) {
      source.broken = true;
      this.close();
      if (last) this.source = undefined;
      throw error;
    }
    if (last) yield* this.end();
  }

  private *readPart(source: Source, payload: unknown, part: Record<string, unknown> | undefined): Work {
    this.json.forgetPostponed();
    if (isText(payload)) {
      if (typeof payload === "string") yield* this.readText(source, payload);
      else yield* this.readBytes(source, payload);
      if (part && (typeof payload === "string" || part.ch === "\n")) this.textOf(source).push("\n");
      return;
    }
    if (payload === undefined) return;
    const rows: unknown[] = Array.isArray(payload) ? payload : [payload];
    const { columns } = this.msg;
    if (!source.text && typeof columns === "string") {
      const csv = new CsvRows(columns);
      if (csv.fits(rows[0])) this.textOf(source).push((source.rows = csv).header());
    }
    const csv = source.rows;
    if (!csv) {
      this.addValue(source, payload);
      return yield* this.catchUp(source);
    }
    for (let at = 0; at < rows.length; at += LIST_SLICE) {
      if (at > 0) yield;
      const lines = rows.slice(at, at + LIST_SLICE).map((row) => csv.line(row));
      this.textOf(source).push(lines.join(""));
    }
  }

  private *readBytes(source: Source, bytes: Uint8Array): Work {
    if (source.packing === undefined)
      source.packing = isGzip(bytes) ? new Inflation("gzip") : isZip(bytes) ? new Archive() : null;
    const { packing } = source;
    if (packing instanceof Archive) return packing.add(bytes);
    for (const piece of packing?.unpack(bytes) ?? [bytes]) {
      yield* this.readText(source, piece);
      if (packing) yield;
    }
  }

  private *readText(source: Source, payload: string | Uint8Array): Work {
    for (let at = 0; at < payload.length; at += TEXT_SLICE) {
      if (at > 0) yield;
      const end = at + TEXT_SLICE;
      const text =
        typeof payload === "string" ? payload.slice(at, end) : source.decoder.decode(payload.subarray(at, end));
      this.textOf(source).push(text);
      yield* this.catchUp(source);
    }
  }

  /** Each sheet is a table of its own. One without readings, such as a cover, matters only if no other has any. */
  private *readWorkbook(source: Source, workbook: Workbook): Work {
    const errors: SindyError[] = [];
    let frames = 0;
    const sink = { value: () => undefined, frame: (frame: Frame) => (frames++, source.batch.add(frame)) };
    if (workbook.sheets.length > 1) source.batch.holdAll();
    yield* workbook.open();
    for (const sheet of workbook.sheets) {
      const [text, before] = [new TextReader(this.cells, source.scope.path, undefined, sink, "\t"), frames];
      try {
        yield* workbook.read(sheet, (lines) => text.push(lines));
        text.push("", true);
      } catch (error) {
        if (!(error instanceof SindyError) || error.code === "limit" || frames > before) throw error;
        errors.push(error);
      }
    }
    if (frames === 0 && errors.length > 0) throw errors[0];
  }

  private textOf(source: Source): TextReader {
    return (source.text ??= new TextReader(this.cells, source.scope.path, this.header, {
      value: (value) => this.addValue(source, value),
      frame: (frame) => source.batch.add(frame),
    }));
  }

  private checkBlock(list: unknown[]): void {
    const block = blockOf(this.msg, list);
    const rival = this.settings.registers.length > 0 && (this.blocks ??= new Origins()).rivalOf(block, NaN);
    if (rival) this.sink.warn(severalBlocks(rival, block));
  }

  private now(): number {
    const told = this.cells.times.read(timeOn(this.msg, undefined));
    return Number.isNaN(told) ? (this.arrival ?? Date.now() / 1000) : told;
  }

  private addValue(source: Source, value: unknown, scope = source.scope): void {
    for (const frame of this.json.read(value, scope)) source.batch.add(frame);
  }

  /** Reads the long lists that were put off. */
  private *catchUp(source: Source): Work {
    for (let list; (list = this.json.postponed.shift());) {
      for (let i = 0; i < list.rows.length; i++) {
        this.addValue(source, list.rows.at(i), scopeOfRow(list.rows, i, list.scope));
        if (i % LIST_SLICE === LIST_SLICE - 1) yield;
      }
    }
  }

  private take(frame: Frame): void {
    if (Number.isNaN(frame.t)) {
      const { time } = this.settings;
      const cell = timeOn(this.msg, time);
      if (cell !== undefined && cell !== null) {
        frame.t = this.cells.times.read(cell);
        frame.rival = this.cells.times.rival;
        if (Number.isNaN(frame.t)) return this.sink.reject("time", unreadableTime(time ?? "the message", cell));
      }
    }
    if (frame.rival === undefined) this.sink.frame(frame);
    else this.sink.reject("time", ambiguousDate(frame.t, frame.rival));
  }
}

/** Runs a reader's work, and hands any SindyError to `fail`, so that what follows a bad payload still happens. */
export function* guarded(work: Work, fail: (error: SindyError) => void): Work {
  try {
    yield* work;
  } catch (error) {
    if (!(error instanceof SindyError)) throw error;
    fail(error);
  }
}

/** What kind of thing a message carries. */
import Papa from "papaparse";
import { SindyError } from "../../errors";
import { LIMITS } from "../../limits";
import { isRecord } from "../frame";
import { describes, roleOf } from "../vocabulary";
import { cleanText, Decoder } from "./decoder";
import { parseIfJson } from "./json";
import { anyNumbers, plainNumber } from "./numbers";
import { isContainer } from "./plan";
import { textOf } from "./records";
import { decodeSparkplug, isSparkplug } from "./sparkplug";
import { isGzip, isZip } from "./unpacking";

/** A Node-RED message, or anything like one. */
export type Incoming = Readonly<Record<string, unknown>>;

/** Payloads up to this size are decoded and parsed in one go. */
const SMALL = 2 ** 20;
// eslint-disable-next-line no-control-regex
const PACKED_TEXT = /^(PK\x03\x04|\x1f[\x8b\ufffd]\x08)/;

export const isText = (payload: unknown): payload is string | Uint8Array =>
  typeof payload === "string" || payload instanceof Uint8Array;

/** The `msg.parts` of a line or chunk of a file, or of a row from the csv node. */
export function filePartOf(msg: Incoming): Record<string, unknown> | undefined {
  const { parts } = msg;
  return isRecord(parts) && parts.type !== "array" && parts.type !== "object" ? parts : undefined;
}

/** The csv node, and "file in" if told to, copy `complete` and `reset` to every part. They hold for the whole file. */
export function withOrdersInPlace<Msg extends Incoming>(msg: Msg, part: Record<string, unknown>): Msg {
  const [index, count] = [plainNumber(part.index), plainNumber(part.count)];
  const isEarly = index + 1 < count || (Number.isNaN(count) && index >= 0 && msg.filename !== undefined);
  if (!(msg.complete && isEarly) && !(msg.reset && index > 0)) return msg;
  return { ...msg, ...(isEarly && { complete: undefined }), ...(index > 0 && { reset: undefined }) };
}

/** A small payload as the object or text that it encodes. Any other is returned as it is. */
export function unwrap(payload: unknown, encoding: string | undefined): unknown {
  if (!isText(payload)) return payload;
  if (payload.length > LIMITS.payloadBytes) {
    const size = `${Math.ceil(payload.length / 2 ** 20)} MB, and the limit is ${LIMITS.payloadBytes / 2 ** 20} MB`;
    throw new SindyError("limit", `The payload has ${size}. Have "file in" send it in chunks.`);
  }
  // The node "mqtt in" hands on as text whatever is valid UTF-8.
  if (isSparkplug(payload)) return decodeSparkplug(typeof payload === "string" ? Buffer.from(payload) : payload);
  if (typeof payload === "string" && PACKED_TEXT.test(payload)) {
    const cure = 'Have "file in" send it as a Buffer.';
    throw new SindyError("payload", `The payload is a workbook or a compressed file, read as text. ${cure}`);
  }
  if (payload.length > SMALL) return payload;
  if (typeof payload === "string") return parseIfJson(cleanText(payload));
  if (isGzip(payload) || isZip(payload)) return payload;
  const isJson = payload[0] === 0x7b && payload[1] !== 0 && encoding === undefined;
  return parseIfJson(cleanText(isJson ? Buffer.from(payload).toString() : new Decoder(encoding).decode(payload)));
}

/** Whether an unwrapped payload is one value with no name: a number, a boolean, or a word. */
export function isBare(payload: unknown): boolean {
  if (typeof payload !== "string") return !isContainer(payload);
  if (payload.length > 64) return false;
  const text = payload.trim();
  return !Number.isNaN(anyNumbers.parse(text)) || !/[\n\t,;|=:{[]|\d \d/.test(text) || /^[\d:T.Z+ -]+$/.test(text);
}

/** The key of its readings, if it holds one unnamed signal: `{value, time}`, or a list of those or of `[time, value]`. `isExpected`: the topic names a signal, so bounds beside the value are its own. */
export function unnamedKey(payload: unknown, isExpected: boolean): string | undefined {
  const item: unknown = Array.isArray(payload) ? payload[0] : payload;
  if (Array.isArray(item)) {
    return item.length === 2 && !isContainer(item[0]) && roleOf(textOf(item[0])).time < 0 ? "value" : undefined;
  }
  if (!isRecord(item)) return undefined;
  let found: string | undefined;
  for (const key in item) {
    const { value, time, label } = roleOf(key);
    if (value) found ??= key;
    else if (isExpected && /^(min|max|default)$/i.test(key)) continue;
    else if (key === "T" || (time < 0 && (label >= 0 || !describes(key, typeof item[key] === "number"))))
      return undefined;
  }
  return found;
}

/**
 * Restates the rows of Node-RED's csv node as the lines they came from. That node knows nothing of titles, rows of
 * units or decimal commas, and may have been given the wrong separator.
 */
export class CsvRows {
  private readonly columns: string[];

  constructor(columns: string) {
    this.columns = Papa.parse<string[]>(columns, { delimiter: "," }).data[0] ?? [];
  }

  /** The header, unless the node made the names up. */
  header(): string {
    return this.columns.every((name) => /^col\d+$/.test(name)) ? "" : this.join(this.columns);
  }

  /** Whether the row is still as the node made it. */
  fits(row: unknown): boolean {
    const isOwn = (key: string) => this.columns.includes(key) || /^col\d+$/.test(key);
    return (
      isRecord(row) && Object.entries(row).every(([key, cell]) => isOwn(key) && (!cell || typeof cell !== "object"))
    );
  }

  line(row: unknown): string {
    if (!isRecord(row)) return "";
    const cells = this.columns.map((name) => (Object.hasOwn(row, name) ? row[name] : ""));
    for (const key in row) if (/^col\d{1,3}$/.test(key)) cells[Number(key.slice(3)) - 1] = row[key];
    return this.join(Array.from(cells, (cell) => (typeof cell === "boolean" ? String(cell) : textOf(cell))));
  }

  private join(cells: string[]): string {
    if (/[;\t].*[;\t]/.test(cells.join()) || cells.length === 1) return `${cells.join(",").replace(/,+$/, "")}\n`;
    return `${cells.map((cell) => cell.replace(/[\t\n\r"]/g, " ")).join("\t")}\n`;
  }
}

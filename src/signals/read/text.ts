/** Reads the text of one file or payload, in whichever format its first lines show. */
import { SindyError } from "../../errors";
import { LIMITS } from "../../limits";
import type { Frame } from "../frame";
import { quoted } from "../names";
import { cleanText } from "./decoder";
import { isTimeName, separatorOf } from "./dialect";
import { JsonSplitter } from "./json-splitter";
import { parsePairs } from "./pairs";
import { tooManyFields, type CellReaders } from "./records";
import { TextTable } from "./table";

/** The lines that decide the format: enough to get past any preamble. Very long lines count by their size. */
const HEAD_LINES = 300;
const HEAD_SIZE = 2 ** 17;
const JSON_START = /^\s*(\{|\[\s*([[{\]]|$))/;

export interface TextSink {
  /** An object or array, still to be searched for readings. */
  value(value: unknown): void;
  frame(frame: Frame): void;
}

export class TextReader {
  private head = "";
  private lines = 0;
  private format?: (text: string, last: boolean) => void;
  private table?: TextTable;

  constructor(
    private readonly readers: CellReaders,
    private readonly path: string,
    private earlierHeader: string[] | undefined,
    private readonly sink: TextSink,
    /** Set where the text is known to be a table. */
    private readonly separator?: string,
  ) {}

  /** The names of the columns, which later payloads may leave out. */
  get header(): string[] | undefined {
    return this.table?.header ?? this.earlierHeader;
  }

  push(raw: string, last = false): void {
    const text = cleanText(raw);
    if (this.format) return this.format(text, last);
    let end = 0;
    while (this.lines < HEAD_LINES && (end = text.indexOf("\n", end) + 1) > 0) this.lines++;
    // The head ends at the same line however the text was cut, so the same file is read the same way.
    const full = this.lines === HEAD_LINES;
    this.head += full ? text.slice(0, end) : text;
    if (!full && !last && this.head.length < HEAD_SIZE) return;
    this.format = this.formatOf(this.head);
    this.format(this.head, last && !full);
    this.head = "";
    if (full) this.format(text.slice(end), last);
  }

  private formatOf(head: string): (text: string, last: boolean) => void {
    if (!this.separator && JSON_START.test(head)) return this.json();
    const lines = head.split("\n").filter((line) => line.trim());
    if (lines.length === 0) return () => undefined;
    const sample = lines.filter((line) => !line.startsWith("#")).slice(-5);
    if (!this.separator && 2 * sample.filter(parsePairs).length > sample.length) return this.pairs();
    const separator = this.separator && head.includes(this.separator) ? this.separator : separatorOf(lines);
    if (separator !== undefined) {
      const table = new TextTable(this.readers, this.path, separator, this.earlierHeader, this.sink.frame);
      this.table = table;
      return (text, last) => table.push(text, last);
    }
    const names = lines[lines.length - 1].split(/[\t;,|]/);
    if (names.length > LIMITS.fields) throw tooManyFields(`over ${LIMITS.fields}`);
    if (names.length < 2 || !(names.some(isTimeName) || names.some((name) => this.isSignal(name.trim())))) {
      throw new SindyError("payload", `The text ${quoted(lines[0])} holds no readings. Send JSON, CSV or a number.`);
    }
    this.earlierHeader = names;
    return () => undefined;
  }

  private isSignal(name: string): boolean {
    return this.readers.settings.states.includes(name);
  }

  private json(): (text: string, last: boolean) => void {
    const splitter = new JsonSplitter((json) => {
      let value: unknown;
      try {
        value = JSON.parse(json);
      } catch {
        // Python and many devices write NaN, which JSON lacks.
        const mended = json.replace(/(?<=[:,[]\s{0,8})-?(nan|inf|infinity)(?=\s*[,}\]])/gi, "null");
        try {
          value = JSON.parse(mended);
        } catch {
          const error = new SindyError("payload", `The JSON ${quoted(json)} is broken or cut short. Check its sender.`);
          return this.readers.sink.reject("unreadable", error);
        }
      }
      this.sink.value(value);
    });
    return (text, last) => {
      splitter.push(text);
      if (last) splitter.end();
    };
  }

  private pairs(): (text: string, last: boolean) => void {
    let rest = "";
    return (text, last) => {
      const lines = (rest + text).split("\n");
      rest = last ? "" : (lines.pop() ?? "").slice(0, HEAD_SIZE);
      for (const line of lines) {
        if (/^\s*(#|$)/.test(line)) continue;
        const value = parsePairs(line);
        if (value) this.sink.value(value);
        else this.readers.sink.reject("unreadable");
      }
    };
  }
}

/** The sheets of an .xlsx workbook, restated as lines of text with tabs, so that they are read as any table is. */
import { Parser } from "htmlparser2";
import { SindyError } from "../../errors";
import { LIMITS } from "../../limits";
import type { Work } from "../../work";
import { DAY } from "./dates";
import { SERIAL_1970 } from "./times";
import type { Archive } from "./unpacking";

/** Bytes of XML between two pauses. */
const XML_SLICE = 2 ** 16;
/** No sheet nests deeper, or has a longer tag. */
const DEEPEST = 32;
const LONGEST_TAG = 2 ** 20;
/** Longer text in a cell is prose. */
const LONGEST_CELL = 256;
/** Characters that the workbook's table of texts may hold, each text counting for some more. */
const SHARED = { most: 2 ** 26, each: 16 };
/** Days by which a workbook that counts from 1904 is behind. */
const FROM_1904 = 1462;

interface XmlListener {
  open?(tag: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(tag: string): void;
}

const damaged = () => new SindyError("payload", "The workbook is damaged. Save it again, or as CSV.");
const localName = (tag: string) => tag.slice(tag.indexOf(":") + 1);

function* parse(archive: Archive, name: string, listener: XmlListener): Work {
  let [depth, unheard] = [0, 0];
  const parser = new Parser(
    {
      onopentag(tag, attributes) {
        if (++depth > DEEPEST) throw damaged();
        unheard = 0;
        listener.open?.(localName(tag), attributes);
      },
      ontext: listener.text,
      onclosetag(tag) {
        depth--;
        listener.close?.(localName(tag));
      },
    },
    { xmlMode: true },
  );
  const decoder = new TextDecoder();
  for (const bytes of archive.read(name)) {
    for (let at = 0; at < bytes.length; at += XML_SLICE) {
      const slice = bytes.subarray(at, at + XML_SLICE);
      if ((unheard += slice.length) > LONGEST_TAG) throw damaged();
      parser.write(decoder.decode(slice, { stream: true }));
      yield;
    }
  }
}

/** Gathers the text of a cell: its `v`, or its `t` elements but for those that only give a pronunciation. */
class CellText implements Required<XmlListener> {
  private gathered = "";
  private isText = false;
  private isPhonetic = false;

  open(tag: string): void {
    this.isPhonetic ||= tag === "rPh";
    this.isText = (tag === "t" || tag === "v") && !this.isPhonetic;
  }

  readonly text = (text: string): void => {
    if (this.isText && this.gathered.length < LONGEST_CELL) this.gathered += text.slice(0, LONGEST_CELL);
  };

  close(tag: string): void {
    this.isText = false;
    if (tag === "rPh") this.isPhonetic = false;
  }

  take(): string {
    const text = this.gathered.replace(/[\t\n\r"]/g, " ");
    this.gathered = "";
    // A piece of a larger string would keep all of that alive.
    return text.length > SHARED.each / 2 ? Buffer.from(text).toString() : text;
  }
}

function* sharedTexts(archive: Archive): Work<string[]> {
  const [texts, cell] = [[] as string[], new CellText()];
  let size = 0;
  const close = (tag: string) => {
    cell.close(tag);
    if (tag !== "si") return;
    size += SHARED.each + texts[texts.push(cell.take()) - 1].length;
    if (size > SHARED.most) throw new SindyError("limit", "The workbook holds too much text. Save it as CSV.");
  };
  yield* parse(archive, "xl/sharedStrings.xml", { open: (tag) => cell.open(tag), text: cell.text, close });
  return texts;
}

/** The built-in number formats that show a date or a time. */
const isTimeFormat = (id: number) =>
  (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);

/** By a cell's style, whether its number is shown as a date or a time. */
function* timeStyles(archive: Archive): Work<boolean[]> {
  const [styles, custom] = [[] as boolean[], new Set<number>()];
  let isOfCells = false;
  yield* parse(archive, "xl/styles.xml", {
    open(tag, { numFmtId, formatCode = "" }) {
      const letters = formatCode.slice(0, LONGEST_CELL).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi, "");
      if (tag === "numFmt" && /[dmyhs]/i.test(letters) && custom.size < LIMITS.backlog) custom.add(Number(numFmtId));
      if (tag === "xf" && isOfCells && styles.length < LIMITS.backlog)
        styles.push(isTimeFormat(Number(numFmtId)) || custom.has(Number(numFmtId)));
      isOfCells ||= tag === "cellXfs";
    },
    close: (tag) => (isOfCells &&= tag !== "cellXfs"),
  });
  return styles;
}

/** A date as local ISO text. A number too small for one is a time of day, or a time that has elapsed. */
function timeText(days: number, shift: number): string {
  const date = new Date(Math.round((days + shift - SERIAL_1970) * DAY * 1000));
  const iso = (date.toJSON() ?? "").replace(/(\.000)?Z$/, "");
  if (days + shift >= SERIAL_1970) return iso.replace("T00:00:00", "");
  const hours = Math.floor(Math.round(days * DAY * 1000) / 3.6e6);
  return `${String(hours).padStart(2, "0")}${iso.slice(iso.indexOf(":"))}`;
}

const columnOf = (reference: string) =>
  [...(/^[A-Z]{1,3}/.exec(reference)?.[0] ?? "")].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;

export class Workbook {
  /** In the order of their files. */
  readonly sheets: string[];
  private texts: string[] = [];
  private styles: boolean[] = [];
  private shift = 0;

  constructor(private readonly archive: Archive) {
    const byNumber = new Intl.Collator("en", { numeric: true }).compare;
    this.sheets = archive
      .names()
      .filter((name) => /^xl\/worksheets\/[^/]+\.xml$/.test(name))
      .sort(byNumber);
    if (this.sheets.length === 0)
      throw new SindyError(
        "payload",
        "The payload is a zip file, and no .xlsx workbook. Unpack it, or save it as CSV.",
      );
  }

  *open(): Work {
    this.texts = yield* sharedTexts(this.archive);
    this.styles = yield* timeStyles(this.archive);
    yield* parse(this.archive, "xl/workbook.xml", {
      open: (tag, { date1904 }) => tag === "workbookPr" && /^(1|true)$/.test(date1904) && (this.shift = FROM_1904),
    });
  }

  *read(sheet: string, take: (lines: string) => void): Work {
    const cell = new CellText();
    let [lines, row, column] = ["", [] as string[], -1];
    let attributes: Record<string, string> = {};
    const listener: XmlListener = {
      open(tag, given) {
        cell.open(tag);
        if (tag === "c") [attributes, column] = [given, given.r ? columnOf(given.r) : column + 1];
      },
      text: cell.text,
      close: (tag) => {
        cell.close(tag);
        const text = tag === "c" ? this.shown(cell.take(), attributes) : "";
        if (text && column >= 0 && column <= LIMITS.fields) row[column] = text;
        if (tag === "row") [lines, row, column] = [`${lines}${row.join("\t")}\n`, [], -1];
      },
    };
    for (const steps = parse(this.archive, sheet, listener); !steps.next().done; lines = "") yield take(lines);
  }

  private shown(text: string, { t: type = "n", s: style }: Record<string, string>): string {
    if (type === "s") return this.texts[Number(text)] ?? "";
    if (type === "b") return String(text === "1");
    if (type !== "n" || !text) return text;
    // A further 0 shows that a point before three digits does not mark thousands.
    return this.styles[Number(style)] ? timeText(Number(text), this.shift) : text.replace(/\.\d{3}$/, "$&0");
  }
}

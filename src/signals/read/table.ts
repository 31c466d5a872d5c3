/** Reads delimited text, a stretch at a time. */
import { SindyError } from "../../errors";
import { LIMITS } from "../../limits";
import type { Frame } from "../frame";
import { listed, quoted } from "../names";
import { areSerialDates, decimalMarkOf, findHeader, headerOf, isTimeName, splitRows } from "./dialect";
import { registersAsRecord } from "./lists";
import { RecordReader, tooManyFields, type CellReaders } from "./records";
import { seriesWidth, timeWordOf } from "./side-by-side";

/** Text that goes on for longer than this without a line end is no table. */
const LONGEST_ROW = 2 ** 20;

const isBlank = (row: string[]) => row.every((cell) => /^[\s:-]*$/.test(cell));
const isComment = (row: string[]) => /^\s*(#(?!N|[A-Z/0]+[!?])|```|\/\/)/.test(row[0]);

export class TextTable {
  private reader?: RecordReader;
  private rest = "";
  private started = false;
  private read = 0;
  private fault?: SindyError;
  /** Where each series has its own time column: the tables that they are, and how wide each is. */
  private parts?: { tables: TextTable[]; width: number };

  /** `header` is that of an earlier payload, for rows that come without one. */
  constructor(
    private readonly readers: CellReaders,
    private readonly path: string,
    private readonly separator: string,
    public header: string[] | undefined,
    private readonly take: (frame: Frame) => void,
  ) {}

  /** The first call must bring enough lines to show the table's form. */
  push(text: string, last: boolean): void {
    const { rows, rest } = splitRows(this.rest + text, this.separator, last);
    this.rest = rest;
    if (rest.length > LONGEST_ROW / 2 && rest.split(this.separator, LIMITS.fields + 1).length > LIMITS.fields)
      throw tooManyFields(`over ${LIMITS.fields}`);
    if (rest.length > LONGEST_ROW) {
      throw new SindyError("payload", `The row that starts ${quoted(rest)} never ends. Check its line ends.`);
    }
    if (rows.length === 0 && !this.started) return;
    for (let i = this.started ? 0 : this.start(rows); i < rows.length; i++) this.row(rows[i]);
    // A total or a footer among good rows is only counted.
    if (last && this.read === 0 && this.fault) throw this.fault;
  }

  private start(rows: string[][]): number {
    const { settings } = this.readers;
    this.started = true;
    const wide = rows.find((row) => row.length > LIMITS.fields);
    if (wide) throw tooManyFields(wide.length);
    const { header, body } = findHeader(rows, [...settings.states, ...settings.controls]);
    if (header >= 0) this.header = headerOf(rows[header]);
    if (!this.header && settings.registers.length === 0) {
      throw new SindyError(
        "payload",
        `The table has no header above ${quoted((rows[body] ?? rows[0]).join(this.separator))}. ` +
          `Add one, or name the columns in the setting "registers".`,
      );
    }
    const data = rows.slice(body).filter((row) => !isComment(row) && !isBlank(row));
    if (settings.decimal === "auto") this.readers.useMark(decimalMarkOf(data, this.separator));
    if (data.length > 0) this.plan(data, header >= 0 && header + 1 < body ? rows[header + 1] : undefined);
    return body;
  }

  private plan(data: string[][], units?: string[]): void {
    const { header, readers } = this;
    const each = header && readers.settings.time === undefined ? seriesWidth(header, data) : undefined;
    if (header && each) return this.divide(header, each, data, units);
    // Each column's first entry, since the first row may have blanks.
    const width = Math.max(...data.map((row) => row.length));
    const example = Array.from({ length: width }, (_, i) => data.find((row) => row[i]?.trim())?.[i] ?? "");
    this.reader = this.readerFor(example);
    this.reader.units = units;
    const { plan } = this.reader;
    if (plan.time < 0 && data.length > 1) throw this.noTime(plan.keys);
    const serial = plan.time >= 0 && !plan.unit && areSerialDates(data.map((row) => row[plan.time] ?? ""));
    if (serial) plan.unit = "d";
  }

  private divide(header: string[], width: number, data: string[][], units?: string[]): void {
    // No part has all of a row, so their frames are put in order of time.
    const take = (frame: Frame) => {
      frame.shape.whole = false;
      this.take(frame);
    };
    const time = timeWordOf(header[0]) ?? header[0];
    const tables = Array.from({ length: header.length / width }, (_, i) => {
      const cut = (row: string[]) => row.slice(i * width, (i + 1) * width);
      const table = new TextTable(this.readers, this.path, this.separator, cut(header).with(0, time), take);
      const own = data.map(cut).filter((row) => !isBlank(row));
      if (own.length > 0) table.plan(own, units && cut(units));
      return table;
    });
    this.parts = { tables, width };
  }

  private noTime(columns: string[]): SindyError {
    const { time } = this.readers.settings;
    const cause = time === undefined ? "No column holds the time" : `There is no time column ${quoted(time)}`;
    return new SindyError("time", `${cause}. Name one of ${listed(columns)} in the setting "time".`);
  }

  private readerFor(row: string[]): RecordReader {
    const keys = this.header ?? this.readers.settings.registers.map(({ name }) => name);
    // An unnamed first column is often the time.
    const named = keys.map((key, i) => (i === 0 && !key.trim() && /\d[:/-]\d/.test(row[0]) ? "time" : key));
    return new RecordReader(this.readers, this.path, named, this.cellsOf(row), true);
  }

  private cellsOf(row: string[]): unknown[] {
    if (this.header) return row;
    return Object.values(registersAsRecord(row, this.readers.settings.registers, this.readers.numbers));
  }

  private row(row: string[]): void {
    const { parts } = this;
    if (parts) return parts.tables.forEach((table, i) => table.row(row.slice(i * parts.width, (i + 1) * parts.width)));
    const suspect = !this.reader || this.reader.plan.time !== 0;
    if (suspect && (isComment(row) || isBlank(row))) return;
    const reader = (this.reader ??= this.readerFor(row));
    const cells = this.cellsOf(row);
    const t = reader.time(cells);
    if (Number.isNaN(t) && reader.plan.time >= 0) return this.oddRow(row, reader);
    if (this.header && row.length > this.header.length && /\d/.test(row.slice(this.header.length).join(""))) {
      const error = new SindyError(
        "payload",
        `The row ${quoted(row.join(this.separator))} has more values than the header has names. ` +
          `Export it with a separator that is not its decimal mark.`,
      );
      return this.readers.sink.reject("unreadable", error);
    }
    this.read++;
    const stamp = { t, rival: this.readers.times.rival, asset: reader.asset(cells) };
    this.take(reader.frame(cells, stamp, reader.isBad(cells)));
  }

  private oddRow(row: string[], reader: RecordReader): void {
    if (isComment(row) || isBlank(row)) return;
    if (row.length > 1 && row.some(isTimeName) && !/\d\d:\d\d/.test(row.join())) {
      // The header of a further table.
      if (row.join() !== this.header?.join()) this.reader = undefined;
      this.header = row;
      return;
    }
    this.fault ??= reader.timeError(this.cellsOf(row));
    this.readers.sink.reject("time");
  }
}

/** What a table's first lines show: its separator, its header, and how it spells numbers. */
import Papa from "papaparse";
import { SindyError } from "../../errors";
import { fit, LOOSE_FIT, quoted, tidy } from "../names";
import type { DecimalMark } from "../settings";
import { roleOf } from "../vocabulary";
import { DAY, spell } from "./dates";
import { anyNumbers, markOf, meansMissing, switchValue } from "./numbers";
import { isSerialDate } from "./times";

/** In order of preference. A space stands for any run of blanks. */
const SEPARATORS = ["\t", ";", ",", "|", " "];
/** So many of the last lines, and characters of each, are taken as typical of the table's body. */
const TYPICAL_ROWS = 16;
const TYPICAL_WIDTH = 500;
/** So many numbers show the decimal mark, however wide the table. */
const TYPICAL_NUMBERS = 2000;
/** Lines of one quoted cell. */
const TALLEST_CELL = 32;
const UNIT = /^([([].*[)\]]|.*[°%].*|s|ms|sec|min)$/;

const isData = (cell: string) => !Number.isNaN(anyNumbers.parse(cell)) || spell(cell) !== undefined;
const isWord = (cell = "") => !isData(cell) && !meansMissing(cell) && switchValue(cell) === undefined;

export const isTimeName = (cell: string): boolean => roleOf(tidy(cell)).time >= 0 || roleOf(tidy(cell)).date;
export const headerOf = (row: string[]): string[] =>
  row.map((cell, i) => (i ? cell : cell.replace(/^\s*(#|%|\/\/)/, "")));

const isUnpaired = (text: string) => text.split('"').length % 2 === 0;

/** Where the last row ends that is surely whole: a quoted cell may go on over the next lines. */
function endOfRows(text: string): number {
  const end = text.lastIndexOf("\n") + 1;
  if (!text.includes('"') || !isUnpaired(text.slice(0, end))) return end;
  for (let at = end, lines = 0; at > 0 && lines < TALLEST_CELL; lines++) {
    at = at < 2 ? 0 : text.lastIndexOf("\n", at - 2) + 1;
    if (isUnpaired(text.slice(at, end))) return at;
  }
  return end;
}

/** Splits text into rows. Unless it is the `last`, what may be an unfinished row is returned as the rest. */
export function splitRows(text: string, separator: string, last: boolean): { rows: string[][]; rest: string } {
  const end = last ? text.length : endOfRows(text);
  let lines = text.slice(0, end).replace(/\n$/, "");
  if (separator === " ") lines = lines.replace(/[ \t]+/g, " ").replace(/^(# | )| $/gm, "");
  else if (lines.includes(`${separator} "`)) lines = lines.replaceAll(`${separator} "`, `${separator}"`);
  // Each call of Papa's keeps its rows from being collected young, which costs more than the parsing.
  if (lines !== "" && !lines.includes('"'))
    return { rows: lines.split("\n").map((line) => line.split(separator)), rest: text.slice(end) };
  const parse = () => Papa.parse<string[]>(lines, { delimiter: separator, newline: "\n" });
  let parsed = parse();
  if (parsed.errors.length > 0) {
    // A quote that never closes would swallow the rest of the file.
    lines = lines.replace(/^.*$/gm, (line) => (isUnpaired(line) ? line.replaceAll('"', "") : line));
    parsed = parse();
  }
  return { rows: parsed.data, rest: text.slice(end) };
}

/** The separator that yields the most numbers and times, if any does. */
export function separatorOf(lines: string[]): string | undefined {
  const typical = lines
    .slice(-TYPICAL_ROWS)
    .map((line) => line.slice(0, TYPICAL_WIDTH))
    .join("\n");
  const scores = SEPARATORS.map((separator) => {
    if (!typical.includes(separator)) return 0;
    const rows = splitRows(typical, separator, true).rows.filter((row) => row.length > 1);
    // Spaces also stand inside dates and sentences.
    return rows.flat().filter(isData).length / (separator === " " ? 2 : 1);
  });
  const best = Math.max(...scores);
  return best > 0 ? SEPARATORS[scores.indexOf(best)] : undefined;
}

/** Where the body starts, and which row above it names its columns (-1 for none). */
export function findHeader(rows: string[][], names: readonly string[]): { header: number; body: number } {
  const typical = rows.filter((row) => row.length > 1 && row.some(isData)).slice(-TYPICAL_ROWS);
  const share = (test: (row: string[]) => boolean) => typical.filter(test).length / typical.length;
  const width = Math.max(0, ...typical.map((row) => row.length));
  const columns = Array.from({ length: width }, (_, i) => i).filter(
    (i) => share((row) => isData(row[i] ?? "")) > share((row) => isWord(row[i])),
  );
  const inBody = (row: string[]) =>
    row.length > 1 && columns.some((i) => isData(row[i] ?? "")) && !columns.some((i) => isWord(row[i]));
  const goesOn = (at: number) => rows.slice(at + 1, at + 4).every((row) => inBody(row) || !row.some(isTimeName));
  const start = rows.findIndex((row, at) => inBody(row) && goesOn(at));
  const above = rows.slice(0, start < 0 ? rows.length - 1 : start).map(headerOf);

  const scores = above.map((row) => {
    const cells = row.map(tidy);
    const named = names.filter((name) => cells.some((cell) => fit(name, cell) < LOOSE_FIT)).length;
    const worded = new Set(columns.map((i) => cells[i]).filter((cell) => cell && !isData(cell) && cell !== "-")).size;
    const units = cells.filter((cell) => UNIT.test(cell) && !isTimeName(cell) && cell.length < 8).length;
    return cells.length < 2 ? 0 : 2 * worded - units + 3 * (named + Number(cells.some(isTimeName)));
  });
  const best = Math.max(0, ...scores);
  const header = best > 0 ? scores.lastIndexOf(best) : -1;
  // Rows of units hold no data; a first row with one spoilt cell does.
  const body = rows.findIndex((row, at) => at > header && (at === start || (header >= 0 && row.some(isData))));
  return { header, body: body < 0 ? rows.length : body };
}

export function decimalMarkOf(rows: string[][], separator: string): DecimalMark {
  const cells = rows
    .flat()
    .filter((cell) => /[.,]/.test(cell))
    .slice(0, TYPICAL_NUMBERS);
  const withComma = cells.filter((cell) => cell.includes(","));
  if (withComma.length === 0) return separator === "," ? "point" : "auto";
  const comma = cells.some((cell) => markOf(cell) === "comma");
  const point = cells.some((cell) => markOf(cell) === "point");
  if (comma || point) return comma === point ? "auto" : comma ? "comma" : "point";
  const doubtful = withComma.find((cell) => markOf(cell) === "either");
  if (doubtful === undefined || separator !== ",") return "auto";
  throw new SindyError(
    "payload",
    `The comma in ${quoted(doubtful)} may mark decimals or thousands. Choose the decimal mark in the setting "decimal".`,
  );
}

/** Whether numbers are a spreadsheet's dates: whole seconds as fractions of a day, which no count of seconds is. */
export function areSerialDates(cells: string[]): boolean {
  const days = cells.map((cell) => anyNumbers.parse(cell)).filter((value) => !Number.isNaN(value));
  const isWhole = (value: number) => Math.abs(value - Math.round(value)) < 0.01;
  return days.every((day) => isSerialDate(day) && isWhole(day * DAY)) && days.some((day) => !isWhole(day * 1000));
}

/** Series that stand side by side in one table, each behind a time column of its own, as SCADA trends are exported. */
import { roleOf } from "../vocabulary";
import { isCalendar } from "./plan";

/** What makes a column one of time: its whole name, or the last word of that. */
export function timeWordOf(column: string): string | undefined {
  const name = column.trim();
  return [name, ...name.split(/[\s_.]+/).slice(-1)].find((word) => word.length > 1 && roleOf(word).commonTime);
}

/** How many columns each series has, where the header repeats one such pattern throughout; else undefined. */
export function seriesWidth(header: readonly string[], rows: readonly string[][]): number | undefined {
  const words = header.map(timeWordOf);
  const width = words.findIndex((word, i) => i > 0 && word !== undefined);
  if (words[0] === undefined || width < 2 || header.length % width !== 0) return undefined;
  // A "run time" is a reading.
  const isClock = (i: number) => header[i] === header[0] || isCalendar(rows.find((row) => row[i])?.[i]);
  const isRegular = words.every((word, i) => (i % width === 0 ? word === words[0] && isClock(i) : word === undefined));
  const names = header.filter((_, i) => i % width > 0);
  return isRegular && new Set(names).size === names.length ? width : undefined;
}

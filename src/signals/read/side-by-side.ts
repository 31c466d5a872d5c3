/** Series that stand side by side in one table, each behind a time column of its own, as SCADA trends are exported. */
import { roleOf } from "../vocabulary";

const timeWordOf = (key: string): string | undefined =>
  [
    key.trim(),
    key
      .trim()
      .split(/[\s_.]+/)
      .at(-1) ?? "",
  ].find((word) => word.length > 1 && roleOf(word).commonTime);

/** How many columns each series has, where the header repeats one such pattern throughout; else undefined. */
export function seriesWidth(header: readonly string[]): number | undefined {
  const words = header.map(timeWordOf);
  const width = words.findIndex((word, i) => i > 0 && word !== undefined);
  if (words[0] === undefined || width < 2 || header.length % width !== 0) return undefined;
  const names = header.filter((_, i) => i % width > 0);
  const isRegular = words.every((word, i) => word === (i % width === 0 ? words[0] : undefined));
  return isRegular && new Set(names).size === names.length ? width : undefined;
}

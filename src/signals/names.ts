/** How a name that the user typed finds its field. */
import { isHousekeeping, isLinkData, isWrapper, roleOf } from "./vocabulary";

/** Drops what spreadsheets and editors leave around a name or a value. */
export function tidy(text: string): string {
  const bare = text.replace(/^(\ufeff|ï»¿)/, "").trim();
  return (/^(".*"|'.*')$/s.test(bare) ? bare.slice(1, -1).trim() : bare).normalize();
}

/** `ns=2;s=Oven/air` is `Oven/air`. A node's id that is a number means nothing without its namespace. */
export const withoutNamespace = (id: string): string =>
  id.replace(/^nsu?=[^;]*;s=(.*)$/s, (_, name) => name.replaceAll('"', ""));

const folded = (name: string) => name.toLowerCase().replace(/[\s_-]+/g, "");
/** A unit in brackets, or a common one without them: `air (°C)`, `air °C`, `air_degC`. */
const UNIT_AT_END =
  /[([{][^()[\]{}]*[)\]}]\s*$|[\s_,/]*(°.?|%)$|[\s_,/]+(deg_?[cf]?|celsius|[cfk]|pct|percent|k?w|m?bar|k?pa|psi|rpm|hz|mm)$/i;
/** What loggers put after a name: `air, °C`. */
const REMARK = /, [^,]*$/;
const levelsOf = (path: string) => path.split(/[./=:]/);
const endsWithLevels = (path: string, name: string) =>
  path.endsWith(name) && "./=".includes(path[path.length - name.length - 1]);

/** `air.value` is `air`. */
function withoutValue(levels: string[]): string[] {
  const last = levels.findLastIndex((level) => !roleOf(level).value && !isWrapper(level));
  return last < 0 ? levels : levels.slice(0, last + 1);
}

/** Whether the levels of `name` occur in `path`, in order. */
function runsThrough(path: string[], name: string[]): boolean {
  let found = 0;
  for (const level of path) if (level === name[found]) found++;
  return found === name.length;
}

/** A fit from here on differs from the name in its spelling. */
export const RESPELLED_FIT = 2;
/** A fit from here on rests on more than the path or its end. */
export const LOOSE_FIT = 5;

/** Longer text is prose or encoded data. */
const LONGEST_PATH = 256;

/** How closely a typed name fits a field's path: 0 is exact, and Infinity is not at all. */
export function fit(name: string, field: string): number {
  if (field === name) return 0;
  if (endsWithLevels(field, name) || field === withoutNamespace(name)) return 1;
  const [typed, path] = [folded(name.normalize()), folded(field)];
  if (path === typed) return RESPELLED_FIT;
  if (endsWithLevels(path, typed)) return 3;
  if (field.length > LONGEST_PATH) return Infinity;
  const levels = levelsOf(folded(field.replace(UNIT_AT_END, "").replace(REMARK, "")));
  const core = withoutValue(levels).join(".");
  if (core === typed || endsWithLevels(core, typed)) return 4;
  if (!runsThrough(levels, levelsOf(typed))) return Infinity;
  return isHousekeeping(field) ? LOOSE_FIT + 1 : LOOSE_FIT;
}

/** Whether some text is one of the names, give or take its spelling and its path. */
export const fitsAny = (names: readonly string[], text: string): boolean =>
  text.length <= LONGEST_PATH && names.some((name) => fit(name, text) < LOOSE_FIT);

/** The fields that fit a name best. More than one means that the name is ambiguous. */
export function bestFits(name: string, fields: Iterable<string>): string[] {
  const fits = [...fields].map((field) => ({ field, rank: fit(name, field) }));
  const best = Math.min(...fits.map(({ rank }) => rank));
  const found = best === Infinity ? [] : fits.filter(({ rank }) => rank === best).map(({ field }) => field);
  // The power of a radio is not the one meant.
  return found.every(isLinkData) ? found : found.filter((field) => !isLinkData(field));
}

/**
 * Names for fields that nobody has named: their paths, less the levels that only wrap them or that all share, where
 * that clashes neither with another nor with a name that is `taken`.
 */
export function shortNames(fields: readonly string[], taken: readonly string[]): string[] {
  const paths = fields.map((field) => {
    const levels = withoutValue(field.split(/\.(?=[\p{L}_])/u));
    return levels.slice(levels.slice(0, -1).findLastIndex(isWrapper) + 1);
  });
  while (paths.length > 1 && paths.every((path) => path.length > 1 && path[0] === paths[0][0])) {
    for (const path of paths) path.shift();
  }
  // In an equation, a name of digits would read as a number.
  const short = paths.map((path) => path.join(".").replace(/^\d*$/, "signal$&"));
  const isUnique = (name: string) => short.indexOf(name) === short.lastIndexOf(name) && !taken.includes(name);
  return short.map((name, i) => (isUnique(name) ? name : fields[i]));
}

const MOST_LISTED = 30;
const LONGEST_QUOTE = 60;

export const quoted = (text: string): string =>
  `"${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text}"`;

export function listed(names: readonly string[]): string {
  const more = names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : "";
  return names.slice(0, MOST_LISTED).map(quoted).join(", ") + more;
}

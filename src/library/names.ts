/** How signal names, which may hold any character, stand in the text of a term. */
import { LIMITS } from "../limits";
import { FUNCTION_NAMES } from "./functions";

/** Characters of one typed equation. */
export const LONGEST_SUM = 10 * LIMITS.termLength;

/** Before a number in a user's term, it says that the number is only a first guess. */
export const FREE = "~";

export const NUMBER = /^(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/i;
const QUOTED = /^"(?:[^"]|"")*"/;
const PLAIN_WORD = /^[a-z_][\w.]*$/i;
const OPERATORS = /^[-+*/^()]+/;
const AFTER_NAME = /^\s*(?:$|[-+*/^),])/;

/** Whether a label made of numbers, functions and the other names could spell `name`. */
function isAmbiguous(name: string, names: readonly string[]): boolean {
  if (PLAIN_WORD.test(name)) return false;
  const number = NUMBER.exec(name)?.[0];
  if (name === "" || name === number || /^[-+*/^()"\s]|\s$/.test(name)) return true;
  const words = [...names, ...FUNCTION_NAMES];
  const couldFollow = (rest: string) =>
    /^["\d]/.test(rest) || words.some((word) => word.startsWith(rest) || rest.startsWith(word));
  return [...words, ...(number ? [number] : [])].some((first) => {
    const operators = name.startsWith(first) && OPERATORS.exec(name.slice(first.length));
    return operators && couldFollow(name.slice(first.length + operators[0].length));
  });
}

/** A name as labels show it: as typed, or in double quotes where it could be read as something else. */
export function nameInLabel(name: string, names: readonly string[]): string {
  return isAmbiguous(name, names) ? `"${name.replaceAll('"', '""')}"` : name;
}

/** Something found at the start of a text, and how many characters it takes. */
export interface Found<Value> {
  value: Value;
  length: number;
}

/** The text in double quotes at the start of `text`. A doubled quote stands for one. */
export function readQuoted(text: string): Found<string> | undefined {
  const quoted = QUOTED.exec(text)?.[0];
  return quoted ? { value: quoted.slice(1, -1).replaceAll('""', '"'), length: quoted.length } : undefined;
}

/** The longest of `names` that starts `text` unquoted, and is followed by `after`. */
export function readLongest(text: string, names: readonly string[], after: RegExp): Found<string> | undefined {
  let best: string | undefined;
  for (const name of names) {
    if (name.length > (best?.length ?? 0) && text.startsWith(name) && after.test(text.slice(name.length))) best = name;
  }
  return best === undefined ? undefined : { value: best, length: best.length };
}

/** The name that starts `text`: anything in quotes, or the longest of `names` that needs none. */
export function readName(text: string, names: readonly string[]): Found<string> | undefined {
  const bare = names.filter((name) => text.startsWith(name) && !isAmbiguous(name, names));
  const found = readQuoted(text) ?? readLongest(text, bare, AFTER_NAME);
  return found && found.length >= (NUMBER.exec(text)?.[0].length ?? 0) ? found : undefined;
}

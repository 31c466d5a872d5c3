import { SindyError } from "./errors";

/** Settings as the editor stores them, usually strings. Missing or empty means the default. */
export type Settings = Readonly<Record<string, unknown>>;

export function textSetting(settings: Settings, key: string): string | undefined {
  const value = settings[key];
  if (value === undefined || value === null) return undefined;
  return String(value).trim() || undefined;
}

/** What no separator splits: a name in double quotes, and the namespace of an OPC UA node's id. */
const WHOLE = /^\s*(?:"[^"]*"|nsu?=[^;,\n]*;(?=[sigb]=))/;

/** Splits at commas, semicolons and line ends that stand outside brackets. */
export function listSetting(settings: Settings, key: string): string[] {
  const [text, items] = [textSetting(settings, key) ?? "", [""]];
  for (let at = 0, depth = 0; at < text.length;) {
    const piece = (items[items.length - 1] === "" && WHOLE.exec(text.slice(at))?.[0]) || text[at];
    if (piece === "(") depth++;
    if (piece === ")") depth--;
    if (depth <= 0 && ",;\n".includes(piece)) items.push("");
    else items[items.length - 1] += piece;
    at += piece.length;
  }
  return [...new Set(items.map((item) => item.trim()).filter(Boolean))];
}

/** A list of signals' names. One that holds a separator stands in double quotes. */
export const namesSetting = (settings: Settings, key: string): string[] => [
  ...new Set(listSetting(settings, key).map((name) => name.replace(/^"([^"]+)"$/, "$1"))),
];

export interface NumberRule {
  /** Zero is refused unless this is 0. */
  least?: number;
  most?: number;
  whole?: boolean;
  /** It is in seconds, unless it names its units, as `90min` and `1h 30min` do. */
  duration?: boolean;
}

const SECONDS = new Map(
  Object.entries({
    "ms msec": 1e-3,
    "s sec second": 1,
    "min minute": 60,
    "h hr hour": 3600,
    "d day": 86_400,
    "w week": 604_800,
  }).flatMap(([names, seconds]) => names.split(" ").map((name) => [name, seconds])),
);

/** NaN unless the text is a number, or amounts with their units. */
export function secondsIn(text: string): number {
  const part = /(\d+\.?\d*|\.\d+) *([a-z]+) */gy;
  const parts = [...text.toLowerCase().matchAll(part)];
  if (parts.map(([whole]) => whole).join("").length < text.length) return Number(text);
  const sizeOf = (unit: string) =>
    SECONDS.get(unit) ?? (unit.length > 2 ? SECONDS.get(unit.replace(/s$/, "")) : undefined);
  return parts.reduce((total, [, amount, unit]) => total + Number(amount) * (sizeOf(unit) ?? NaN), 0);
}

export const durationSetting = (settings: Settings, key: string, rule?: NumberRule): number | undefined =>
  numberSetting(settings, key, { ...rule, duration: true });

export function numberSetting(settings: Settings, key: string, rule: NumberRule = {}): number | undefined {
  const text = textSetting(settings, key);
  if (text === undefined) return undefined;
  const { least, most = Infinity, whole = false, duration = false } = rule;
  const value = duration ? secondsIn(text) : Number(text);
  const inRange = (least === undefined ? value > 0 : value >= least) && value <= most;
  if (Number.isFinite(value) && inRange && (!whole || Number.isInteger(value))) return value;
  const range = (least === undefined ? "above 0" : `from ${least}`) + (most < Infinity ? ` up to ${most}` : "");
  const units = duration ? " (in seconds, or with a unit as in 90min, 2h or 7d)" : "";
  throw new SindyError(
    "setting",
    `The setting "${key}" is "${text}". Enter a ${whole ? "whole " : ""}number ${range}${units}, or leave it empty.`,
  );
}

/** The first choice is the default. */
export function choiceSetting<Choice extends string>(
  settings: Settings,
  key: string,
  choices: readonly Choice[],
): Choice {
  const text = textSetting(settings, key);
  const choice = text === undefined ? choices[0] : choices.find((c) => c === text.toLowerCase());
  if (choice !== undefined) return choice;
  throw new SindyError("setting", `The setting "${key}" is "${text}". Choose one of: ${choices.join(", ")}.`);
}

/** Equations, edits, numbers and times as people read and type them. */
import { SindyError } from "../errors";
import { readQuoted } from "../library/names";
import { parseSum, parseTerm } from "../library/parse";
import { LIMITS } from "../limits";
import { own } from "../own";
import { FIRST_CALENDAR_TIME, type Layout } from "../sample";
import { fixedOffset } from "../zone";
import type { Edit, Equations } from "./document";
import { rateName, valueName, variablesIn } from "./variables";

const SENTENCE_DIGITS = 3;
const EQUATION_DIGITS = 4;
/** Enough to tell neighbouring samples apart. */
const TIME_DIGITS = 7;
/** Any two numbers differ within this many digits. */
const ALL_DIGITS = 17;
/** From this growth on, "5 times" is easier to picture than "400 %". */
const LARGE_RATIO = 3;
/** Characters of all the typed equations together. */
const LONGEST_TEXT = LIMITS.signals * LIMITS.termLength;

/** A number to `digits` significant digits, but with all of its whole part: 0.0300, 28.0, 5066, 4.00e-5. */
export function formatNumber(value: number, digits = SENTENCE_DIGITS): string {
  if (value === 0 || !Number.isFinite(value)) return String(value);
  const size = Math.abs(Number(value.toPrecision(digits)));
  if (size < 1e-4 || size >= 1e9) return value.toExponential(digits - 1).replace("e+", "e");
  return size >= 10 ** digits ? value.toFixed(0) : value.toPrecision(digits);
}

const withoutZeros = (number: string) => number.replace(/(?:\.0+|(\.\d*[1-9])0+)(?=$|e)/, "$1");
const brief = (value: number, digits: number) => withoutZeros(formatNumber(value, digits));

function sumText(terms: Record<string, number>): string {
  const summands = Object.entries(terms).map(([term, coefficient], i) => {
    const size = brief(Math.abs(coefficient), EQUATION_DIGITS);
    const sign = coefficient < 0 ? (i ? " - " : "-") : i ? " + " : "";
    if (term === "1" || term.startsWith("1/")) return sign + size + term.slice(1);
    return sign + (size === "1" ? term : `${size}*${term}`);
  });
  return summands.join("") || "0";
}

/** One line a state, such as `dy/dt = 28*x - y - x*z`. `parseEquations` reads them back. */
export function equationsText(equations: Equations): string[] {
  const isSecondOrder = (state: string) => own(equations, rateName(state)) !== undefined;
  const states = Object.keys(equations);
  const further = states.flatMap((state) => [rateName(state), valueName(state)]);
  return states
    .filter((state) => !further.includes(state))
    .map((state) => {
      const relation = own(equations, valueName(state));
      if (relation) return `${state} = ${sumText(relation)}`;
      const name = /^[\p{L}_][\p{L}\d_.]*$/u.test(state) ? state : `(${state})`;
      return isSecondOrder(state)
        ? `d²${name}/dt² = ${sumText(equations[rateName(state)])}`
        : `d${name}/dt = ${sumText(equations[state])}`;
    });
}

const LEFT_SIDES = [
  { order: 1, pattern: /^d(.*)\/\s*dt$/s },
  { order: 1, pattern: /^(.*)['′’]$/s },
  { order: 2, pattern: /^d(?:²|\^?2)(.*)\/\s*dt(?:²|\^?2)$/s },
  { order: 2, pattern: /^(.*)(?:['′’]{2}|″)$/s },
  { order: 0, pattern: /^(.*)$/s },
];

function stateIn(text: string, states: string[]): string | undefined {
  const name = text.trim();
  const quoted = readQuoted(name);
  const spellings = [name, /^\((.*)\)$/s.exec(name)?.[1], quoted?.length === name.length ? quoted.value : undefined];
  return spellings.find((spelling) => spelling !== undefined && states.includes(spelling));
}

const noLeftSide = (line: string, states: string[]) =>
  new SindyError(
    "term",
    `Cannot read the equation "${line.slice(0, LIMITS.termLength)}". Start it as in "dx/dt =", "x' =" or "x'' =", ` +
      `or "x =" before other signals, with one of these states for x: ${states.join(", ")}.`,
  );

/** Tries each equals sign, since a name may hold one too. */
function splitEquation(line: string, states: string[]): { state: string; order: number; right: string } {
  for (const { index } of line.slice(0, LIMITS.termLength).matchAll(/=/g)) {
    for (const { order, pattern } of LEFT_SIDES) {
      const name = pattern.exec(line.slice(0, index).trim())?.[1];
      const state = name === undefined ? undefined : stateIn(name, states);
      if (state !== undefined) return { state, order, right: line.slice(index + 1).trim() };
    }
  }
  throw noLeftSide(line, states);
}

/**
 * Reads one equation a line: `dT/dt = -0.02*(T - 20) + 0.03*power`, `T' = …`, or `x'' = …` with `rate(x)` for the
 * velocity; or a static relation, `power = 2e-6*speed^3`. States may be left out. Empty lines and lines that start with # are skipped.
 */
export function parseEquations(text: string, layout: Layout): Equations {
  if (text.length > LONGEST_TEXT) {
    throw new SindyError("limit", `The equations have over ${LONGEST_TEXT} characters. Shorten them.`);
  }
  const lines = text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("#"))
    .map((line) => ({ line, ...splitEquation(line, layout.states) }));
  const secondOrder = lines.filter(({ order }) => order === 2).map(({ state }) => state);
  const { names, derived } = variablesIn([...secondOrder.map(rateName), ...lines.map(({ right }) => right)], layout);
  for (const variable of derived) {
    if (variable.kind !== "rate" || secondOrder.includes(variable.state)) continue;
    const { state } = variable;
    throw new SindyError("term", `The equations use ${rateName(state)}. Give ${state} one that starts "${state}'' =".`);
  }

  const equations = new Map<string, Record<string, number>>();
  for (const { state, order, right, line } of lines) {
    if (equations.has(state)) throw new SindyError("term", `There are two equations for ${state}. Keep one.`);
    const terms = parseSum(right, names).filter(({ coefficient }) => coefficient !== 0);
    const used = terms.flatMap(({ term }) => term.uses.map((i) => names[i]));
    if (order === 0 && (used.length === 0 || used.includes(state))) throw noLeftSide(line, layout.states);
    if (order !== 1) equations.set(state, order === 2 ? { [parseTerm(rateName(state), names).label]: 1 } : {});
    equations.set(
      [valueName(state), state, rateName(state)][order],
      Object.fromEntries(terms.map(({ term, coefficient }) => [term.label, coefficient])),
    );
  }
  return Object.fromEntries(equations);
}

const rateOf = (name: string) => /^rate\(([^()]*)\)$/.exec(name)?.[1];

/** What a step of a control's route does to it, in words. */
function passageText(word: string, [first, second]: string[]): string {
  if (word === "clamp") return `between ${first} and ${second}`;
  if (word === "tank") return "through a tank";
  return first === undefined ? "" : `${word === "lag" ? "lagging" : "delayed"} ${durationText(Number(first))}`;
}

/** A term in words where it is a control on its route, a daily cycle or a rate; else its label. */
function causeText(term: string): string {
  if (/^daily\([^()]*\)$/.test(term)) return "the daily cycle";
  const ways: string[] = [];
  let inner = /^(?:sqrt|outflow)\((tank\(.*\))\)$/.exec(term)?.[1] ?? term;
  for (
    let step;
    (step = /^(lag|delay|tank|smooth|next|last|clamp)\((.*?)((?:,[\d.e+-]+)*)\)$/.exec(inner));
    inner = step[2]
  ) {
    if (step[1] === "clamp" && ways.length === 0) break;
    ways.unshift(passageText(step[1], step[3].split(",").slice(1)));
  }
  const said = ways.filter(Boolean).join(", ");
  if (ways.length > 0 && !/[()]/.test(inner)) return said ? `${inner} (${said})` : inner;
  return rateOf(term) === undefined ? term : `the rate of ${rateOf(term)}`;
}

/** What a coefficient means, as a noun without its article. */
function effectText({ state, term, from, to }: Edit): string {
  const [position, follower] = [rateOf(state), /^value\((.*)\)$/s.exec(state)?.[1]];
  if (follower !== undefined)
    return term === "1" ? `offset of ${follower}` : `effect of ${causeText(term)} on ${follower}`;
  const target = position === undefined ? state : `the acceleration of ${position}`;
  const opposes = from <= 0 && to <= 0;
  if (term === "1") return `constant drive on ${target}`;
  if (opposes && term === position) return `restoring pull on ${position}`;
  if (opposes && term === state) return position === undefined ? `self-damping of ${state}` : `damping of ${position}`;
  return `effect of ${causeText(term)} on ${term === state && position === undefined ? "itself" : target}`;
}

/** An edit as part of a sentence: "the effect of power on element fell 25 % (0.0300 to 0.0225)". */
export function editText(edit: Edit): string {
  const { kind, from, to } = edit;
  const effect = effectText(edit);
  if (edit.was !== undefined) {
    const before = effectText({ ...edit, term: edit.was });
    return `the ${before} became that of ${causeText(edit.term)} (${formatNumber(from)} to ${formatNumber(to)})`;
  }
  if (kind === "added") return `a new ${effect} appeared (${formatNumber(to)})`;
  if (kind === "removed") return `the ${effect} vanished (it was ${formatNumber(from)})`;

  let digits = SENTENCE_DIGITS;
  while (digits < ALL_DIGITS && formatNumber(from, digits) === formatNumber(to, digits)) digits++;
  const values = `(${formatNumber(from, digits)} to ${formatNumber(to, digits)})`;
  return `the ${effect} ${changeText(to / from)} ${values}`;
}

/** What has become of something that is now `ratio` times its size: "fell 25 %". */
export function changeText(ratio: number): string {
  if (ratio < 0) return "reversed";
  if (ratio >= LARGE_RATIO) return `grew to ${brief(ratio, 2)} times its size`;
  const percent = 100 * Math.abs(ratio - 1);
  // What remains is not "100 %" gone.
  const shown = ratio < 1 && Math.round(percent) === 100 ? "over 99" : brief(percent, percent < 1 ? 1 : 2);
  return `${ratio < 1 ? "fell" : "grew"} ${shown} %`;
}

/** "14:02:10" for a calendar time, in `timezone` or else this computer's; "t = 6002 s" for any other. */
export const timeText = (t: number, timezone?: string): string => clockText(t, timezone, { timeStyle: "medium" });

/** The same with the day: "14:02:07 on 18 Nov 2026". */
export function dateText(t: number, timezone?: string): string {
  const [time, day] = [timeText(t, timezone), clockText(t, timezone, { dateStyle: "medium" })];
  return time === day ? time : `${time} on ${day}`;
}

function clockText(t: number, timezone: string | undefined, style: Intl.DateTimeFormatOptions): string {
  const offset = timezone === undefined ? undefined : fixedOffset(timezone);
  const date = new Date(1000 * (t + (offset ?? 0)));
  if (t < FIRST_CALENDAR_TIME || Number.isNaN(date.getTime())) return `t = ${brief(t, TIME_DIGITS)} s`;
  return date.toLocaleString("en-GB", {
    ...style,
    timeZone: offset === undefined ? timezone : "UTC",
    hourCycle: "h23",
  });
}

const UNITS = [
  ["d", 86_400],
  ["h", 3600],
  ["min", 60],
  ["s", 1],
] as const;

/** "250 ms", "45 s", "3 min 20 s", "2 h 5 min" or "3 d". */
export function durationText(seconds: number): string {
  for (const [i, [unit, size]] of UNITS.slice(0, -1).entries()) {
    const [smallUnit, smallSize] = UNITS[i + 1];
    if (!(seconds >= size - UNITS[Math.min(i + 2, UNITS.length - 1)][1] / 2)) continue;
    const rounded = Math.round(seconds / smallSize) * smallSize;
    const rest = (rounded % size) / smallSize;
    return `${Math.floor(rounded / size)} ${unit}${rest ? ` ${rest} ${smallUnit}` : ""}`;
  }
  const isShort = seconds > 0 && seconds < 1;
  return isShort ? `${brief(1000 * seconds, SENTENCE_DIGITS)} ms` : `${brief(seconds, SENTENCE_DIGITS)} s`;
}

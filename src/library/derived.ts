/** Variables that follow from a signal's past or from the clock: a control on its way to a state, a rate, a daily cycle. */
import type { Layout } from "../sample";
import { LONGEST_SUM, NUMBER, readLongest, readName, readQuoted, type Found } from "./names";

/**
 * An unmeasured state that its inflow fills. A lag follows it with a time constant in seconds. A tank's level h obeys
 * dh/dt = (inflow − √h) / time, and overflows at `top`.
 */
export type Store = { kind: "lag"; time: number } | { kind: "tank"; time: number; top?: number };

const TIMINGS = ["smooth", "next", "last"] as const;

/** What a control passes through, in this order. */
export interface Route {
  limits?: [number, number];
  /**
   * Unless it is held until the next sample: it runs smoothly there, or it has that sample's value already. For a static
   * relation, which takes a control as its own sample shows it, `last` is the value that was held until then.
   */
  timing?: (typeof TIMINGS)[number];
  /** A dead time in seconds, or 0. */
  delay: number;
  stores: Store[];
  /** Set where it is not the last tank's level that is meant, but all that leaves it, over its top too. */
  outflow?: true;
}

export type DerivedInput = { kind: "input"; control: string } & Route;
/** A cosine with a period of one day, which peaks at this hour, UTC. */
export type DailyCycle = { kind: "daily"; peak: number };
export type Derived = DerivedInput | DailyCycle | { kind: "rate"; state: string };

export const DERIVED_WORDS = ["lag", "tank", "outflow", "delay", ...TIMINGS, "rate", "daily"];
/** More stores in series are as good as a dead time. */
const MOST_STORES = 4;

export function derivedName(derived: Derived): string {
  if (derived.kind === "rate") return `rate(${derived.state})`;
  if (derived.kind === "daily") return `daily(${derived.peak})`;
  const { control, limits, timing, delay, stores, outflow } = derived;
  const limited = limits ? `clamp(${control},${limits})` : control;
  const timed = timing ? `${timing}(${limited})` : delay > 0 ? `delay(${limited},${delay})` : limited;
  const topOf = (store: Store) => (store.kind === "tank" && store.top !== undefined ? `,${store.top}` : "");
  const stored = stores.reduce((inflow, store) => `${store.kind}(${inflow},${store.time}${topOf(store)})`, timed);
  return outflow ? `outflow(${stored})` : stored;
}

const OPENING = /^\s*([a-z]+)\s*\(/;
const CLOSING = /^\s*\)/;
const COMMA = /^\s*,\s*/;
const COMMA_OR_CLOSING = /^\s*[,)]/;

function readSignal(text: string, names: readonly string[], after: RegExp): Found<string> | undefined {
  // One space at a time, since a name may start with one.
  for (let spaces = 0; ; spaces++) {
    const found = readLongest(text.slice(spaces), names, after) ?? readQuoted(text.slice(spaces));
    if (found && names.includes(found.value)) return { value: found.value, length: spaces + found.length };
    if (!/\s/.test(text.charAt(spaces))) return undefined;
  }
}

/** Reads `, 20, -5)`. */
function readNumbers(text: string): Found<number[]> | undefined {
  const value: number[] = [];
  for (let length = 0; ;) {
    const closing = CLOSING.exec(text.slice(length))?.[0];
    if (closing) return { value, length: length + closing.length };
    const comma = COMMA.exec(text.slice(length))?.[0];
    if (!comma) return undefined;
    const sign = text[(length += comma.length)] === "-" ? "-" : "";
    const number = sign + NUMBER.exec(text.slice(length + sign.length))?.[0];
    if (!Number.isFinite(Number(number))) return undefined;
    value.push(Number(number));
    length += number.length;
  }
}

/** An input after one more call, or undefined if that call cannot follow or has the wrong numbers. */
function passedThrough(input: DerivedInput, word: string, numbers: number[]): DerivedInput | undefined {
  const [first, second] = numbers;
  const { length } = numbers;
  const isHeld = input.stores.length === 0 && input.delay === 0 && !input.timing;
  const stored = (store: Store) =>
    input.stores.length < MOST_STORES ? { ...input, stores: [...input.stores, store] } : undefined;
  const timing = TIMINGS.find((each) => each === word);
  if (input.outflow) return undefined;
  if (word === "outflow" && length === 0 && input.stores.at(-1)?.kind === "tank") return { ...input, outflow: true };
  if (word === "clamp" && isHeld && !input.limits && length === 2 && first < second)
    return { ...input, limits: [first, second] };
  if (timing && isHeld && length === 0) return { ...input, timing };
  if (word === "delay" && isHeld && length === 1 && first >= 0) return { ...input, delay: first };
  if (word === "lag" && length === 1 && first >= 0) return first > 0 ? stored({ kind: "lag", time: first }) : input;
  if (word !== "tank" || length === 0 || length > 2 || numbers.some((number) => number <= 0)) return undefined;
  return stored({ kind: "tank", time: first, ...(length === 2 && { top: second }) });
}

function readInput(text: string, layout: Layout, depth = 0): Found<DerivedInput> | undefined {
  const [opening, word] = OPENING.exec(text) ?? [];
  if (!opening || depth > MOST_STORES + 2) return undefined;
  const inside = text.slice(opening.length);
  const control = readSignal(
    inside,
    layout.controls,
    TIMINGS.some((each) => each === word) ? CLOSING : COMMA_OR_CLOSING,
  );
  const source =
    readInput(inside, layout, depth + 1) ??
    (control && {
      value: { kind: "input" as const, control: control.value, delay: 0, stores: [] },
      length: control.length,
    });
  const numbers = source && readNumbers(inside.slice(source.length));
  const value = numbers && passedThrough(source.value, word, numbers.value);
  return value && { value, length: opening.length + source.length + numbers.length };
}

/** The derived variable that starts `text`, however it is spaced. */
export function readDerived(text: string, layout: Layout): Found<Derived> | undefined {
  const [opening, word] = OPENING.exec(text) ?? [];
  if (!opening || !text.startsWith(word) || !DERIVED_WORDS.includes(word)) return undefined;
  const inside = text.slice(opening.length);
  if (word === "daily") {
    const hours = readNumbers(`,${inside}`);
    return hours?.value.length === 1
      ? { value: { kind: "daily", peak: hours.value[0] }, length: opening.length + hours.length - 1 }
      : undefined;
  }
  if (word !== "rate") return readInput(text, layout);
  const state = readSignal(inside, layout.states, CLOSING);
  const closing = state && CLOSING.exec(inside.slice(state.length))?.[0];
  if (!closing) return undefined;
  return { value: { kind: "rate", state: state.value }, length: opening.length + state.length + closing.length };
}

/** The distinct derived variables that terms or equation keys mention, in order of appearance. */
export function findDerived(texts: readonly string[], layout: Layout): Derived[] {
  const signals = [...layout.states, ...layout.controls];
  const found = new Map<string, Derived>();
  // The parser refuses a longer text, and says why.
  for (let text of texts.filter(({ length }) => length <= LONGEST_SUM)) {
    while (text.includes("(")) {
      const derived = readDerived(text, layout);
      const name = readName(text, signals);
      if (derived && derived.length > (name?.length ?? 0)) found.set(derivedName(derived.value), derived.value);
      const quoted = name && !signals.includes(name.value) && readDerived(name.value, layout);
      if (quoted) found.set(derivedName(quoted.value), quoted.value);
      text = text.slice(Math.max(derived?.length ?? 0, name?.length ?? 0) || (/^\w+/.exec(text)?.[0].length ?? 1));
    }
  }
  return [...found].filter(([name]) => !signals.includes(name)).map(([, derived]) => derived);
}

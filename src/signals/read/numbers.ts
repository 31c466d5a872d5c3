/** Readings from whatever stands for them. What is not clearly a reading is NaN, never 0. */
import { tidy } from "../names";
import type { DecimalMark } from "../settings";

const SWITCH_WORDS = new Map([
  ...["on", "true", "yes", "open", "high", "running", "active"].map((word) => [word, 1] as const),
  ...["off", "false", "no", "closed", "close", "low", "stopped", "inactive"].map((word) => [word, 0] as const),
]);
const MISSING_WORDS = /^(|-+|\?|#.*|n\/?a|[+-]?(nan|inf|infinity)|null|none|nil|undefined|unavailable|unknown|bad.*)$/i;

/** Sign, digits with any marks, exponent, a minus that trails, and a unit. */
const NUMBER =
  /^([+-]?) ?(\d(?:[\d.,]|[ '’](?=\d{3}))*|[.,]\d+)(e[+-]?\d+)?(-?)( ?[°%].{0,2}| [^\d\s]\S{0,9}|[CFKVAW])?$/i;
const GROUPED = /^[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*$/;
const SCALED_UNIT = /^([mkMG]?)(W|Wh|VA|V|A|Pa|bar|Hz|J)$/;
const PREFIXES: Record<string, number> = { m: 1e-3, "": 1, k: 1e3, M: 1e6, G: 1e9 };
const LONGEST_NUMBER = 64;

/** The number in an object that is only its wrapping: protobuf's 64-bit integer, or its timestamp in seconds. */
export function wrappedNumber(cell: object): number | undefined {
  const { low, high, unsigned, seconds, nanos } = cell as Record<string, unknown>;
  if (typeof low === "number" && typeof high === "number" && typeof unsigned === "boolean") {
    return (unsigned ? high >>> 0 : high) * 2 ** 32 + (low >>> 0);
  }
  if (typeof nanos !== "number" || (typeof seconds !== "number" && typeof seconds !== "string")) return undefined;
  return Number(seconds) + nanos / 1e9;
}

/** A number, a bigint or a wrapped number as a number, else NaN. */
export function plainNumber(cell: unknown): number {
  if (typeof cell === "number" || typeof cell === "bigint") return Number(cell);
  return (typeof cell === "object" && cell !== null ? wrappedNumber(cell) : undefined) ?? NaN;
}

/** 1 or 0 for a boolean or a word such as ON. */
export function switchValue(cell: unknown): number | undefined {
  if (typeof cell === "boolean") return Number(cell);
  return typeof cell === "string" && cell.length < 16 ? SWITCH_WORDS.get(tidy(cell).toLowerCase()) : undefined;
}

export const meansMissing = (text: string): boolean => MISSING_WORDS.test(tidy(text));

function partsOf(text: string): RegExpExecArray | null {
  if (text.length > LONGEST_NUMBER) return null;
  const plain = tidy(text).normalize("NFKC").replace(/[−–]/g, "-");
  return NUMBER.exec(plain.replace(/^\((.*)\)$/, "-$1"));
}

/** The unit that a reading carries, as `21.5 °C` does. */
export const unitOf = (cell: unknown): string | undefined =>
  typeof cell === "string" ? partsOf(cell)?.[5] : undefined;

/** The decimal mark that a number's spelling proves; "either" for one such as 1,234. */
export function markOf(text: string): "point" | "comma" | "either" | undefined {
  const digits = partsOf(text)?.[2];
  const last = digits?.match(/[.,]/g)?.at(-1);
  if (digits === undefined || last === undefined) return undefined;
  if (GROUPED.test(digits)) return digits.length < 8 ? "either" : last === "." ? "comma" : "point";
  if (digits.indexOf(last) !== digits.lastIndexOf(last)) return undefined;
  return last === "." ? "point" : "comma";
}

export class NumberReader {
  private readonly missingNumbers: number[];
  private readonly missingWords: string[];
  /** The first prefix seen with each unit, since dashboards export 950 W and 1.2 kW in one column. */
  private prefixes?: Map<string, number>;

  /** With `auto`, a mark that stands alone is the decimal mark. */
  constructor(
    public mark: DecimalMark,
    missing: readonly string[] = [],
  ) {
    this.missingNumbers = missing.map((code) => Number(code.replace("−", "-"))).filter(Number.isFinite);
    this.missingWords = missing.map((code) => code.toLowerCase());
  }

  read(cell: unknown): number {
    const value = typeof cell === "number" ? cell : typeof cell === "string" ? this.parse(cell) : plainNumber(cell);
    if (!Number.isFinite(value)) return NaN;
    return this.missingNumbers.length > 0 && this.missingNumbers.includes(value) ? NaN : value;
  }

  /** Like `read`, for booleans and words such as ON. */
  readSwitch(cell: unknown): number | undefined {
    const value = switchValue(cell);
    return value === undefined || this.missingWords.includes(String(cell).trim().toLowerCase()) ? undefined : value;
  }

  parse(text: string): number {
    // Number() also takes blank text and 0x1F, neither of which is a reading.
    if (text.charCodeAt(0) > 32 && !(text.charCodeAt(1) > 57)) {
      const value = this.mark === "comma" && text.includes(".") ? NaN : Number(text);
      if (!Number.isNaN(value)) return value;
      const withComma = this.mark !== "point" && text.includes(",") ? Number(text.replace(",", ".")) : NaN;
      if (!Number.isNaN(withComma)) return withComma;
    }
    const parts = text === "" ? null : partsOf(text);
    if (!parts) return NaN;
    const [, sign, digits, exponent = "", minus, unit] = parts;
    const size = Number(this.withPoint(digits.replace(/[ '’]/g, "")) + exponent);
    return (sign === "-" || minus ? -size : size) * (unit ? this.scaleOf(unit.trim()) : 1);
  }

  private withPoint(digits: string): string {
    const grouping = GROUPED.exec(digits)?.[1];
    const unlikeDecimal = grouping === (this.mark === "comma" ? "." : this.mark === "point" ? "," : "");
    if (grouping && (unlikeDecimal || digits.length >= 8)) return digits.replaceAll(grouping, "");
    const at = Math.max(digits.lastIndexOf("."), digits.lastIndexOf(","));
    if (at < 0) return digits;
    const whole = digits.slice(0, at);
    const wholeGrouping = GROUPED.exec(whole)?.[1];
    const bare = wholeGrouping && wholeGrouping !== digits[at] ? whole.replaceAll(wholeGrouping, "") : whole;
    return `${bare}.${digits.slice(at + 1)}`;
  }

  private scaleOf(unit: string): number {
    const [, prefix, base] = SCALED_UNIT.exec(unit) ?? [];
    if (base === undefined) return 1;
    this.prefixes ??= new Map();
    const first = this.prefixes.get(base) ?? PREFIXES[prefix];
    this.prefixes.set(base, first);
    return PREFIXES[prefix] / first;
  }
}

/** For judging what a cell is, where the settings and a feed's habits do not matter. */
export const anyNumbers = new NumberReader("auto");

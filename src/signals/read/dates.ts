/** The spelling of dates and times of day. */
import { fixedOffset } from "../../zone";
import { tidy } from "../names";

export const DAY = 86_400;

export interface Spelling {
  /** Year, month and day; or, with `yearLast`, three numbers as written, whose order is still open. */
  date?: [number, number, number];
  yearLast?: "dotted" | "open";
  /** Whole seconds since midnight, and the microseconds beyond them. */
  seconds: number;
  micros: number;
  /** Seconds east of UTC. */
  offset?: number;
}

const ISO = /^(\d{4})-(\d\d)-(\d\d)[T ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d)(\.\d+)?(Z|[+-]\d\d:\d\d)?$/;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T_ -]?(\d\d)(\d\d)(\d\d))?(?![\d:])/;
const CLOCK =
  /(?<!\d)(\d{1,3}):(\d\d?)(?::(\d\d?)(?:[.,:](\d+))?)?(?: ?([ap])\.? ?m\b\.?)?(?: ?(Z\b|(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?(?!\d)|[a-z]{3,4}\b))?/i;
/** A time of day with dots or dashes, after a date. */
const ODD_CLOCK = /(?<=\d[T_ ])(\d\d?)[.h-](\d\d)(?:[.-](\d\d))?(?=$|[.,]\d+$|Z$)/;
const LONGEST_TIME = 80;

/** Hours east of UTC, for the abbreviations that have only one common meaning. */
const ZONE_NAMES = new Map(
  Object.entries({ WET: 0, WEST: 1, CET: 1, CEST: 2, MEZ: 1, MESZ: 2, EET: 2, EEST: 3, MSK: 3, JST: 9, KST: 9 }).concat(
    Object.entries({ EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AEST: 10, AEDT: 11 }),
  ),
);

const MONTH_LANGUAGES = ["en", "de", "fr", "es", "it", "nl", "pt", "sv"];
let months: Map<string, number> | undefined;

function monthOf(word: string): number | undefined {
  months ??= new Map([
    ["mrz", 3],
    ...MONTH_LANGUAGES.flatMap((language) => {
      const format = new Intl.DateTimeFormat(language, { month: "long", timeZone: "UTC" });
      return Array.from({ length: 12 }, (_, i) => format.format(Date.UTC(2000, i)).toLowerCase()).flatMap((name, i) =>
        [name, name.slice(0, 3), name.slice(0, 4)].map((form): [string, number] => [form, i + 1]),
      );
    }),
    ["mrt", 3],
  ]);
  return months.get(word.toLowerCase());
}

const microsOf = (fraction: string | undefined) => (fraction ? Math.round(Number(fraction) * 1e6) : 0);

/** Two-digit years turn over where POSIX has them do so. */
export const fullYear = (year: number): number => (year >= 100 ? year : year + (year < 69 ? 2000 : 1900));

/** Seconds from 1970 to the day's start, or NaN if there is no such day. */
export function dayStart(year: number, month: number, day: number): number {
  if (month < 1 || month > 12 || day < 1 || year < 1900 || year > 9999) return NaN;
  const start = Date.UTC(year, month - 1, day);
  return day <= 28 || start < Date.UTC(year, month) ? start / 1000 : NaN;
}

function dateIn(text: string): Pick<Spelling, "date" | "yearLast"> | undefined {
  const digits = text.match(/\d+/g) ?? [];
  const [a, b, c] = digits.map(Number);
  if (digits.length === 2) {
    // The last such word, because "mar" is also a weekday.
    const month = (text.match(/\p{L}{3,}/gu) ?? []).map(monthOf).findLast(Boolean);
    if (month === undefined) return undefined;
    return { date: a > 31 ? [a, month, b] : [fullYear(b), month, a] };
  }
  if (digits.length !== 3 || !/\d ?([./-]|年|년) ?\d+ ?([./-]|月|월) ?\d/.test(text)) return undefined;
  if (digits[0].length === 4) return { date: [a, b, c] };
  if (digits[2].length !== 2 && digits[2].length !== 4) return undefined;
  return { date: [a, b, c], yearLast: /\d\. ?\d/.test(text) ? "dotted" : "open" };
}

function spellFreely(text: string): Spelling | undefined {
  const plain = tidy(text)
    .normalize("NFKC")
    .replace(/ ?(\([^()]*\)|\[[\w/+-]*\])$/, "")
    .replace(COMPACT, (_, y, m, d, h, min, s) => `${y}-${m}-${d}${h ? ` ${h}:${min}:${s}` : ""}`)
    .replace(/^\d\d?:\d\d[.,]\d+$/, "0:$&")
    .replace(ODD_CLOCK, (_, h, min, s = "00") => `${h}:${min}:${s}`)
    .replace(
      /(?:(上午|午前|오전)|下午|午後|오후) ?([\d:]+)/,
      (_, morning, clock) => `${clock} ${morning ? "am" : "pm"}`,
    );
  const clock = CLOCK.exec(plain);
  if (!clock) {
    const date = dateIn(plain);
    return date && { ...date, seconds: 0, micros: 0 };
  }
  const [whole, h, min, s = "0", fraction, half, zone = ""] = clock;
  const hoursEast = ZONE_NAMES.get(zone.toUpperCase());
  const offset = hoursEast === undefined ? fixedOffset(zone.trim()) : hoursEast * 3600;
  const rest = plain.replace(whole, offset === undefined && !/\d/.test(zone) ? ` ${zone} ` : " ");
  const date = /\d/.test(rest) ? dateIn(rest) : rest.trim() ? undefined : {};
  const hours = half ? (Number(h) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(h);
  if (!date || Number(min) > 59 || Number(s) > 60 || ("date" in date && hours > 24)) return undefined;
  const seconds = hours * 3600 + Number(min) * 60 + Number(s);
  return { ...date, seconds, micros: microsOf(fraction && `.${fraction}`), offset };
}

/** Reads a date, a time of day, or both. */
export function spell(text: string): Spelling | undefined {
  const iso = ISO.exec(text);
  if (!iso) return text.length > LONGEST_TIME || !/\p{Nd}/u.test(text) ? undefined : spellFreely(text);
  const zone = iso[8] as string | undefined;
  return {
    date: [+iso[1], +iso[2], +iso[3]],
    seconds: +iso[4] * 3600 + +iso[5] * 60 + +iso[6],
    micros: microsOf(iso[7]),
    offset: zone === undefined ? undefined : zone === "Z" ? 0 : fixedOffset(zone),
  };
}

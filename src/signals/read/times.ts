/** Times in seconds, from numbers, text and Dates. */
import { types } from "node:util";
import { FIRST_CALENDAR_TIME } from "../../sample";
import { fixedOffset } from "../../zone";
import type { DateOrder, SignalsSettings } from "../settings";
import { DAY, dayStart, fullYear, spell, type Spelling } from "./dates";
import { NumberReader, plainNumber } from "./numbers";

const SECONDS_IN: Record<string, number> = { min: 60, h: 3600, d: DAY };
const PER_SECOND: Record<string, number> = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 };
/** The year 5138 in seconds, and 1973 in milliseconds: where one epoch unit gives way to the next. */
export const EPOCH_END = 1e11;
/** Spreadsheets count days from the end of 1899. */
export const SERIAL_1970 = 25_569;

/** Whether a number of days could be a spreadsheet's date, between 1990 and 2100. */
export const isSerialDate = (days: number): boolean => days >= 32_874 && days < 73_051;

const isUnit = (unit: string) => unit in SECONDS_IN || unit in PER_SECOND;

export const inSeconds = (value: number, unit: string): number =>
  unit in SECONDS_IN ? value * SECONDS_IN[unit] : value / (PER_SECOND[unit] ?? 1);

/** Through whole microseconds, so that one instant gives one number however it is spelled. */
const withMicros = (seconds: number, micros: number) => (micros ? (seconds * 1e6 + micros) / 1e6 : seconds);

export class TimeReader {
  /** The order of day and month: as set, or once the data have shown it. */
  order: DateOrder;
  /** After `read`: the time with the month first, if the date reads either way. */
  rival: number | undefined;
  readonly numbers = new NumberReader("auto");
  private last = NaN;
  private lastStep = 0;
  private lastRival = NaN;

  constructor(private readonly settings: Pick<SignalsSettings, "timeUnit" | "timezone" | "dateOrder">) {
    this.order = settings.dateOrder;
  }

  /** Forgets what the times so far have shown, before another recording. */
  forget(): void {
    [this.order, this.last, this.lastStep, this.lastRival] = [this.settings.dateOrder, NaN, 0, NaN];
  }

  /** The time, or NaN. `unit` is what the field's name suggests: a unit for numbers, or a zone for text. */
  read(cell: unknown, unit?: string): number {
    this.rival = undefined;
    if (typeof cell === "number") return this.fromNumber(cell, unit);
    if (typeof cell === "string") return this.fromText(cell, unit);
    return types.isDate(cell) ? cell.getTime() / 1000 : this.fromNumber(plainNumber(cell), unit);
  }

  /** The time from a date and a time of day in separate fields. */
  readPair(date: unknown, clock: unknown, unit?: string): number {
    const [days, share] = [date, clock].map((cell) => (typeof cell === "string" ? this.numbers.parse(cell) : cell));
    if (typeof days === "number" && isSerialDate(days)) {
      const seconds = typeof clock === "string" ? spell(clock)?.seconds : undefined;
      return this.read(days + (seconds === undefined ? plainNumber(share) : seconds / DAY), "d");
    }
    const parts = [date, clock].map((cell) => (typeof cell === "string" || typeof cell === "number" ? cell : "?"));
    return this.read(`${String(parts[0]).replace(/[T ]00:00(:00)?$/, "")} ${String(parts[1]).trim()}`, unit);
  }

  private fromText(text: string, unit?: string): number {
    const value = text[4] === "-" && text[7] === "-" ? NaN : this.numbers.parse(text);
    if (!Number.isNaN(value)) return this.fromNumber(value, unit);
    const spelling = spell(text);
    if (spelling && unit !== undefined) spelling.offset ??= fixedOffset(unit);
    // The last form is that of .NET's JSON.
    return spelling
      ? this.fromSpelling(spelling)
      : Number(/^\/Date\((\d{1,14})([+-]\d{4})?\)\/$/.exec(text)?.[1]) / 1000;
  }

  private fromNumber(value: number, suggested?: string): number {
    const { timeUnit } = this.settings;
    const unit = timeUnit !== "auto" ? timeUnit : suggested !== undefined && isUnit(suggested) ? suggested : undefined;
    if (unit === undefined && Math.abs(value) < EPOCH_END) return value;
    const compact =
      (value > 2e13 && value < 2.1e13) || (unit === "d" && value > 19e6) ? spell(String(value)) : undefined;
    if (compact) return this.fromSpelling(compact);
    if (unit === "d" && isSerialDate(value)) {
      const millis = Math.round((value - SERIAL_1970) * DAY * 1000);
      return this.local(Math.floor(millis / 1000), (millis % 1000) * 1000);
    }
    let perSecond = unit === undefined ? 1 : PER_SECOND[unit];
    if (unit === undefined) while (value / perSecond >= EPOCH_END && perSecond < PER_SECOND.ns) perSecond *= 1e3;
    const seconds = unit === undefined ? value / perSecond : inSeconds(value, unit);
    if (!(Math.abs(seconds) < EPOCH_END)) return NaN;
    if (perSecond !== PER_SECOND.ns || seconds < FIRST_CALENDAR_TIME) return seconds;
    return withMicros(Math.floor(seconds), Math.round((value - Math.floor(seconds) * 1e9) / 1e3));
  }

  private fromSpelling(spelling: Spelling): number {
    const { date, yearLast, seconds, micros } = spelling;
    if (!date) {
      // With no date, the day is the one that continues the times so far.
      const days = this.last < FIRST_CALENDAR_TIME ? Math.round((this.last - seconds) / DAY) : 0;
      return (this.last = withMicros(seconds + days * DAY, micros));
    }
    const [a, b, c] = date;
    if (!yearLast) return this.instant(dayStart(a, b, c), spelling);
    if (this.order === "ymd") return this.instant(dayStart(fullYear(a), b, c), spelling);
    const [dayFirst, monthFirst] = [dayStart(fullYear(c), b, a), dayStart(fullYear(c), a, b)];
    if (this.order === "auto" && Number.isNaN(dayFirst) !== Number.isNaN(monthFirst)) {
      this.order = Number.isNaN(dayFirst) ? "mdy" : "dmy";
    }
    if (this.order === "mdy") return this.instant(monthFirst, spelling);
    if (this.order === "dmy" || yearLast === "dotted" || Number.isNaN(dayFirst))
      return this.instant(dayFirst, spelling);
    return this.eitherWay(dayFirst, monthFirst, spelling);
  }

  /** Times that run on past midnight settle the order: read the wrong way, they would leap by a month. */
  private eitherWay(dayFirst: number, monthFirst: number, spelling: Spelling): number {
    const [last, lastRival] = [this.last, this.lastRival];
    const rival = (this.lastRival = this.instant(monthFirst, spelling));
    this.last = last;
    const t = this.instant(dayFirst, spelling);
    const [step, rivalStep] = [Math.abs(t - last), Math.abs(rival - lastRival)];
    if (Math.min(step, rivalStep) < DAY / 2 && Math.max(step, rivalStep) > 2 * DAY) {
      this.order = step < rivalStep ? "dmy" : "mdy";
      return step < rivalStep ? t : rival;
    }
    if (rival !== t) this.rival = rival;
    return t;
  }

  private instant(day: number, { seconds, micros, offset }: Spelling): number {
    if (Number.isNaN(day)) return NaN;
    if (offset === undefined) return this.local(day + seconds, micros);
    return (this.last = withMicros(day + seconds - offset, micros));
  }

  private local(seconds: number, micros: number): number {
    const t = withMicros(this.settings.timezone.instant(seconds, this.last + this.lastStep), micros);
    if (t !== this.last) this.lastStep = Math.abs(t - this.last) <= 3600 ? t - this.last : 0;
    return (this.last = t);
  }
}

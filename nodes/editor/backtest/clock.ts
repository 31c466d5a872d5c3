/** Times on a backtest's axis, told as each file's own clock has them. */
import type { FilePiece, Span } from "../../../src/backtest/outcome";
import { FIRST_CALENDAR_TIME } from "../../../src/sample";
import { formatTick, formatTime } from "../parts/format";

const DAY = 86_400;
/** Seconds between the ticks of a calendar. Below the first, and for any other clock, they go 1, 2, 5, 10 … */
const CALENDAR_STEPS = [
  10,
  30,
  60,
  120,
  300,
  600,
  1800,
  3600,
  7200,
  10_800,
  21_600,
  43_200,
  ...[1, 2, 7, 14, 28, 91, 364].map((days) => days * DAY),
];

function decimalStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

const zoneOffset = (t: number) => -60 * new Date(1000 * t).getTimezoneOffset();

export class AxisClock {
  readonly whole: Span;

  constructor(readonly pieces: FilePiece[]) {
    const from = pieces[0].from;
    this.whole = { from, to: Math.max(from + 1e-6, ...pieces.map(({ to }) => to)) };
  }

  /** With several files, a time that is no date needs its file's name too. */
  readonly text = (t: number): string => {
    const { name, shift } = this.pieces.findLast(({ from }) => from <= t) ?? this.pieces[0];
    const isAmbiguous = t - shift < FIRST_CALENDAR_TIME && this.pieces.some((piece) => piece.name !== name);
    return isAmbiguous ? `${formatTime(t - shift)} in ${name}` : formatTime(t - shift);
  };

  /** About `count` ticks, each with its label. */
  ticks({ from, to }: Span, count: number): [number, string][] {
    const least = (to - from) / count;
    const shifts = [...new Set(this.pieces.map(({ shift }) => shift))];
    return shifts.flatMap((shift) => {
      const own = this.pieces.filter((piece) => piece.shift === shift);
      const [start, end] = [Math.max(from, own[0].from) - shift, Math.min(to, own[own.length - 1].to) - shift];
      const isCalendar = start >= FIRST_CALENDAR_TIME;
      const step = (isCalendar && least > 5 && CALENDAR_STEPS.find((each) => each >= least)) || decimalStep(least);
      const offset = isCalendar ? zoneOffset(start) : 0;
      const first = Math.ceil((start + offset) / step) * step - offset;
      const room = shift === shifts.at(-1) ? 0 : least / 2;
      return Array.from(
        { length: Math.max(0, Math.floor((end - room - first) / step) + 1) },
        (_, i): [number, string] => {
          const t = first + i * step;
          const isMidnight = (t + zoneOffset(t)) % DAY === 0;
          return [t + shift, isCalendar ? formatTick(t, isMidnight ? DAY : step) : `${Number(t.toPrecision(12))} s`];
        },
      );
    });
  }
}

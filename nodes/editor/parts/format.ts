import { FIRST_CALENDAR_TIME } from "../../../src/sample";
import { shownAs } from "../../../src/stages/shown";
import type { Status } from "../../../src/stages/stage";
import { element, type Child } from "../dom";

/** Outside this range of exponents, a number is shorter with a power of ten. */
const PLAIN_EXPONENTS = [-4, 5];

const MINUTE = 60;
const DAY = 86_400;

export const withMinus = (text: string): string => text.replace("-", "−");

/** A number to so many significant digits. */
export function typesetNumber(value: number, digits: number): Child[] {
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  const exponent = Number(power);
  if (exponent >= PLAIN_EXPONENTS[0] && exponent <= PLAIN_EXPONENTS[1]) {
    return [withMinus(value.toFixed(Math.max(0, digits - 1 - exponent)))];
  }
  return [`${withMinus(mantissa)}×10`, element("sup", {}, withMinus(String(exponent)))];
}

export function formatTime(t: number): string {
  if (t < FIRST_CALENDAR_TIME) return `${Number(t.toFixed(3))} s`;
  return new Date(t * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" });
}

/** A calendar time on an axis whose ticks are `step` seconds apart. Like the events' sentences, it has 24 hours. */
export function formatTick(t: number, step: number): string {
  const date = new Date(t * 1000);
  if (step >= DAY) return date.toLocaleDateString(undefined, { month: "short", day: "numeric" });
  const seconds =
    step < MINUTE ? ({ second: "2-digit", fractionalSecondDigits: step < 1 ? 2 : undefined } as const) : {};
  return date.toLocaleTimeString(undefined, { hourCycle: "h23", hour: "2-digit", minute: "2-digit", ...seconds });
}

export const percentOf = (share: number): number => Math.floor(100 * share);

export const phaseBadge = (status: Status, translate: Translate): HTMLElement =>
  element(
    "span",
    { className: `sindy-badge sindy-${shownAs(status)}` },
    translate(`phase.${shownAs(status)}`, { percent: percentOf(status.progress ?? 0) }),
  );

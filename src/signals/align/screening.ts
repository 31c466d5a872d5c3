/**
 * Takes out the numbers that devices send in place of a reading. One is known by both its look and its place: it is
 * such a number as firmware uses, and the signal could not have got there.
 */
import { ABSENT, type AlignmentState, type Screen } from "./state";

/** A state leaps if it moves this many times its recent largest step, and this share of the code's size. */
const LEAP = { steps: 8, share: 0.05 };
/** How much of the largest step is remembered at each reading. */
const MEMORY = 0.98;
/** A control may jump anywhere within its range, so a code must lie this many ranges outside it. */
const FAR = 5;
/** Smaller numbers are ordinary settings of a control. */
const LEAST_FOR_CONTROL = 999;

/** One-wire thermometers when unplugged and at power-up, in °C and °F; an open PT100; and absolute zero. */
const SENSOR_CODES = [-127, -196.6, 85, 185, -128, -242.02, 988.79, -273.15];
/** The ends of 16-bit and 32-bit registers, as they are and in tenths, hundredths and thousandths. */
const REGISTER_ENDS = [32_767, -32_767, 32_768, -32_768, 65_535, 2 ** 31 - 1, -(2 ** 31), 2 ** 32 - 1];
const CODES = new Set(
  [...SENSOR_CODES, ...REGISTER_ENDS.flatMap((end) => [1, 10, 100, 1000].map((scale) => end / scale))].map(Math.fround),
);
const NINES = /^(-99|-?999+)(\.9+)?$/;

const looksLikeCode = (value: number) =>
  Math.abs(value) > 30 && (CODES.has(Math.fround(value)) || NINES.test(String(Number(value.toPrecision(7)))));

function isCodeOfState({ last, step }: Screen, value: number): boolean {
  const move = Math.abs(value - last);
  return !(move <= LEAP.steps * step || move <= LEAP.share * Math.abs(value)) && looksLikeCode(value);
}

/** A control that has only ever been 0 may well have such a number for "fully on". */
function isCodeOfControl({ low, high }: Screen, value: number): boolean {
  if (value >= low && value <= high) return false;
  if (high > low)
    return (
      Math.max(low - value, value - high) > FAR * (high - low) &&
      (value < -99 || value >= LEAST_FOR_CONTROL) &&
      looksLikeCode(value)
    );
  return Math.abs(value) >= LEAST_FOR_CONTROL && !(value > 0 && high === 0) && looksLikeCode(value);
}

/** Makes the codes among an entry's values missing, and returns how many of the others have changed. */
export function screened(
  state: AlignmentState,
  values: number[],
  onCode?: (signal: number, code: number) => void,
): number {
  const { tracks, controls } = state;
  let changed = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const isState = i < tracks.length;
    const { screen } = isState ? tracks[i] : controls[i - tracks.length];
    if (value === screen.last || value === ABSENT || Number.isNaN(value)) continue;
    if (onCode && (isState ? isCodeOfState(screen, value) : isCodeOfControl(screen, value))) {
      values[i] = NaN;
      // Rows need not wait for a sensor that is dead from the start.
      if (isState && Number.isNaN(tracks[i].newestValue)) tracks[i].newestValue = value;
      if (screen.told !== value) onCode(i, (screen.told = value));
      continue;
    }
    changed++;
    const move = Math.abs(value - screen.last);
    screen.step = move > screen.step ? move : MEMORY * screen.step;
    screen.last = value;
    if (value < screen.low) screen.low = value;
    if (value > screen.high) screen.high = value;
  }
  return changed;
}

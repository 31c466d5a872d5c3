/**
 * Takes out the numbers that devices send in place of a reading. One is known by both its look and its place: it is
 * such a number as firmware uses, and the signal could not have got there.
 */
import { ABSENT, type AlignmentState, type Screen } from "./state";

/** A state leaps if it moves this many times its recent largest step, and this share of the code's size. */
const LEAP = { steps: 8, share: 0.05 };
/** How much of the largest step is remembered at each reading. */
const MEMORY = 0.98;
/** A control may jump anywhere, so a code must be this many times the most that it has been, above 0 or below. */
const FAR = { above: 5, below: 2 };
/** Smaller numbers are ordinary settings of a control, and may be a state's first readings. */
const LARGE = { above: 999, below: -99 };
/** A signal of whole numbers may truly rest at a code of up to so many times its highest reading, and then does so for long. */
const REST = { times: 50, readings: 32 };
/** Instruments and float registers send 9.9e37 or more when they are overloaded. */
const OVERLOAD = 9e37;

/** What `screened` returns if no reading has changed, and if several have. */
export const [NONE_CHANGED, SEVERAL_CHANGED] = [-1, -2];

/** One-wire thermometers when unplugged and at power-up, in °C and °F; an open PT100; and absolute zero. */
const SENSOR_CODES = [-127, -196.6, 85, 185, -128, -242.02, 988.79, -273.15];
/** The ends of 16-bit and 32-bit registers, as they are and in tenths, hundredths and thousandths. */
const REGISTER_ENDS = [32_767, -32_767, 32_768, -32_768, 65_535, 2 ** 31 - 1, -(2 ** 31), 2 ** 32 - 1];
const CODES = new Set(
  [...SENSOR_CODES, ...REGISTER_ENDS.flatMap((end) => [1, 10, 100, 1000].map((scale) => end / scale))].map(Math.fround),
);
const NINES = /^(-99|-?999+)(\.9+)?$/;

const looksLikeCode = (value: number) =>
  Math.abs(value) > 30 &&
  (Math.abs(value) >= OVERLOAD || CODES.has(Math.fround(value)) || NINES.test(String(Number(value.toPrecision(7)))));

const isLarge = (value: number) => value >= LARGE.above || value <= LARGE.below;

function isOutOfPlaceInState({ last, step, low, high, whole }: Screen, value: number): boolean {
  const move = Math.abs(value - last);
  if (move <= LEAP.share * Math.abs(value)) return false;
  // One wild reading makes any step look usual for a while.
  if (isLarge(value) && Math.max(low - value, value - high) > high - low) return true;
  return !(move <= LEAP.steps * Math.max(step, whole ? 1 : 0));
}

function isOutOfPlaceInControl({ low, high }: Screen, value: number): boolean {
  if (!isLarge(value)) return false;
  if (low >= 0 && value <= -LARGE.above && NINES.test(String(value))) return true;
  return !(high >= low && Math.abs(value) <= (value > 0 ? FAR.above : FAR.below) * Math.max(high, -low));
}

/** A control that has only ever been 0 may well have such a number for "fully on". */
const isFullyOn = ({ low, high }: Screen, value: number) => value > 0 && low === 0 && high === 0;

function mayRestAt({ low, high, whole }: Screen, value: number, isState: boolean): boolean {
  if (!whole || !Number.isInteger(value)) return false;
  if (value < 0) return value >= FAR.below * low;
  return value <= LARGE.above || (!isState && value <= REST.times * high);
}

/** Judges a value that looks like a code, and is out of place. */
function isReading(screen: Screen, value: number, isState: boolean): boolean {
  screen.run = screen.told === value ? screen.run + 1 : 1;
  const hasRested = screen.trusted === value || screen.run > REST.readings;
  if (!(hasRested && mayRestAt(screen, value, isState)) && (isState || !isFullyOn(screen, value))) return false;
  screen.trusted = value;
  return true;
}

/** Makes the codes among an entry's values missing, and returns which of the others has changed. */
export function screened(
  state: AlignmentState,
  values: number[],
  onCode?: (signal: number, code: number) => void,
): number {
  const { tracks, controls } = state;
  let changed = NONE_CHANGED;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const isState = i < tracks.length;
    const { screen } = isState ? tracks[i] : controls[i - tracks.length];
    if (value === ABSENT || Number.isNaN(value)) continue;
    if (value === screen.last) {
      screen.run = 0;
      continue;
    }
    const isSuspect =
      onCode &&
      (isState ? isOutOfPlaceInState(screen, value) : isOutOfPlaceInControl(screen, value)) &&
      looksLikeCode(value);
    if (isSuspect && !isReading(screen, value, isState)) {
      values[i] = NaN;
      // Rows need not wait for a sensor that is dead from the start.
      if (isState && Number.isNaN(tracks[i].newestValue)) tracks[i].newestValue = value;
      if (screen.told !== value) onCode(i, (screen.told = value));
      continue;
    }
    changed = changed === NONE_CHANGED ? i : SEVERAL_CHANGED;
    const move = Math.abs(value - screen.last);
    screen.last = value;
    screen.run = 0;
    // What has only been given the benefit of the doubt sets no standard.
    if (isSuspect) continue;
    screen.step = move > screen.step ? move : MEMORY * screen.step;
    screen.whole &&= Number.isInteger(value);
    if (value < screen.low) screen.low = value;
    if (value > screen.high) screen.high = value;
  }
  return changed;
}

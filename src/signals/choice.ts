/** Chooses the states from a feed's first readings, and guesses at its controls, where the user has named none. */
import { SindyError } from "../errors";
import { LIMITS } from "../limits";
import type { Readings } from "./frame";
import { bestFits, listed, shortNames } from "./names";
import { checkSignalCount } from "./settings";
import type { Cast } from "./succession";
import { isHousekeeping, isLinkData, isUnnamedAlias, soundsLikeCounter } from "./vocabulary";

/** Readings of one field that are seen before choosing: enough to know a counter by its steps. */
export const STRETCH = 16;
/** Fewer equal steps than this may be chance. */
const COUNTER_STEPS = 8;
/** A field that rests in this share of its steps may be a control. Only so many are carried along, for fit to try. */
const RESTING = 0.65;
const MOST_GUESSES = 8;

interface FieldSeries {
  name: string;
  onOff: boolean;
  times: number[];
  values: number[];
}

interface Choice {
  fields: string[];
  /** What was left out and why, as the end of a sentence. */
  leftOut: string;
}

function fieldsIn(frames: readonly Readings[]): FieldSeries[] {
  const fields = new Map<string, FieldSeries>();
  for (const { t, shape, values } of frames) {
    shape.names.forEach((name, i) => {
      if (Number.isNaN(values[i])) return;
      const field = fields.get(name) ?? { name, onOff: false, times: [], values: [] };
      fields.set(name, field);
      field.onOff ||= shape.onOff[i];
      if (t <= (field.times.at(-1) ?? NaN)) return;
      field.times.push(t);
      field.values.push(values[i]);
    });
  }
  return [...fields.values()];
}

const stepsOf = (values: number[]) => values.slice(1).map((value, i) => value - values[i]);
const allAlike = (values: number[]) => values.every((value) => Math.abs(value - values[0]) <= 1e-4 * values[0]);

/** Whether it counts messages or time exactly, which no measurement does for long. */
function countsExactly({ times, values }: FieldSeries): boolean {
  const intervals = stepsOf(times);
  const steps = stepsOf(values).map((step, i) => ({ step, rate: step / intervals[i] }));
  // A counter may wrap round once.
  const rising = steps.filter(({ step }) => step > 0);
  if (rising.length < Math.max(COUNTER_STEPS, steps.length - 1) || steps.some(({ step }) => step === 0)) return false;
  const rates = rising.map(({ rate }) => rate);
  if (values.every(Number.isInteger)) return allAlike(rising.map(({ step }) => step)) || allAlike(rates);
  return allAlike([1, ...rates]);
}

const accumulates = ({ name, values }: FieldSeries) =>
  soundsLikeCounter(name) && stepsOf(values).every((step) => step >= 0);

/** Why a field says nothing of the machine's dynamics, if it does not. */
function reasonAgainst(field: FieldSeries, all: FieldSeries[]): string | undefined {
  const has = (name: string) => all.some((other) => other.name === name);
  // Beside these two, Zigbee devices report their battery's voltage.
  const isOwnVoltage = field.name === "voltage" && has("battery") && has("linkquality");
  const isCode = isHousekeeping(field.name) && field.values.every(Number.isInteger);
  if (isUnnamedAlias(field.name)) return "named only by a birth message that was missed";
  if (isCode || isLinkData(field.name) || isOwnVoltage) return "link or device data";
  return !field.onOff && (accumulates(field) || countsExactly(field)) ? "counting" : undefined;
}

/** The fields, other than those `taken`, that switch or rest as a control does, each with its latest value. */
export function guessControls(
  frames: readonly Readings[],
  taken: readonly (string | null)[],
): { field: string; value: number }[] {
  const fields = fieldsIn(frames);
  const rests = ({ values }: FieldSeries) =>
    stepsOf(values).filter((step) => step === 0).length >= RESTING * (values.length - 1);
  return fields
    .filter((field) => !taken.includes(field.name) && !reasonAgainst(field, fields) && (field.onOff || rests(field)))
    .slice(0, Math.min(MOST_GUESSES, LIMITS.signals - taken.length))
    .map(({ name, values }) => ({ field: name, value: values[values.length - 1] }));
}

/**
 * A field that is merely flat or rising stays in: it may be a sensor at rest or a warm-up, and the fit drops a state
 * that never moves in the whole baseline. `taken` are the fields of the controls.
 */
function chooseStates(frames: readonly Readings[], taken: readonly string[]): Choice {
  const fields = fieldsIn(frames).filter(({ name }) => !taken.includes(name));
  const reasons = fields.map((field) => reasonAgainst(field, fields) ?? (field.onOff ? "on/off" : undefined));
  // A meter's total is still worth modelling where there is nothing else.
  const onlyTotals = reasons.every(Boolean);
  const kept = fields.filter(
    (field, i) => !reasons[i] || (onlyTotals && reasons[i] === "counting" && !countsExactly(field)),
  );
  const leftOut = [...new Set(reasons)].flatMap((reason) => {
    const names = fields.filter((field, i) => reasons[i] === reason && !kept.includes(field)).map(({ name }) => name);
    return names.length > 0 ? [`${listed(names)} (${reason})`] : [];
  });
  return { fields: kept.map(({ name }) => name), leftOut: leftOut.join("; ") };
}

/** The signals for a feed whose fields are `seen`, and a sentence that says so. Throws if there are none, or too many. */
export function chosenCast(
  frames: readonly Readings[],
  seen: string[],
  controls: string[],
): { cast: Cast; text: string } {
  const { fields, leftOut } = chooseStates(
    frames,
    controls.flatMap((name) => bestFits(name, seen)),
  );
  checkSignalCount(fields.length + controls.length);
  if (fields.length === 0) {
    const cause = seen.length > 0 ? `No measurement is among ${listed(seen)}` : "Nothing numeric has arrived";
    throw new SindyError("signal", `${cause}. Check the feed, or name the signals to model in "states".`);
  }
  const states = shortNames(fields, controls);
  return {
    cast: { states, controls, wanted: [...fields, ...controls] },
    text: `The signals to model are ${listed(states)}${leftOut && `, leaving out ${leftOut}`}.`,
  };
}

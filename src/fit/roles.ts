/** Which of a baseline's signals are modelled, which are inputs, and which say nothing. */
import { SindyError } from "../errors";
import type { Layout, Sample } from "../sample";
import { median } from "../statistics";
import type { Work } from "../work";
import { heldOutVariance, type Estimate } from "./estimate";
import { isTrue, isWhite } from "./select";
import type { Workspace } from "./workspace";

/** An input rests for at least this many samples, as a rule, and then leaps by this share of its range. */
const SHORTEST_REST = 4;
const LEAP = 0.15;
/** A coarse sensor leaps too, but this share of the time to its very next level. */
const BY_ONE_LEVEL = 0.9;
const LEVEL_SLACK = 1.5;
/** Of its own movement, an input leaves at least this share unexplained; and what it drives, less than the second. */
const UNEXPLAINED = 0.4;
const NEARLY_EXACT = 0.1;

/** Whether a signal is set, and not measured: no state rests exactly, and is then somewhere else at once. */
function isSet(samples: Sample[], signal: number): boolean {
  const [leaps, rests]: number[][] = [[], []];
  let [last, since, low, high] = [NaN, 0, Infinity, -Infinity];
  for (const [k, { values, gap }] of samples.entries()) {
    const value = values[signal];
    if (gap) last = NaN;
    if (Number.isNaN(value) || value === last) continue;
    [low, high] = [Math.min(low, value), Math.max(high, value)];
    if (!Number.isNaN(last)) rests[leaps.push(Math.abs(value - last)) - 1] = k - since;
    [last, since] = [value, k];
  }
  if (leaps.length < 2 || median(rests) < SHORTEST_REST || median(leaps) < LEAP * (high - low)) return false;
  const level = LEVEL_SLACK * leaps.reduce((a, b) => Math.min(a, b));
  return high - low <= level || leaps.filter((leap) => leap <= level).length < BY_ONE_LEVEL * leaps.length;
}

/** Whether a signal has been at just two values. */
function isSwitched(samples: Sample[], signal: number): boolean {
  return new Set(samples.map(({ values }) => values[signal]).filter(Number.isFinite)).size === 2;
}

/** Whether a control is one that somebody sets or switches, as a heater is and the weather is not. */
export const isActuator = (samples: Sample[], signal: number): boolean =>
  isSet(samples, signal) || isSwitched(samples, signal);

/** The layout with these of its states as controls, as long as a state is left. */
export function withAsControls<Some extends Layout>(layout: Some, controls: string[]): Some {
  const states = layout.states.filter((name) => !controls.includes(name));
  return controls.length > 0 && states.length > 0
    ? { ...layout, states, controls: [...layout.controls, ...controls] }
    : layout;
}

/** The states that are set, and not measured. */
export const setStates = (samples: Sample[], { states }: Layout): string[] =>
  states.filter((_, state) => isSet(samples, state));

/** Those of a feed's guesses at its controls that have behaved as such. */
export const setControls = (samples: Sample[], { states, controls }: Layout): string[] =>
  controls.filter((_, i) => isActuator(samples, states.length + i));

/**
 * The states that move all the time, and are inputs none the less: each drives an equation that is nearly exact, and
 * nothing drives it. Regression on its own effects would make it seem to push itself on, which no driven state does.
 */
export function* drivingStates({ fits, recording, task }: Workspace): Work<string[]> {
  const shares: number[] = [];
  for (const fit of fits) {
    const { left, whole } = yield* heldOutVariance(recording, fit);
    shares.push(left / whole);
  }
  const isDriver = (fit: Estimate) => {
    const { state, terms, coefficients } = fit;
    const isDriven = (other: Estimate) =>
      other.terms.some(({ uses }) => uses.includes(state)) && isWhite(other) && shares[other.state] < NEARLY_EXACT;
    const driven = fits.filter((other) => other !== fit && isDriven(other)).map((other) => other.state);
    if (isTrue(fit) || shares[state] < UNEXPLAINED || driven.length === 0) return false;
    const others = terms.flatMap(({ uses }) => uses.filter((i) => i !== state));
    const self = terms.findIndex((term) => term.uses[0] === state && recording.variables.isLinear(term));
    return others.length === 0 || (coefficients[self] > 0 && others.every((i) => driven.includes(i)));
  };
  return fits.filter(isDriver).map(({ state }) => task.layout.states[state]);
}

/** The states that gave no reading for most of the baseline, while others did. Each sample would need them. */
export function deadStates(samples: Sample[], { states }: Layout): string[] {
  const spans = states.map((_, state) => {
    const read = samples.flatMap(({ values }, k) => (Number.isNaN(values[state]) ? [] : k));
    return read.length > 0 ? read[read.length - 1] - read[0] : 0;
  });
  return states.filter((_, state) => spans[state] < Math.max(...spans) / 2);
}

/** Leaves out the states that never moved. One that changes only across gaps, as a batch number does, is among them. */
export function movingPart(samples: Sample[], { states, controls }: Layout): Layout {
  const moves = (_: string, state: number) => {
    let last = NaN;
    return samples.some(({ values: { [state]: value }, gap }) => {
      const before = gap ? NaN : last;
      last = Number.isNaN(value) ? before : value;
      return Math.abs(value - before) > 0;
    });
  };
  const moving = states.filter(moves);
  if (moving.length > 0) return { states: moving, controls };
  throw new SindyError(
    "data",
    `${states.join(", ")} stayed constant, so there is nothing to learn. Learn while the machine runs, or choose other states.`,
  );
}

/** Which of a baseline's signals are modelled, which are inputs, and which say nothing. */
import { SindyError } from "../errors";
import type { Layout, Sample } from "../sample";
import { median } from "../statistics";

/** An input rests for at least this many samples, as a rule, and then leaps by this share of its range. */
const SHORTEST_REST = 4;
const LEAP = 0.15;
/** A coarse sensor leaps too, but this share of the time to its very next level. */
const BY_ONE_LEVEL = 0.9;
const LEVEL_SLACK = 1.5;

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

/** The layout with those of its states as controls that behave as such, as long as a state is left. */
export function withFoundControls(samples: Sample[], layout: Layout): Layout {
  const controls = layout.states.filter((_, state) => isSet(samples, state));
  const states = layout.states.filter((name) => !controls.includes(name));
  return controls.length > 0 && states.length > 0 ? { states, controls: [...layout.controls, ...controls] } : layout;
}

/** The samples with each control held through its missing values, from the first by which all have had one. */
export function withHeldControls(samples: Sample[], { states, controls }: Layout): Sample[] {
  let held = controls.map(() => NaN);
  return samples.flatMap((sample) => {
    held = held.map((last, i) =>
      Number.isNaN(sample.values[states.length + i]) ? last : sample.values[states.length + i],
    );
    return held.some(Number.isNaN) ? [] : { ...sample, values: [...sample.values.slice(0, states.length), ...held] };
  });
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

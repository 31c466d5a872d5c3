/** Finds the ends of each state's travel in a baseline: angles that wrap, and stops. */
import type { Recording } from "../derivative/recording";
import type { Equation } from "../model/equation";
import type { Sample } from "../sample";
import { mean, median, rootMeanSquare, sum } from "../statistics";
import { nearest, ON_STOP, sideOf, stopsOf, type Stop, type Wrap } from "../travel";
import type { Work } from "../work";
import type { Survey } from "./survey";

/** In degrees and in radians: from zero, and about it. */
const WRAPS = [360, 2 * Math.PI].flatMap((turn): Wrap[] => [
  [0, turn],
  [-turn / 2, turn / 2],
]);
/** Noise may take a reading this share of a turn beyond either end. */
const OVERHANG = 0.02;
/** An angle comes within this share of a turn of both ends, and as a rule moves by less than the second in a step. */
const NEAR_END = 0.05;
const FASTEST = 0.2;
/** A signal with fewer values is switched, however far apart they lie. */
const FEWEST_LEVELS = 16;
/** Taken the short way round, a wrap is a step like its neighbours: no longer than this many of them. */
const LIKE_NEIGHBOURS = 4;
const NEIGHBOURS = 4;

/** A visit to a stop lasts at least this many samples. */
const SHORTEST_VISIT = 8;
/** The way to a stop is timed between distances of 1, 3 and 9 times this share of the range, or of the noise's reach. */
const NEAREST = 0.01;
const FARTHER = 3;
/** At a steady speed the farther stretch takes three times as long as the nearer, and when settling just as long. */
const ABRUPT = 1.7;
/** A stop must hold back this share of the state's usual movement, and in all this many deviations of its noise. */
const PUSH = 0.15;
const HELD_BACK = 30;

const readingsOf = (samples: readonly Sample[], state: number) =>
  samples.map(({ values }) => values[state]).filter(Number.isFinite);

/** How a state wraps, if it does. A vessel that is emptied falls too, but not from one end of a turn to the other. */
export function wrapOf(samples: readonly Sample[], state: number): Wrap | undefined {
  const all = readingsOf(samples, state);
  if (new Set(all).size < FEWEST_LEVELS) return undefined;
  return WRAPS.find(([low, high]) => {
    const turn = high - low;
    const readings = all.filter((value) => Math.max(low - value, value - high) <= OVERHANG * turn);
    const reaches = (end: number) => readings.some((value) => Math.abs(value - end) <= NEAR_END * turn);
    if (readings.length < (1 - OVERHANG) * all.length || !reaches(low) || !reaches(high)) return false;
    const steps = readings.slice(1).map((value, k) => value - readings[k]);
    const short = steps.map((step) => Math.abs(nearest(step, 0, turn)));
    const wraps = [...steps.keys()].filter((k) => Math.abs(steps[k]) > turn / 2);
    // Noise leaps by half a turn too, but hardly further.
    const isSmooth = (k: number) => {
      const around = short.slice(Math.max(0, k - NEIGHBOURS), k + NEIGHBOURS + 1).sort((a, b) => a - b);
      return short[k] <= Math.min(FASTEST * turn, LIKE_NEIGHBOURS * mean(around.slice(0, -1)));
    };
    return wraps.filter(isSmooth).length > wraps.length / 2;
  });
}

/** The level on which the highest readings rest, if they get there without slowing down. */
function ceilingOf(readings: number[], noise: number, span: number): number | undefined {
  const reach = ON_STOP * noise;
  const top = readings.reduce((a, b) => Math.max(a, b));
  const level = median(readings.filter((value) => value >= top - 2 * reach));
  const unit = Math.max(reach, NEAREST * span);
  let [nearer, farther, visits, hasLeft] = [0, 0, 0, false];
  for (let k = 0, rest = 0; k < readings.length; k++) {
    hasLeft ||= level - readings[k] > FARTHER ** 2 * unit;
    rest = Math.abs(readings[k] - level) <= reach ? rest + 1 : 0;
    if (rest !== SHORTEST_VISIT || !hasLeft) continue;
    const passed = (distance: number) => {
      let at = k;
      while (level - readings[at] <= distance) at--;
      return at + (level - distance - readings[at]) / (readings[at + 1] - readings[at]);
    };
    nearer += passed(unit) - passed(FARTHER * unit);
    farther += passed(FARTHER * unit) - passed(FARTHER ** 2 * unit);
    [visits, hasLeft] = [visits + 1, false];
  }
  // A way that takes less than a step or two shows nothing of its speed.
  if (!(farther > ABRUPT * nearer && farther > visits / 2)) return undefined;
  const digits = [1, 2, 3, 4, 5].map((count) => Number(level.toPrecision(count)));
  return [0, ...digits].find((round) => Math.abs(round - level) <= noise / 2) ?? level;
}

/** The stops that a state's readings suggest. An equation has yet to bear them out. */
export function stopOf(samples: readonly Sample[], state: number, { noise, range }: Survey): Stop | undefined {
  const readings = readingsOf(samples, state);
  const [high, negated] = [readings, readings.map((value) => -value)].map((some) =>
    ceilingOf(some, noise, range[1] - range[0]),
  );
  if (high === undefined && negated === undefined) return undefined;
  return { ...(negated !== undefined && { low: 0 - negated }), ...(high !== undefined && { high }) };
}

/** Those of a state's stops that its equation pushes it against. At any other, it was the controls that held it. */
function* stopBorneOut(recording: Recording, equation: Equation): Work<Stop | undefined> {
  const { state } = equation;
  const stop = stopsOf(recording.variables.layout)[state];
  if (!stop) return undefined;
  const [increments, residuals] = [yield* recording.increments(equation), yield* recording.residuals(equation)];
  const pushes = increments.map((increment, k) => increment - residuals[k]);
  const sides = recording.values.map((row, k) =>
    recording.depth[k] > 2 ? sideOf(stop, row[state], recording.noise[state]) : NaN,
  );
  const usual = rootMeanSquare(pushes.filter((_, k) => sides[k] === 0));
  const holds = (side: number) => {
    const withheld = residuals.filter((_, k) => sides[k] === side).map((residual) => -side * residual);
    return mean(withheld) > PUSH * usual && sum(withheld) > HELD_BACK * recording.noise[state];
  };
  const kept = { ...(holds(-1) && { low: stop.low }), ...(holds(1) && { high: stop.high }) };
  return Object.keys(kept).length > 0 ? kept : undefined;
}

export function* stopsBorneOut(recording: Recording, equations: Equation[]): Work<Record<string, Stop>> {
  const entries: [string, Stop][] = [];
  for (const equation of equations) {
    const stop = yield* stopBorneOut(recording, equation);
    if (stop) entries.push([recording.variables.names[equation.state], stop]);
  }
  return Object.fromEntries(entries);
}

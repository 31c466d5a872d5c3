/** How well, and how far ahead, the equations together predict samples that they were not fitted to. */
import type { Recording } from "../derivative/recording";
import type { Equations, Model, PredictionReach } from "../model/document";
import { Dynamics } from "../model/dynamics";
import { memoryOf } from "../model/variables";
import { Observer } from "../noise/observer";
import { own } from "../own";
import { FOLDS } from "../regression/cross-validation";
import { standardDeviation } from "../statistics";
import { wrapped } from "../travel";
import type { Work } from "../work";

/** Predictions in each fifth of the baseline. */
const RUNS_A_FOLD = 2;
/** Each follows the readings for this many samples first, and the first for this many time constants of any lag too. */
const WARM_UP = 16;
const SETTLING = 4;
/** The share of readings that a prediction is said to be within its error of. */
const COVERED = 0.9;
/** A prediction is of use while that error is below this share of the signal's standard deviation. */
const USEFUL = 0.5;
/** A prediction this many ranges from the reading has run away. */
const ASTRAY = 3;
/** Numbers that are integrated between two pauses. */
const SLICE = 1000;

export interface Trial {
  /** By state; undefined where no prediction is of use. */
  reaches: (PredictionReach | undefined)[];
  /** The states that ran away, the first to do so first. */
  astray: number[];
}

/** `errors` are by run, and then by samples ahead. */
function reachOf(errors: number[][], readings: number[], step: number): PredictionReach | undefined {
  const limit = USEFUL * standardDeviation(readings);
  for (let ahead = Math.max(...errors.map(({ length }) => length)); ahead >= 1; ahead >>= 1) {
    const sorted = Float64Array.from(
      errors.flatMap((run) => run.slice(ahead >> 1, ahead)).filter((error) => error >= 0),
    ).sort();
    const within = sorted[Math.floor(COVERED * sorted.length)];
    if (within <= limit) return { within, over: ahead * step };
  }
  return undefined;
}

/** `folds` are the model's equations as they are when each fifth of the recording is left out of the fit. */
export function* tryOut(
  model: Model,
  folds: Equations[],
  { samples, variables, length, step }: Recording,
): Work<Trial> {
  const { states, ranges } = model;
  const errors: number[][][] = states.map(() => []);
  const astray = new Set<number>();
  const period = Math.floor(length / FOLDS / RUNS_A_FOLD);
  const lead = Math.ceil(memoryOf(model, variables, SETTLING) / step);
  const stride = Math.ceil(SLICE / states.length);
  for (const [fold, equations] of folds.entries()) {
    const dynamics = new Dynamics({ ...model, equations });
    const observer = new Observer(dynamics, model);
    const first = fold * RUNS_A_FOLD * period;
    let [followed, isRunning] = [-1, false];
    for (let k = Math.max(0, first - lead); k < first + RUNS_A_FOLD * period; k++) {
      const { t, gap } = samples[k];
      const values = samples[k].values.slice(0, variables.firstInput);
      if (k % stride === 0) yield;
      if (k >= first && k % period === 0) [followed, isRunning] = [Math.min(followed, 0), false];
      if (gap) [followed, isRunning] = [-1, false];
      if (followed < 0) {
        if (values.some(Number.isNaN)) continue;
        observer.start({ t, values });
        followed = 0;
        continue;
      }
      if (!isRunning && ++followed > WARM_UP && k >= first) {
        isRunning = true;
        for (const runs of errors) runs.push([]);
      }
      const outcome = observer.follow({ t, values: isRunning ? [...values].fill(NaN, 0, states.length) : values });
      if (!isRunning) continue;
      const misses = states.map((_, i) => (outcome === "complete" ? Math.abs(dynamics.miss(i, values[i])) : Infinity));
      misses.forEach((miss, i) => errors[i][errors[i].length - 1].push(miss));
      const away = [...states.keys()].filter((i) => misses[i] > ASTRAY * (ranges[states[i]][1] - ranges[states[i]][0]));
      if (away.length === 0) continue;
      for (const state of away) astray.add(state);
      // What is left of this run counts as missed.
      const left = period - 1 - (k % period);
      for (const runs of errors) runs[runs.length - 1].push(...new Array<number>(left).fill(Infinity));
      [k, followed, isRunning] = [k + left, -1, false];
    }
  }
  const readingsOf = (state: number) => {
    const wrap = own(model.wraps, states[state]);
    return samples.map(({ values }) => (wrap ? wrapped(values[state], wrap) : values[state])).filter(Number.isFinite);
  };
  return { reaches: errors.map((runs, state) => reachOf(runs, readingsOf(state), step)), astray: [...astray] };
}

/** How long a model's predictions stay near the readings: for the Lyapunov test's settings, and for each alarm. */
import type { Horizon, Model } from "../model/document";
import { chooseHorizon, HORIZON_SCALES } from "../model/horizon";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { RunningPrediction } from "./running-prediction";

/** A baseline must hold this many intervals to show how wrong they get. */
const FEWEST_INTERVALS = 10;
/** Months of watching will see worse than the baseline's worst distance. */
const TOLERANCE_MARGIN = 3;
/** Samples × states between pauses: a few milliseconds. */
const READINGS_PER_SLICE = 1500;

function* worstDistance(model: Model, samples: readonly Sample[], interval: number): Work<number> {
  const prediction = new RunningPrediction(model, interval);
  const slice = Math.ceil(READINGS_PER_SLICE / model.states.length);
  let worst = 0;
  for (let k = 0; k < samples.length; k++) {
    const distance = prediction.follow(samples[k]);
    if (distance > worst) worst = distance;
    if (k % slice === slice - 1) yield;
  }
  return worst;
}

/** The paper's Δx and t_error, measured on samples of the baseline. */
export function measureHorizon(model: Model, samples: readonly Sample[]): Work<Horizon> {
  const scales = HORIZON_SCALES.filter((scale, i) => i === 0 || 2 ** scale * FEWEST_INTERVALS <= samples.length);
  return chooseHorizon(model, scales, function* (scale) {
    return TOLERANCE_MARGIN * (yield* worstDistance(model, samples, 2 ** scale * model.step));
  });
}

/** `horizons` does not pause, so it follows no more samples than this. */
const LONGEST_HORIZON = 2000;
/** Two decades of round tolerances. */
const TOLERANCES_SHOWN = 6;

/** How long a prediction from the first sample stays within each of several round tolerances that it does exceed. */
export function horizons(model: Model, samples: readonly Sample[]): { tolerance: number; horizon: number }[] {
  const prediction = new RunningPrediction(model, Infinity);
  const path = samples.slice(0, LONGEST_HORIZON).map((sample) => {
    const distance = prediction.follow(sample);
    return { distance, horizon: sample.t - prediction.start };
  });
  const farthest = Math.max(0, ...path.map(({ distance }) => distance).filter(Number.isFinite));
  if (farthest === 0) return [];
  const decade = Math.floor(Math.log10(farthest));
  return [decade - 2, decade - 1, decade]
    .flatMap((exponent) => [1, 2, 5].map((digit) => Number(`${digit}e${exponent}`)))
    .flatMap((tolerance) => {
      const passage = path.find(({ distance }) => distance > tolerance);
      return passage ? { tolerance, horizon: passage.horizon } : [];
    })
    .slice(-TOLERANCES_SHOWN);
}

/** A state's last reading, and what a prediction from the sample at `onset` has for it. The earlier ones let lags settle. */
export function runBeside(model: Model, samples: readonly Sample[], onset: number, state: number): [number, number] {
  const prediction = new RunningPrediction(model, Infinity);
  let pair: [number, number] = [0, 0];
  for (const [k, sample] of samples.entries()) {
    prediction.follow(sample);
    if (k === onset) prediction.restart();
    const reading = sample.values[state];
    if (Number.isFinite(reading - prediction.errors[state])) pair = [reading, reading - prediction.errors[state]];
  }
  return pair;
}

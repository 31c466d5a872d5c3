/** Brings a trajectory up to the latest sample, so that its lags, dead times and hidden rates are as the plant's. */
import type { Model } from "../model/document";
import type { Dynamics } from "../model/dynamics";
import { rateName } from "../model/variables";
import { InnovationsFilter, levelsAt } from "../noise/innovations";
import { own } from "../own";
import type { Sample } from "../sample";
import type { Work } from "../work";

/**
 * The filter that finds a hidden rate carries no more than this, which averages about a dozen readings. More would
 * average noise better, but trust the model longer.
 */
const MOST_CARRY = 0.88;
/** Nor less than this, so that there is some sensor noise to measure all else by. */
const LEAST_CARRY = 0.1;

/** Estimates a second-order state and its rate, by the innovations filter on the model's misses. */
class HiddenRate {
  private readonly filter: InnovationsFilter;
  private readonly noise: number;
  private readings = 1;
  /** The filter's unit of time: the first step. */
  private step = NaN;

  constructor(
    private readonly dynamics: Dynamics,
    readonly position: number,
    private readonly rate: number,
    private last: number,
    { calibration, states, step }: Model,
  ) {
    const { sensorNoise = 0, processNoise = 0, residual = 0 } = own(calibration, states[position]) ?? {};
    const carry = 1 - ((processNoise * Math.sqrt(step)) / residual || 0);
    const { sensor, process } = levelsAt(Math.min(Math.max(carry, LEAST_CARRY), MOST_CARRY), 2);
    this.filter = new InnovationsFilter(2, { sensor: 1, process: process / sensor });
    this.noise = sensorNoise;
  }

  /** Corrects the rate, and returns the best estimate of the reading. */
  correct(t: number, reading: number): number {
    const { filter, dynamics } = this;
    const miss = reading - dynamics.readings()[this.position];
    const length = t - this.last;
    this.last = t;
    // Two readings give the rate as they are, and the filter starts from there.
    if (++this.readings === 2) {
      this.step = length;
      dynamics.state[this.rate] += miss / length;
      return reading;
    }
    filter.prepare(length / this.step);
    filter.commit(true);
    dynamics.state[this.rate] += (filter.slopeGain * miss) / this.step;
    return reading - (1 - filter.levelGain) * miss;
  }

  /** Writes the covariance of the two estimates into that of all the moving variables. */
  describe(covariance: number[][]): void {
    const { position, rate, filter, step, noise } = this;
    if (this.readings === 1) {
      covariance[rate][rate] = this.dynamics.scales[rate] ** 2;
      return;
    }
    if (this.readings === 2) filter.prepare(1);
    covariance[position][position] = noise ** 2 * filter.level;
    covariance[position][rate] = covariance[rate][position] = (noise ** 2 * filter.cross) / step;
    covariance[rate][rate] = (noise / step) ** 2 * filter.slope;
  }
}

/** The first sample must be whole. Returns the covariance of the moving variables at the last. */
export function* catchUp(dynamics: Dynamics, model: Model, samples: Sample[]): Work<number[][]> {
  const restart = ({ t, values }: Sample) => {
    const known = dynamics.readings();
    dynamics.start(values.map((value, i) => (Number.isNaN(value) ? known[i] : value)));
    return model.states.flatMap((state, i) => {
      const rate = dynamics.moving.indexOf(rateName(state), model.states.length);
      return rate < 0 ? [] : new HiddenRate(dynamics, i, rate, t, model);
    });
  };
  let trackers = restart(samples[0]);
  for (let k = 1; k < samples.length; k++) {
    const [before, { t, values }] = [samples[k - 1], samples[k]];
    if (dynamics.advance(t - before.t, before.values) === "complete") {
      const estimates = [...values];
      for (const tracker of trackers) {
        const reading = values[tracker.position];
        if (!Number.isNaN(reading)) estimates[tracker.position] = tracker.correct(t, reading);
      }
      dynamics.observe(estimates);
    } else trackers = restart(samples[k]);
    yield;
  }

  const noise = model.states.map((state) => (own(model.calibration, state)?.sensorNoise ?? 0) ** 2);
  const covariance = dynamics.moving.map((_, i) => dynamics.moving.map((_, j) => (i === j ? (noise[i] ?? 0) : 0)));
  for (const tracker of trackers) tracker.describe(covariance);
  return covariance;
}

/** Keeps a model's trajectory on the readings, so that its lags, dead times and hidden rates are as the plant's. */
import type { Model } from "../model/document";
import type { Dynamics, Outcome } from "../model/dynamics";
import { rateName } from "../model/variables";
import { own } from "../own";
import type { Sample } from "../sample";
import { InnovationsFilter, levelsAt } from "./innovations";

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
    const miss = dynamics.miss(this.position, reading);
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

export class Observer {
  private hidden: HiddenRate[] = [];
  private previous?: Sample;

  constructor(
    readonly dynamics: Dynamics,
    private readonly model: Model,
  ) {}

  /** Starts with no past. A state with no reading stays where it is. */
  start(sample: Sample): void {
    const { dynamics, model } = this;
    const known = dynamics.readings();
    dynamics.start(
      sample.values.map((value, i) => (Number.isNaN(value) ? known[i] : value)),
      sample.t,
    );
    this.hidden = model.states.flatMap((state, i) => {
      const rate = dynamics.moving.indexOf(rateName(state), model.states.length);
      return rate < 0 ? [] : new HiddenRate(dynamics, i, rate, sample.t, model);
    });
    this.previous = sample;
  }

  /** Unless the way to the sample was `complete`, it starts afresh there. */
  follow(sample: Sample): Outcome {
    const { dynamics, previous } = this;
    const { t, values } = sample;
    const outcome = previous ? dynamics.advance(t - previous.t, previous.values, values) : "complete";
    if (!previous || outcome !== "complete") {
      this.start(sample);
      return outcome;
    }
    const estimates = [...values];
    for (const each of this.hidden) {
      if (!Number.isNaN(values[each.position])) estimates[each.position] = each.correct(t, values[each.position]);
    }
    dynamics.observe(estimates);
    this.previous = sample;
    return outcome;
  }

  /** Of the moving variables, as they now stand. */
  covariance(): number[][] {
    const { moving } = this.dynamics;
    const noise = this.model.states.map((state) => (own(this.model.calibration, state)?.sensorNoise ?? 0) ** 2);
    const covariance = moving.map((_, i) => moving.map((_, j) => (i === j ? (noise[i] ?? 0) : 0)));
    for (const each of this.hidden) each.describe(covariance);
    return covariance;
  }
}

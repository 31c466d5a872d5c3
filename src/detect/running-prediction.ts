import { FeatureSeries } from "../derivative/feature-series";
import { suppliedFeature, wireOnly } from "../library/supplied";
import type { Model } from "../model/document";
import { Dynamics } from "../model/dynamics";
import { rateName } from "../model/variables";
import { ratesOf, type Sample } from "../sample";

/** A lag's unknown start has faded to 2 % after this many time constants. */
const SETTLING_LAGS = 4;
/** Forgives the rounding of a clock, so that an interval of whole steps ends on a sample. */
const CLOCK_SLACK = 1e-6;
/** Values of a supplied feature that show whether it runs or jumps. */
const FEATURE_POINTS = 4;

/** The model, run on from a measurement beside the later ones. It starts again every `interval`, and after a gap. */
export class RunningPrediction {
  readonly dynamics: Dynamics;
  /** Reading less prediction, by state, at the latest sample; 0 where there is no reading. */
  readonly errors: Float64Array;
  /** When the prediction left the measurements. */
  start = NaN;
  private previous?: Sample;
  /** Each state's latest reading. */
  private readonly readings: number[];
  /** The states that had no reading at the start, and are put on their next one. */
  private readonly unread: boolean[];
  /** Where each state's `rate(x)` stands among the moving variables, or -1. */
  private readonly ratePlaces: number[];
  private readonly settlingTime: number;
  private settledAt = NaN;
  /** The features that only the wire can give, and the latest values of those that it has given. */
  private readonly needed: string[];
  private readonly series = new Map<string, FeatureSeries>();

  constructor(
    private readonly model: Model,
    private readonly interval: number,
  ) {
    this.dynamics = new Dynamics(model);
    this.errors = new Float64Array(model.states.length);
    this.readings = model.states.map(() => NaN);
    this.unread = model.states.map(() => false);
    this.ratePlaces = model.states.map((state) => this.dynamics.moving.indexOf(rateName(state)));
    const { actuators, names } = this.dynamics.field;
    this.needed = wireOnly(model.features ?? [], names);
    this.settlingTime = Math.max(0, ...actuators.map(({ lag, delay }) => delay + SETTLING_LAGS * lag));
  }

  /** The distance from the prediction to the sample: NaN while there is none to judge, Infinity if it blew up. */
  follow(sample: Sample): number {
    const { previous, dynamics, errors, readings, unread } = this;
    const { t, values } = sample;
    if (sample.gap) readings.fill(NaN);
    for (let i = 0; i < readings.length; i++) if (Number.isFinite(values[i])) readings[i] = values[i];
    if (!this.supply(sample) || !previous || sample.gap || t <= previous.t) {
      this.begin(sample);
      return NaN;
    }
    const due = previous.t - this.start >= this.interval * (1 - CLOCK_SLACK);
    if (due || previous.t < this.settledAt) this.restart();
    this.previous = sample;
    if (dynamics.advance(t - previous.t, previous.values) !== "complete") {
      this.previous = undefined;
      errors.fill(Infinity);
      return Infinity;
    }
    if (unread.includes(true)) this.placeUnread(values);
    const predicted = dynamics.readings();
    let squares = 0;
    for (let i = 0; i < errors.length; i++) {
      errors[i] = values[i] - predicted[i] || 0;
      squares += errors[i] * errors[i];
    }
    return previous.t < this.settledAt ? NaN : Math.sqrt(squares);
  }

  /** Starts again from the latest sample. */
  restart(): void {
    if (!this.previous) return;
    const { t, values } = this.previous;
    const rates = ratesOf(this.previous, this.model.states);
    this.ratePlaces.forEach((place, i) => {
      if (place >= 0 && rates && Number.isFinite(rates[i])) this.dynamics.state[place] = rates[i];
    });
    this.unread.fill(true);
    this.placeUnread(values);
    this.start = t;
  }

  /** Holds each supplied feature at its mean over the step to this sample. Returns false if a needed one is missing. */
  private supply(sample: Sample): boolean {
    const features = sample.supplied?.features;
    if (!features || sample.gap) this.series.clear();
    const means = Object.entries(features ?? {}).map(([key, value]): [string, number] => {
      const series = this.series.get(key) ?? new FeatureSeries(FEATURE_POINTS);
      this.series.set(key, series);
      series.push(value);
      return [key, series.count > 1 ? series.mean : value];
    });
    this.dynamics.field.held = features && new Map(means);
    return this.needed.every((key) => suppliedFeature(sample, key) !== undefined);
  }

  private placeUnread(values: number[]): void {
    this.dynamics.observe(this.unread.map((unread, i) => (unread ? values[i] : NaN)));
    this.unread.forEach((unread, i) => (this.unread[i] = unread && !Number.isFinite(values[i])));
  }

  /** Starts with no past, once every state has been read and every `rate(x)` is known. */
  private begin(sample: Sample): void {
    const rates = ratesOf(sample, this.model.states);
    const unknown = (place: number, i: number) => place >= 0 && rates && !Number.isFinite(rates[i]);
    this.previous = this.readings.some(Number.isNaN) || this.ratePlaces.some(unknown) ? undefined : sample;
    if (!this.previous) return;
    this.dynamics.start([...this.readings, ...sample.values.slice(this.readings.length)]);
    this.settledAt = sample.t + this.settlingTime;
    this.restart();
  }
}

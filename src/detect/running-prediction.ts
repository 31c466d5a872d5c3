import { FeatureSeries } from "../derivative/feature-series";
import { suppliedFeature, wireOnly } from "../library/supplied";
import type { Model } from "../model/document";
import { Dynamics } from "../model/dynamics";
import { memoryOf, rateName, variablesOf } from "../model/variables";
import { Observer } from "../noise/observer";
import type { Sample } from "../sample";

/** A lag's unknown start has faded to 2 % after this many time constants. */
const SETTLING_LAGS = 4;
/** The estimate of a hidden rate has averaged its noise away after this many steps. */
const SETTLING_STEPS = 16;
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
  /** Only for a model with hidden rates, which no reading gives: where they stand, and what estimates them. */
  private readonly hidden?: { places: number[]; observer: Observer };
  private readonly settlingTime: number;
  private settledAt = NaN;
  /** The features that only the wire can give, and the latest values of those that it has given. */
  private readonly needed: string[];
  private readonly series = new Map<string, FeatureSeries>();

  constructor(
    model: Model,
    private readonly interval: number,
  ) {
    this.dynamics = new Dynamics(model);
    this.errors = new Float64Array(model.states.length);
    this.readings = model.states.map(() => NaN);
    this.unread = model.states.map(() => false);
    const places = model.states
      .map((state) => this.dynamics.moving.indexOf(rateName(state), model.states.length))
      .filter((place) => place >= 0);
    if (places.length > 0) this.hidden = { places, observer: new Observer(new Dynamics(model), model) };
    const { names } = this.dynamics.field;
    this.needed = wireOnly(model.features ?? [], names);
    this.settlingTime = Math.max(
      this.hidden ? SETTLING_STEPS * model.step : 0,
      memoryOf(model, variablesOf(model, model), SETTLING_LAGS),
    );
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
    this.hidden?.observer.follow(sample);
    if (dynamics.advance(t - previous.t, previous.values, values) !== "complete") {
      this.previous = undefined;
      errors.fill(Infinity);
      return Infinity;
    }
    if (unread.includes(true)) this.placeUnread(values);
    let squares = 0;
    for (let i = 0; i < errors.length; i++) {
      errors[i] = dynamics.miss(i, values[i]) || 0;
      squares += errors[i] * errors[i];
    }
    return previous.t < this.settledAt ? NaN : Math.sqrt(squares);
  }

  /** Starts again from the latest sample. */
  restart(): void {
    if (!this.previous) return;
    const { t, values } = this.previous;
    const { hidden } = this;
    for (const place of hidden?.places ?? []) this.dynamics.state[place] = hidden?.observer.dynamics.state[place] ?? 0;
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
    const held = (this.dynamics.field.held = features && new Map(means));
    if (this.hidden) this.hidden.observer.dynamics.field.held = held;
    return this.needed.every((key) => suppliedFeature(sample, key) !== undefined);
  }

  private placeUnread(values: number[]): void {
    this.dynamics.observe(this.unread.map((unread, i) => (unread ? values[i] : NaN)));
    this.unread.forEach((unread, i) => (this.unread[i] = unread && !Number.isFinite(values[i])));
  }

  /** Starts with no past, once every state has been read. */
  private begin(sample: Sample): void {
    this.previous = this.readings.some(Number.isNaN) ? undefined : sample;
    if (!this.previous) return;
    const values = [...this.readings, ...sample.values.slice(this.readings.length)];
    this.dynamics.start(values, sample.t);
    this.hidden?.observer.start({ t: sample.t, values });
    this.settledAt = sample.t + this.settlingTime;
    this.restart();
  }
}

/** One prediction of one signal: it scales each error by what is usual under the present conditions, and charts it. */
import type { PredictorSpec } from "../model/reference";
import { zeros } from "../zeros";
import { Chart } from "./chart";
import { RecentModel } from "./recent-model";

/** The prediction's movement is its distance from its own lag of this many rows, and dies away over the second number. */
const SETTLING = 16;
const RINGING = 8;
/** A signal's effect is measured from its mean over this many rows, lest an unlogged drive pass for a changed gain. */
const EFFECT_MEAN = 64;
/** No row weighs more in a gain than one with this many times the usual effect. */
const STRONGEST = 2;
/** The centre follows the errors over this share of a baseline, as a slow drift that no input explains. */
const FOLLOWING = 0.45;
/** The readings and the expectation that people are told of are means over this many rows. */
const TOLD = 4;

export class Predictor {
  readonly model: RecentModel;
  readonly charts: Chart[];
  /** Of the newest row: the prediction, how fast that moves, the error, and the error's usual size. */
  prediction = 0;
  movement = 0;
  error = 0;
  size = 1;
  /** The target and what was expected of it, of late. */
  observed = 0;
  expected = 0;
  /** For each chart: the newest value, and its weight. For a gain, also the newest effect in usual errors. */
  readonly values: number[];
  readonly weights: number[];
  readonly effects: number[];
  centre = 0;
  private lagged = NaN;
  private before = 0;
  private rows = 0;
  private readonly effectMeans: number[];
  /** The weighted values and the weights that wait to be charted, and the steps that they span. */
  private readonly totals: number[];
  private readonly totalWeights: number[];
  private spanned = 0;

  constructor(
    readonly spec: PredictorSpec,
    /** For each chart of a gain, the columns that use its signal. */
    private readonly columnsOf: readonly number[][],
    /** The steps that are charted together. */
    private readonly block: number,
    slack: number,
    model = new RecentModel(spec),
  ) {
    const { length } = spec.charts;
    this.model = model;
    this.charts = spec.charts.map((chart) => new Chart(chart, slack));
    this.values = zeros(length);
    this.weights = zeros(length);
    this.effects = zeros(length);
    this.effectMeans = zeros(length);
    this.totals = zeros(length);
    this.totalWeights = zeros(length);
  }

  get checkpointed(): string[] {
    const ofRows = ["movement", "observed", "expected", "lagged", "before", "rows", "effectMeans"];
    return ["model", "charts", ...ofRows, "totals", "totalWeights", "spanned"];
  }

  /** The next row does not follow on from the last. */
  interrupt(): void {
    this.lagged = NaN;
    this.model.interrupt();
  }

  /** Works out a row's error, and each chart's value. `precision` is the row's weight, where a usual one has 1. */
  measure(row: readonly number[], precision: number): void {
    const { model, charts, values, weights } = this;
    const target = row[this.spec.penalties.length];
    const prediction = (this.prediction = model.predict(row));
    this.error = target - prediction - this.centre;
    if (Number.isNaN(this.lagged)) this.begin(target);
    this.lagged += (prediction - this.lagged) / SETTLING;
    this.movement = Math.max(Math.abs(prediction - this.lagged), this.movement * (1 - 1 / RINGING));
    this.observed += (target - this.observed) / TOLD;
    this.expected += (target - this.error - this.expected) / TOLD;
    const sizes = this.spec.errorSizes;
    const load = prediction > 0 ? sizes[2] * prediction : -sizes[3] * prediction;
    this.size =
      (Math.min(sizes[0] + sizes[1] * this.movement + load, this.spec.largestError) * model.widening) /
      Math.sqrt(precision);
    const scaled = this.error / this.size;
    this.rows++;
    for (let i = 0; i < charts.length; i++) {
      const { kind, unit } = charts[i].spec;
      if (kind === "gain") this.measureGain(i, row, scaled);
      else {
        // The steps of the errors show their scatter, and are blind to their mean.
        values[i] = kind === "mean" ? scaled : Math.abs(scaled - this.before) - unit || 0;
        weights[i] = 1;
      }
    }
    this.before = scaled;
  }

  /** Charts the row that was measured, as one of `span` usual steps. Returns whether the charts have moved. */
  chart(span: number, t: number): boolean {
    const { charts, totals, totalWeights } = this;
    for (let i = 0; i < charts.length; i++) {
      totals[i] += span * this.weights[i] * this.values[i];
      totalWeights[i] += span * this.weights[i];
    }
    if ((this.spanned += span) < this.block - 1 / 2) return false;
    for (let i = 0; i < charts.length; i++) {
      if (totalWeights[i] > 0) charts[i].update(totals[i] / totalWeights[i], totalWeights[i], t);
      totals[i] = 0;
      totalWeights[i] = 0;
    }
    this.spanned = 0;
    return true;
  }

  /** Moves the centre a little towards the row that was measured. */
  follow(span: number): void {
    const most = this.charts[0].limit(0) * this.size;
    this.centre += (span * Math.min(Math.max(this.error, -most), most)) / (FOLLOWING * this.spec.rows);
  }

  /** Makes the rows of the period in hand, which are those since an alarm, what is expected. */
  accept(): void {
    const before = this.model.predictLately();
    const isOutweighed = this.model.accept();
    this.centre = isOutweighed
      ? this.centre + this.observed - this.expected - (this.model.predictLately() - before)
      : 0;
  }

  private begin(target: number): void {
    this.lagged = this.prediction;
    this.movement = 0;
    this.before = NaN;
    this.observed = target;
    this.expected = target - this.error;
  }

  /** A gain is the regression of the errors on an effect, so its chart moves only while that effect does. */
  private measureGain(i: number, row: readonly number[], scaled: number): void {
    const { coefficients } = this.model.fit;
    const columns = this.columnsOf[i];
    let effect = 0;
    for (let j = 0; j < columns.length; j++) effect += coefficients[columns[j]] * row[columns[j]];
    this.effectMeans[i] += (effect - this.effectMeans[i]) / Math.min(this.rows, EFFECT_MEAN);
    this.effects[i] = (effect - this.effectMeans[i]) / this.size;
    const share = this.effects[i] / this.charts[i].spec.unit;
    this.values[i] = share === 0 ? 0 : scaled / share;
    this.weights[i] = Math.min(share * share, STRONGEST * STRONGEST);
  }
}

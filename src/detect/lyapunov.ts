/** The paper's test: the prediction horizon against the local Lyapunov exponent. See docs/paper.md. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Model } from "../model/document";
import { roughHorizon } from "../model/horizon";
import { own } from "../own";
import type { Sample } from "../sample";
import { done, type Work } from "../work";
import type { Detector, Location } from "./detector";
import type { DetectOptions } from "./options";
import { RunningPrediction } from "./running-prediction";

/** The paper's empirical factor: over a short time, errors can outgrow the mean eigenvalue. */
const FINITE_TIME_FACTOR = 1.5;
/** The least and most of the tolerance that a prediction is taken to start wrong by: no model or reading is exact. */
const STARTING_ERROR = { least: 1e-3, most: 0.5 };
/** Points of an interval at which the Jacobian is kept. Its eigenvalues are needed only at a passage. */
const JACOBIANS_KEPT = 16;
/** Below this share of the tolerance, the prediction has not begun to leave. */
const ONSET_SHARE = 0.25;
/** A signal is concerned if its error is at least this share of the largest. */
const CONCERNED_SHARE = 0.5;

function largestEigenvalue(jacobian: Float64Array): number {
  const size = Math.sqrt(jacobian.length);
  const matrix = Matrix.from1DArray(size, size, Array.from(jacobian));
  return Math.max(...new EigenvalueDecomposition(matrix).realEigenvalues);
}

export class LyapunovTest implements Detector {
  /** The latest distance from prediction to measurement, as a share of the tolerance. */
  score = 0;
  private readonly prediction: RunningPrediction;
  private readonly startingError: number;
  private jacobians: Float64Array[] = [];
  private start = NaN;
  private lastClose = NaN;
  /**
   * Of the last divergence: the seconds for which the prediction stayed within the tolerance; the exponential rate at
   * which it then left the measurement; and the model's own, its Jacobian's largest eigenvalue averaged along the way.
   */
  private figures = { horizon: NaN, observedRate: NaN, modelRate: NaN };

  constructor(
    model: Model,
    private readonly tolerance: number,
    private readonly interval: number,
  ) {
    this.prediction = new RunningPrediction(model, interval);
    const noise = Math.hypot(...model.states.map((state) => own(model.calibration, state)?.sensorNoise ?? 0));
    this.startingError = Math.min(Math.max(noise, STARTING_ERROR.least * tolerance), STARTING_ERROR.most * tolerance);
  }

  /** The model is refuted when the prediction leaves the tolerance sooner than the model's own instability explains. */
  update(sample: Sample): boolean {
    const { prediction } = this;
    const distance = prediction.follow(sample);
    this.score = distance / this.tolerance || 0;
    if (Number.isNaN(distance)) return false;
    if (prediction.start !== this.start) {
      this.start = this.lastClose = prediction.start;
      this.jacobians = [];
    }
    const horizon = sample.t - this.start;
    if (this.score < ONSET_SHARE) this.lastClose = sample.t;
    if (distance < Infinity && this.jacobians.length <= (JACOBIANS_KEPT * horizon) / this.interval) {
      const jacobian = prediction.dynamics.jacobian();
      if (jacobian.every(Number.isFinite)) this.jacobians.push(jacobian.slice());
    }
    if (this.score <= 1) return false;

    prediction.restart();
    const observedRate = Math.log(this.tolerance / this.startingError) / horizon;
    const modelRate = this.jacobians.reduce((sum, each) => sum + largestEigenvalue(each) / this.jacobians.length, 0);
    this.figures = { horizon, observedRate, modelRate };
    // The measurements did not blow up, so no instability excuses a prediction that does.
    return distance === Infinity || observedRate > FINITE_TIME_FACTOR * modelRate;
  }

  locate(samples: Sample[]): Work<Location> {
    const errors = this.prediction.errors.map(Math.abs);
    return done({
      onset: samples.findLastIndex(({ t }, k) => k === 0 || t <= this.lastClose),
      states: [...errors.keys()].filter((i) => errors[i] >= CONCERNED_SHARE * Math.max(...errors)),
      shifts: [],
      jumps: [],
      figures: { onset: this.lastClose, ...this.figures },
    });
  }
}

/** The test with the user's Δx and t_error, or else the model's. */
export function lyapunovTestFor(model: Model, options: DetectOptions): LyapunovTest {
  const suggested = model.horizon ?? roughHorizon(model);
  const { interval = suggested.interval } = options;
  // A longer prediction strays further.
  const stretch = Math.max(1, interval / suggested.interval);
  return new LyapunovTest(model, options.tolerance ?? options.slack * stretch * suggested.tolerance, interval);
}

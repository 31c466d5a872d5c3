/** Shows each sample to the detectors of one model at a time, and keeps what outlives a change of model. */
import { checkpointOf, restoreCheckpoint } from "../checkpoint";
import { InputFilter } from "../library/inputs";
import { lackingFeatures } from "../library/supplied";
import type { Variables } from "../library/variables";
import { calibrationsOf, gradeOf } from "../model/calibration";
import type { Model } from "../model/document";
import { limitationOf } from "../model/limitations";
import { SCALES } from "../noise/colour";
import { own } from "../own";
import { keepable, type Notice, type Sample } from "../sample";
import type { Detector } from "./detector";
import { interimReference } from "./former-bands";
import { lyapunovTestFor } from "./lyapunov";
import type { DetectOptions } from "./options";
import { PredictionTest, type WatchMode } from "./prediction-test";
import { ResidualTest } from "./residual-test";
import { SampleRing } from "./sample-ring";
import { Sensors, type Outage } from "./sensors";
import type { WatchRecord } from "./signal-watch";
import { Usual } from "./sums";

/** The noise that the sums allow for is raised in steps of this factor, so many at most. */
const TOLERANCE_STEP = 1.4;
const MOST_STEPS = 40;

/** An approximate equation says little once a control is this share beyond its range in the baseline, nor for so many samples after. */
const UNTESTED = 0.3;
const UNTESTED_SAMPLES = 128;

/** What months of watching add to a model. Plain JSON. */
export interface Experience {
  usual?: number[][];
  tolerances?: number[];
  ranges?: [number, number][];
  outages?: Outage[];
  watches?: WatchRecord[];
}

export class Detectors {
  readonly recent: SampleRing;
  /** The newest sample's: 1 raises the alarm. */
  score = 0;
  /** The default test. It runs under any setting, since it gives the predictions and follows the coefficients. */
  residuals!: ResidualTest;
  /** Set once the model is known to be wrong. Until another is followed, nothing is found. */
  suspended = false;
  readonly predictions: PredictionTest;
  /** The states that the sums only follow, and those that they leave to the predictions while a control is untested. */
  private readonly followed: number[];
  private readonly approximate: number[];
  /** Each control's place and tested range, and for how many more samples one that left it is still felt. */
  private readonly tested: { place: number; low: number; high: number }[];
  private untestedFor = 0;
  private lyapunov?: Detector;
  private readonly inputs: InputFilter;
  readonly sensors: Sensors;
  private readonly ownLimitation?: string;
  private readonly usual: Usual[];

  constructor(
    model: Model,
    readonly variables: Variables,
    private readonly options: DetectOptions,
    experience: Experience,
    notify: (notice: Notice) => void,
  ) {
    this.inputs = new InputFilter(variables);
    this.sensors = new Sensors(model, notify, experience.ranges, experience.outages);
    this.ownLimitation = limitationOf(model);
    this.usual = calibrationsOf(model).map(
      ({ spread }, i) => new Usual(spread, experience.usual?.[i], experience.tolerances?.[i]),
    );
    this.recent = new SampleRing(variables.firstRate, model.states.length);
    const reference =
      options.test === "auto"
        ? (model.reference ?? interimReference(model))
        : { scales: {}, predictors: [], trusted: model.states };
    this.predictions = new PredictionTest(model, reference, options.slack, experience.watches);
    this.followed = model.states.flatMap((state, i) => (reference.trusted.includes(state) ? [] : i));
    this.approximate = model.states.flatMap((state, i) =>
      model.reference && gradeOf(model, state) === "approximate" ? i : [],
    );
    this.tested = (this.approximate.length > 0 ? model.controls : []).map((name, i) => {
      const [low, high] = own(model.ranges, name) ?? [-Infinity, Infinity];
      return {
        place: model.states.length + i,
        low: low - UNTESTED * (high - low),
        high: high + UNTESTED * (high - low),
      };
    });
    this.follow(model);
  }

  get checkpointed(): string[] {
    return ["score", "suspended", "untestedFor", "residuals", "predictions", "inputs", "sensors", "recent"];
  }

  /** Undefined where a test has a memory that no checkpoint holds: the Lyapunov test, and what flows supply. */
  checkpoint(): string | undefined {
    return this.lyapunov || this.recent.hasSupplied ? undefined : checkpointOf(this);
  }

  /** Goes on from a checkpoint, with the model that was followed then. If that fails, these detectors are not to be used. */
  resume(model: Model, checkpoint: string): boolean {
    this.follow(model);
    const fits = restoreCheckpoint(this, checkpoint);
    this.sensors.review();
    return fits;
  }

  /** Why something is unwatched or weakly watched, and the cure. */
  get limitation(): string | undefined {
    return this.sensors.limitation ?? this.ownLimitation;
  }

  /** The features that the watched model needs from the wire, and a sample lacks; undefined if it needs none. */
  lacks(sample: Sample): string[] | undefined {
    const { model } = this.residuals;
    return model.features && lackingFeatures(model, sample, this.variables.names);
  }

  /** A sample with estimates in place of the sensors that are out, so that the others' equations can be explained. */
  completed(sample: Sample, estimates: ArrayLike<number> = this.residuals.predicted): Sample {
    const { sensors } = this;
    if (!sensors.limitation) return sample;
    const isEstimated = (value: number, i: number) => i < estimates.length && Number.isNaN(value) && sensors.isOut(i);
    return { ...sample, values: sample.values.map((value, i) => (isEstimated(value, i) ? estimates[i] : value)) };
  }

  /** The latest samples, completed likewise. */
  latest(): Sample[] {
    return this.recent.judged().map((sample) => keepable(this.completed(sample, sample.predicted)));
  }

  experience(): Experience {
    return {
      usual: this.usual.map(({ recent }) => recent),
      tolerances: this.usual.map(({ tolerance }) => tolerance),
      ranges: this.sensors.ranges(),
      outages: this.sensors.outages(),
      watches: this.predictions.records(),
    };
  }

  /** Goes over to a model, and shows it the latest of `samples`, so that its sums miss nothing. */
  follow(model: Model, samples: Sample[] = [], { misfit, learn = false }: { misfit?: number[]; learn?: boolean } = {}) {
    const { options, usual } = this;
    this.suspended = false;
    this.lyapunov = options.test === "lyapunov" ? lyapunovTestFor(model, options) : undefined;
    this.residuals = new ResidualTest(model, this.variables, {
      threshold: options.threshold,
      usual,
      misfit,
      followed: this.followed,
    });
    for (const sample of samples.slice(-SCALES[SCALES.length - 1])) this.residuals.update(sample, learn);
  }

  /** Goes over to a model, and widens the limits until neither `samples` nor the last departures would surprise it. */
  tolerate(model: Model, samples: Sample[]): void {
    const raised = new Set<Usual>();
    for (let step = 0; step < MOST_STEPS; step++) {
      this.follow(model);
      if (!samples.some((sample) => this.residuals.update(sample, false))) break;
      const usual = this.usual[this.residuals.surprise.state];
      usual.tolerance *= TOLERANCE_STEP;
      raised.add(usual);
    }
    // The next time will not be quite the same.
    for (const usual of raised) usual.tolerance *= TOLERANCE_STEP;
    this.follow(model);
    this.predictions.allowExtremes();
  }

  /** Takes in samples from before the model held, so that lags and sums start from them. */
  prime(readings: Sample[]): void {
    const { residuals } = this;
    for (const reading of readings) {
      const sample = this.admit(reading, false);
      if (residuals.update(sample, false)) residuals.restart();
      this.predictions.prime(sample);
      this.recent.add(sample, residuals.predicted, Math.min(residuals.score, 1));
    }
  }

  /** The latest samples, without derived inputs. */
  readings(): Sample[] {
    const { firstInput } = this.variables;
    return this.recent.samples().map((sample) => ({ ...sample, values: sample.values.slice(0, firstInput) }));
  }

  /** A reading with its derived inputs, and without stuck sensors. Ranges are judged only while the plant is `healthy`. */
  admit(reading: Sample, healthy: boolean): Sample {
    return this.inputs.extend(this.sensors.check(reading, healthy));
  }

  /**
   * Tests an admitted sample, and returns the detector that it surprises, if any. A model that is not yet `settled` is
   * always left to the default test, which can allow for its being rough.
   */
  test(sample: Sample, settled: boolean, mode: WatchMode): Detector | undefined {
    const { residuals, suspended } = this;
    const chosen = settled ? this.lyapunov : undefined;
    if (this.usual[0].learns !== settled) for (const usual of this.usual) usual.learns = settled;
    if (this.tested.length > 0) this.noteUntested(sample);
    const hasDiverged = chosen?.update(sample);
    const isSurprised = residuals.update(sample, !suspended && !chosen);
    this.predictions.update(sample, residuals, this.sensors, isSurprised && mode !== "blind" ? "explaining" : mode);
    this.score = Math.max((chosen ?? residuals).score, this.predictions.score);
    this.recent.add(sample, residuals.predicted, this.score);
    if (chosen || suspended) {
      if (isSurprised) residuals.restart();
      return hasDiverged ? chosen : undefined;
    }
    if (!isSurprised) return undefined;
    if (settled && this.untestedFor > 0 && this.approximate.includes(residuals.surprise.state)) {
      residuals.restart();
      this.score = this.predictions.score;
      return undefined;
    }
    const excuse = this.sensors.excuse(residuals.surprise.state, sample.t);
    if (excuse === "yes") this.follow(residuals.refined(-Infinity));
    return excuse === "no" ? residuals : undefined;
  }

  private noteUntested({ values }: Sample): void {
    const isUntested = this.tested.some(({ place, low, high }) => values[place] < low || values[place] > high);
    this.untestedFor = isUntested ? UNTESTED_SAMPLES : Math.max(0, this.untestedFor - 1);
  }
}

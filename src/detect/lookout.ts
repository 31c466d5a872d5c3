/** Tests each sample against one model at a time, and keeps what outlives a change of model. */
import { InputFilter } from "../library/inputs";
import type { Variables } from "../library/variables";
import type { Model } from "../model/document";
import { inForce } from "../model/regimes";
import { calibrationsOf } from "../model/equation";
import { SCALES } from "../noise/colour";
import type { Notice, Sample } from "../sample";
import { SampleRing } from "./sample-ring";
import { LyapunovTest, type Divergence } from "./lyapunov";
import type { DetectOptions } from "./options";
import { Sensors } from "./sensors";
import { Usual } from "./sums";
import { ResidualTest, type Surprise } from "./residual-test";

/** The paper's t_error, in samples, and its Δx, in standard deviations of the noise, for a model that suggests none. */
const PLAIN_HORIZON = 10;

/** What months of watching add to a model. Plain JSON. */
export interface Experience {
  usual?: number[][];
  ranges?: [number, number][];
}

function lyapunovTest(model: Model, options: DetectOptions): LyapunovTest {
  const noise = Math.hypot(...calibrationsOf(model).map(({ residual }) => residual));
  const suggested = model.horizon ?? { tolerance: PLAIN_HORIZON * noise, interval: PLAIN_HORIZON * model.step };
  const { interval = suggested.interval } = options;
  // A longer prediction strays further.
  const stretch = Math.max(1, interval / suggested.interval);
  return new LyapunovTest(model, options.tolerance ?? options.slack * stretch * suggested.tolerance, interval);
}

export class Lookout {
  readonly history: SampleRing;
  /** The newest sample's: 1 raises the alarm. */
  score = 0;
  /** Set once the model is known to be wrong. Until it is given another, the lookout predicts and finds nothing. */
  suspended = false;
  /** The model as it was given. */
  model!: Model;
  private tracker!: ResidualTest;
  private lyapunov?: LyapunovTest;
  private readonly inputs: InputFilter;
  private readonly sensors: Sensors;
  private readonly usual: Usual[];

  constructor(
    model: Model,
    readonly variables: Variables,
    private readonly options: DetectOptions,
    experience: Experience,
    notify: (notice: Notice) => void,
  ) {
    this.inputs = new InputFilter(variables);
    this.sensors = new Sensors(model, notify, experience.ranges);
    this.usual = calibrationsOf(model).map(({ spread }, i) => new Usual(spread, experience.usual?.[i]));
    this.history = new SampleRing(variables.firstRate, model.states.length, model.method.selection !== "auto");
    this.follow(model);
  }

  /** Each state's prediction for the newest sample. NaN where there is none. */
  get predicted(): ArrayLike<number> {
    return this.tracker.predicted;
  }

  experience(): Experience {
    return { usual: this.usual.map(({ recent }) => recent), ranges: this.sensors.ranges() };
  }

  /** The model with its coefficients as they stood no later than `t`, or as they stand now. */
  refined(t?: number): Model {
    return inForce(this.model, this.tracker.regime(t), this.model.baseline);
  }

  /** Goes over to a model, and shows it the latest of `samples`, so that its sums miss nothing. */
  follow(model: Model, samples: Sample[] = [], { misfit, learn = false }: { misfit?: number[]; learn?: boolean } = {}) {
    const { options, usual } = this;
    [this.model, this.suspended] = [model, false];
    this.lyapunov = options.test === "lyapunov" ? lyapunovTest(model, options) : undefined;
    this.tracker = new ResidualTest(model, this.variables, { threshold: options.threshold, usual, misfit });
    for (const sample of samples.slice(-SCALES[SCALES.length - 1])) this.tracker.update(sample, learn);
  }

  /** Takes in samples from before the model held, so that lags and sums start from them. */
  prime(readings: Sample[]): void {
    for (const reading of readings) {
      const sample = this.admit(reading, false);
      if (this.tracker.update(sample, false)) this.tracker.restart();
      this.history.add(sample, this.tracker.predicted, Math.min(this.tracker.score, 1));
    }
  }

  /** The latest samples, without derived inputs. */
  readings(): Sample[] {
    const { firstInput } = this.variables;
    return this.history.samples().map((sample) => ({ ...sample, values: sample.values.slice(0, firstInput) }));
  }

  /** A reading with its derived inputs, and without stuck sensors. Ranges are judged only while the plant is `healthy`. */
  admit(reading: Sample, healthy: boolean): Sample {
    return this.inputs.extend(this.sensors.check(reading, healthy));
  }

  /** Tests an admitted sample. A recovery is always watched by the default test, which can allow for a rough model. */
  test(sample: Sample, recovering: boolean): Surprise | Divergence | undefined {
    const { tracker, suspended } = this;
    const lyapunov = recovering ? undefined : this.lyapunov;
    const divergence = lyapunov?.update(sample);
    const surprise = tracker.update(sample, !suspended && !lyapunov);
    this.score = (lyapunov ?? tracker).score;
    this.history.add(sample, tracker.predicted, this.score);
    if (!surprise) return divergence;
    if (lyapunov || suspended) {
      tracker.restart();
      return divergence;
    }
    const excuse = this.sensors.excuse(surprise.state, sample.t);
    if (excuse === "yes") this.follow(this.refined(-Infinity));
    return excuse === "no" ? surprise : undefined;
  }
}

/** What detect does with samples while it has no model to watch them with. */
import { measureHorizon } from "../detect/horizons";
import type { DetectOptions } from "../detect/options";
import { RING_SAMPLES } from "../detect/sample-ring";
import { cleaned } from "../fit/cleaning";
import type { Model } from "../model/document";
import { keepable, type Sample } from "../sample";
import type { Work } from "../work";

/** A typed model is measured against this many samples: enough to show the noise, and few, as they go unwatched. */
const CALIBRATION_SAMPLES = 300;
/** The paper's Δx and t_error are measured on this many of a baseline's last samples. */
const HORIZON_SAMPLES = 2500;

/** Plain JSON, but for NaN. */
export interface TypedModel {
  model: Model;
  /** In the model's layout. */
  samples: Sample[];
}

export class Commissioning {
  /** The latest samples, in their stream's layout. A new model's lags and sums start from them. */
  samples: Sample[] = [];
  private readonly kept: number;

  constructor(
    private readonly options: DetectOptions,
    /** A model that came without a calibration, and the samples that are to give it one. */
    public typed?: TypedModel,
  ) {
    this.kept = this.needsHorizon ? HORIZON_SAMPLES : RING_SAMPLES;
  }

  private get needsHorizon(): boolean {
    const { test, tolerance, interval } = this.options;
    return test === "lyapunov" && (tolerance === undefined || interval === undefined);
  }

  /** From 0 to 1, while a typed model is calibrated. */
  get progress(): number {
    return (this.typed?.samples.length ?? 0) / CALIBRATION_SAMPLES;
  }

  keep(sample: Sample): void {
    if (this.samples.push(keepable(sample)) > 2 * this.kept) this.samples.splice(0, this.kept);
  }

  /** Those of the samples that are still needed. */
  latest(): Sample[] {
    return this.samples.slice(-this.kept);
  }

  /** Returns whether the typed model can now be calibrated. */
  collect(sample: Sample): boolean {
    return (this.typed?.samples.push(keepable(sample)) ?? 0) >= CALIBRATION_SAMPLES;
  }

  /** The model with the Lyapunov test's settings measured, if they are wanted and `samples` end its baseline. */
  *withHorizon(model: Model, samples: Sample[]): Work<Model> {
    if (!this.needsHorizon || samples.length < CALIBRATION_SAMPLES || samples.at(-1)?.t !== model.from) return model;
    return { ...model, horizon: yield* measureHorizon(model, yield* cleaned(samples.slice(-HORIZON_SAMPLES), model)) };
  }
}

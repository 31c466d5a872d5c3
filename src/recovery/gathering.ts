/** Collects quiet samples for a model that has no reference: one that was typed, narrowed, or made by an earlier release. */
import { RING_SAMPLES } from "../detect/sample-ring";
import type { Model } from "../model/document";
import { keepable, type Sample } from "../sample";

/** It takes as many samples as the model's baseline had, within these bounds. */
const FEWEST = 1000;
const MOST = 4000;

export class Gathering {
  constructor(private samples: Sample[] = []) {}

  /** Returns the samples once there are enough, and starts again. */
  add(sample: Sample, isQuiet: boolean, model: Model): Sample[] | undefined {
    const { samples } = this;
    const last = samples.at(-1);
    if (!isQuiet) {
      // The samples just before an alarm may hold the start of its fault. A gap at the end marks that they are gone.
      if (last && !last.gap)
        samples.splice(-RING_SAMPLES, RING_SAMPLES, { ...last, values: last.values.map(() => NaN), gap: true });
      return undefined;
    }
    samples.push(keepable(last?.gap && last.values.every(Number.isNaN) ? { ...sample, gap: true } : sample));
    return samples.length < Math.min(Math.max(model.samples, FEWEST), MOST) ? undefined : samples.splice(0);
  }

  save(): Sample[] | undefined {
    return this.samples.length > 0 ? this.samples : undefined;
  }
}

/** Passes controls through dead time and first-order lag. */
import type { Sample } from "../sample";
import type { DerivedInput, Variables } from "./variables";

/** A lag is trusted once no more than this share of its value stems from time that was not observed. */
const SETTLED = 0.03;

export class InputPath {
  /** The lag's value at the newest sample, or a bare delay's mean over the newest step. */
  value = NaN;
  /** The share of `value` that stems from time that was not observed. */
  private doubt = 1;
  /** The control's changes that may still be on their way through the dead time. */
  private changes: { t: number; level: number }[] = [];
  private observedSince = NaN;

  constructor(private readonly input: Pick<DerivedInput, "lag" | "delay">) {}

  /** Moves from `before` to `now`, where the control is at `level`. Returns `value`, or NaN if it cannot be trusted. */
  advance(before: number, now: number, level: number, gap: boolean): number {
    const { lag, delay } = this.input;
    if (!(now > before)) {
      [this.value, this.doubt, this.observedSince] = [level, 1, now];
      this.changes = [{ t: now, level }];
      return NaN;
    }
    const arriving = this.meanLevel(before - delay, now - delay);
    if (level !== this.changes[this.changes.length - 1].level) this.changes.push({ t: now, level });
    if (gap) this.observedSince = now;
    const observed = before - delay >= this.observedSince;
    const kept = lag > 0 ? Math.exp((before - now) / lag) : 0;
    this.value = arriving + kept * (this.value - arriving);
    this.doubt = kept * this.doubt + (observed ? 0 : 1 - kept);
    return this.doubt <= SETTLED ? this.value : NaN;
  }

  private meanLevel(from: number, to: number): number {
    const { changes } = this;
    while (changes.length > 1 && changes[1].t <= from) changes.shift();
    let mean = changes[0].level;
    for (let i = 1; i < changes.length && changes[i].t < to; i++) {
      mean += ((changes[i].level - changes[i - 1].level) * (to - changes[i].t)) / (to - from);
    }
    return mean;
  }
}

/** Extends each sample's values by the lagged and delayed controls, which are NaN until they can be trusted. */
export class InputFilter {
  private readonly paths: InputPath[];
  private readonly controls: number[];
  private time = NaN;

  constructor(variables: Variables) {
    this.paths = variables.inputs.map((input) => new InputPath(input));
    this.controls = variables.inputs.map((input) => variables.names.indexOf(input.control));
  }

  extend(sample: Sample): Sample {
    if (this.paths.length === 0) return sample;
    const values = sample.values.slice();
    this.paths.forEach((path, i) => {
      values.push(path.advance(this.time, sample.t, sample.values[this.controls[i]], sample.gap === true));
    });
    this.time = sample.t;
    return { ...sample, values };
  }
}

/** A whole stretch of samples, each extended by the derived inputs. */
export function withInputs(samples: readonly Sample[], variables: Variables): Sample[] {
  const filter = new InputFilter(variables);
  return samples.map((sample) => filter.extend(sample));
}

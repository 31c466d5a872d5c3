/** Collects a baseline, and decides when it is long enough. */
import { SindyError } from "../errors";
import type { Edit, Model } from "../model/document";
import { editsBetween, parameterShift } from "../model/edits";
import { varianceOf } from "../model/regimes";
import { own } from "../own";
import { keepable, type Sample } from "../sample";
import type { Work } from "../work";
import { learnBaseline, type Baseline, type Lesson } from "./baseline";
import { stepOf } from "./survey";

/** No model comes from fewer samples. */
const FEWEST_SAMPLES = 30;
/** With no length set, a model is fitted at this many samples, and again whenever they have grown by this factor. */
const FIRST_TRIAL = 500;
const GROWTH = 1.4;
/** Learning ends when this many trials in a row have each found the terms of the one before, tightly. */
const STEADY_TRIALS = 2;
/** A coefficient is tight if its standard error is below this share of it, and steady if it moved by less than this. */
const TIGHT = 0.02;
const STEADY = 0.05;
/** The plant is still showing new ground while a signal's range grows by this factor from one trial to the next. */
const SPREADING = 1.25;
/** Real plants never settle exactly. From this many samples on, it is enough that the residual has stopped falling. */
const PATIENCE = 3000;
const STILL_FALLING = 0.97;
/** Learning ends here in any case, even if a control has yet to move. */
const LAST_TRIAL = 50_000;
/** Samples, and readings, that are kept. Beyond that, only every second, fourth … stretch of this many samples is. */
const MOST_SAMPLES = 32_000;
const MOST_READINGS = 400_000;
const STRETCH = 1000;
/** A first sample this many usual steps before the second is left over from earlier. */
const STALE = 10;

/** Plain JSON, but for NaN. */
export interface Progress {
  samples: Sample[];
  /** Seconds of the data's clock since the first sample. */
  elapsed: number;
  /** Samples so far, dropped ones too. */
  count: number;
  /** The count at which to fit next, and how many trials in a row have agreed. */
  due: number;
  steady: number;
  previous?: Model;
}

const noProgress = (): Progress => ({ samples: [], elapsed: 0, count: 0, due: 0, steady: 0 });

export class Learner {
  constructor(
    readonly lesson: Lesson,
    readonly progress: Progress = noProgress(),
  ) {}

  /** From 0 to 1. With no length set it is a guess, and never goes back far. */
  get share(): number {
    const { elapsed, count, steady } = this.progress;
    const { learn } = this.lesson.options;
    const expected = Math.max(count, FIRST_TRIAL) * GROWTH ** (STEADY_TRIALS - steady);
    return Math.min(
      0.99,
      learn === undefined
        ? Math.max(count / (expected + PATIENCE / (1 + steady) ** 2), count / LAST_TRIAL)
        : elapsed / learn,
    );
  }

  /** Returns whether `attempt` is due. */
  add(sample: Sample): boolean {
    const { progress } = this;
    const { samples } = progress;
    const last = samples[samples.length - 1]?.t ?? sample.t;
    const { learn = Infinity } = this.lesson.options;
    // A stale first reading, or an outage, must not use up the baseline.
    const isOutage = sample.t - last > learn / 2 && (samples.length === 1 || sample.gap === true);
    if (!isOutage) progress.elapsed += Math.max(0, sample.t - last);
    const isCut = progress.count % STRETCH === 0 && this.thin(sample.values.length);
    const follows = !isCut && (sample.t > last || progress.count === 0);
    progress.samples.push(keepable(follows ? sample : { ...sample, gap: true }));
    progress.count++;
    if (learn === Infinity) return progress.count >= Math.max(FIRST_TRIAL, progress.due);
    return progress.count >= progress.due && progress.elapsed >= learn * (1 - 1e-9);
  }

  /** Call when a stretch is full. Keeps stretches evenly over the whole baseline, and tells whether it is doing so. */
  private thin(signals: number): boolean {
    const { progress } = this;
    const room = Math.max(2, Math.floor(Math.min(MOST_SAMPLES, MOST_READINGS / signals) / STRETCH));
    const strideAt = (stretches: number) => 2 ** Math.max(0, Math.ceil(Math.log2(stretches / room)));
    const full = progress.count / STRETCH;
    if (full <= room) return false;
    const isOnStride = (stride: number) => (full - 1) % stride === 0;
    if (!isOnStride(strideAt(full - 1))) progress.samples.length -= STRETCH;
    if (strideAt(full) > strideAt(full - 1)) {
      const kept = progress.samples.filter((_, k) => Math.floor(k / STRETCH) % 2 === 0);
      progress.samples = kept.map((sample, k) => (k % STRETCH === 0 ? { ...sample, gap: true } : sample));
    }
    return true;
  }

  /** The baseline, or undefined if learning should go on. After an error it goes on too, and tries again later. */
  *attempt(ended: boolean): Work<Baseline | undefined> {
    const { progress, lesson } = this;
    progress.due = Math.max(FEWEST_SAMPLES, Math.ceil(progress.count * GROWTH));
    if (progress.count < FEWEST_SAMPLES) {
      throw new SindyError(
        "data",
        `There are only ${progress.count} samples to learn from, and at least ${FEWEST_SAMPLES} are needed. ` +
          (ended ? "Send a longer recording." : 'Learning goes on; raise "learn" for a better baseline.'),
      );
    }
    // With no step before it to compare with, the first one could not be marked as a gap when it came.
    const [first, second] = progress.samples;
    const isStale = second.t - first.t > STALE * stepOf(progress.samples.slice(0, FEWEST_SAMPLES));
    const baseline = yield* learnBaseline(progress.samples.slice(isStale ? 1 : 0), lesson);
    if (ended || lesson.options.learn !== undefined || progress.count >= LAST_TRIAL) return baseline;
    const { model } = baseline;
    progress.steady = this.hasSettled(model) ? progress.steady + 1 : 0;
    progress.previous = model;
    return progress.steady >= STEADY_TRIALS ? baseline : undefined;
  }

  private hasSettled(model: Model): boolean {
    const { previous, count } = this.progress;
    const hasMoved = (name: string) => model.ranges[name][0] < model.ranges[name][1];
    if (!previous || !model.controls.every(hasMoved)) return false;
    const hasSpread = Object.entries(model.ranges).some(([name, [low, high]]) => {
      const [from, to] = own(previous.ranges, name) ?? [0, 0];
      return high - low > SPREADING * (to - from);
    });
    const terms = Object.entries(model.equations).flatMap(([state, coefficients]) =>
      Object.entries(coefficients).map(([term, value]) => ({ value, variance: varianceOf(model, state, term) })),
    );
    const isTight = terms.length > 0 && terms.every(({ value, variance }) => variance <= (TIGHT * value) ** 2);
    const edits = editsBetween(previous.equations, model.equations);
    const isSteady = (edit: Edit) => Math.max(Math.abs(edit.to / edit.from - 1), parameterShift(edit)) <= STEADY;
    if (isTight && !hasSpread && edits.every(isSteady)) return true;
    const before = new Map(Object.entries(previous.calibration ?? {}));
    const isFalling = Object.entries(model.calibration ?? {}).some(
      ([state, { residual }]) => residual < STILL_FALLING * (before.get(state)?.residual ?? Infinity),
    );
    return count >= PATIENCE && !isFalling;
  }
}

/** Collects a baseline, and decides when it gives a model of use, and when that will get no better. */
import { SindyError } from "../errors";
import { isLevel, WHITE } from "../model/calibration";
import type { Edit, Model } from "../model/document";
import { editsBetween, parameterShift } from "../model/edits";
import { varianceOf } from "../model/regimes";
import { own } from "../own";
import { keepable, type Sample } from "../sample";
import type { Work } from "../work";
import type { Baseline, Lesson } from "./baseline";
import { predictsBetter } from "./comparison";
import { TooFewSteps } from "./estimate";
import { learnRegimes } from "./several";
import { stepOf } from "./survey";

/** No model comes from fewer samples. */
const FEWEST_SAMPLES = 30;
/** With no length set, a model is fitted at this many samples, and whenever they have grown by a factor: until one is of use, and after. */
const FIRST_TRIAL = 200;
const GROWTH = 1.6;
const LATER_GROWTH = 2;
/** A coefficient is tight if its standard error is below this share of it, and steady if it moved by less than this. */
const TIGHT = 0.05;
const STEADY = 0.1;
/** The plant is still showing new ground while a signal's range grows by this factor from one trial to the next. */
const SPREADING = 2;
/** Real plants never settle exactly. From this many samples on, it is enough that the residual has stopped falling. */
const PATIENCE = 3000;
const STILL_FALLING = 0.97;
/** A first model waits for every control to move, but no longer than this many samples, and for nothing beyond a week. */
const LONGEST_WAIT = 50_000;
const LONGEST_TIME = 7 * 86_400;
/** A longer baseline that leaves this many times the residual is no improvement, and nor will a later one be. */
const WORSE = 1.3;
/** A later model is fitted without this share of the newest samples, and must predict them better than the one in force. */
const HELD_OUT = 1 / 8;
/** Half of all machines have their first model by about this many samples. */
const HALFWAY = 600;
/** Improvement ends when this many trials in a row have settled, or in any case at this many samples. */
const STEADY_TRIALS = 2;
const LAST_TRIAL = 20_000;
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
  /** Whether a first model has been handed over. */
  served?: boolean;
  /** The model that was handed over last, unless that is `previous`. */
  inForce?: Model;
}

const noProgress = (): Progress => ({ samples: [], elapsed: 0, count: 0, due: 0, steady: 0 });

const hasMoved = ({ controls, ranges }: Model) => controls.every((name) => ranges[name][0] < ranges[name][1]);

function isTight(model: Model): boolean {
  const terms = Object.entries(model.equations).flatMap(([state, coefficients]) =>
    Object.entries(coefficients).map(([term, value]) => ({ value, variance: varianceOf(model, state, term) })),
  );
  return terms.length > 0 && terms.every(({ value, variance }) => variance <= (TIGHT * value) ** 2);
}

/** Whether more samples have shown the same equations, tightly, and little new ground. */
function confirms(model: Model, previous: Model): boolean {
  const hasSpread = Object.entries(model.ranges).some(([name, [low, high]]) => {
    const [from, to] = own(previous.ranges, name) ?? [0, 0];
    return high - low > SPREADING * (to - from);
  });
  const isSteady = (edit: Edit) => Math.max(Math.abs(edit.to / edit.from - 1), parameterShift(edit)) <= STEADY;
  return isTight(model) && !hasSpread && editsBetween(previous.equations, model.equations).every(isSteady);
}

const isBetter = (model: Model, previous: Model) =>
  Object.entries(model.calibration ?? {}).some(
    ([state, { residual }]) => residual < STILL_FALLING * (own(previous.calibration, state)?.residual ?? Infinity),
  );

/** Whether the later samples were of a machine, or a sensor, that had changed: an exact equation is so no longer. */
function hasWorsened(model: Model, previous: Model): boolean {
  return Object.entries(previous.calibration ?? {}).some(([state, before]) => {
    const now = own(model.calibration, state);
    if (!now) return false;
    const isBlurred =
      !isLevel(before) && (isLevel(now) || (before.colour <= WHITE && now.colour > WHITE * before.colour));
    return isBlurred || now.residual > WORSE * before.residual;
  });
}

export class Learner {
  /** Set once no further model will come. */
  isFinished = false;

  constructor(
    readonly lesson: Lesson,
    readonly progress: Progress = noProgress(),
  ) {}

  /** The share of the way to a first model, and the seconds that are left of it. With no length set, they are a guess. */
  get outlook(): { progress: number; left?: number } {
    const { elapsed, count, due, previous } = this.progress;
    const { learn } = this.lesson.options;
    if (learn !== undefined) return { progress: Math.min(0.99, elapsed / learn), left: Math.max(0, learn - elapsed) };
    const progress = Math.min(0.99, Math.max(count / (count + HALFWAY), elapsed / LONGEST_TIME));
    const patience = previous && !hasMoved(previous) ? LONGEST_WAIT : previous && isTight(previous) ? 0 : PATIENCE;
    const left = ((Math.max(due, FIRST_TRIAL, patience) - count) * elapsed) / (count - 2);
    return elapsed > 0 ? { progress, left: Math.max(0, Math.min(left, LONGEST_TIME - elapsed)) } : { progress };
  }

  /** Returns whether `attempt` is due. */
  add(sample: Sample): boolean {
    const { progress } = this;
    const { samples } = progress;
    const last = samples[samples.length - 1]?.t ?? sample.t;
    const { learn = Infinity } = this.lesson.options;
    // A stale first reading, or an outage, must not use up the baseline.
    const isOutage =
      sample.t - last > (learn < Infinity ? learn / 2 : 0) && (samples.length === 1 || sample.gap === true);
    if (!isOutage) progress.elapsed += Math.max(0, sample.t - last);
    const isCut = progress.count % STRETCH === 0 && this.thin(sample.values.length);
    const follows = !isCut && (sample.t > last || progress.count === 0);
    progress.samples.push(keepable(follows ? sample : { ...sample, gap: true }));
    progress.count++;
    if (learn === Infinity) {
      const isOverdue =
        !progress.served &&
        progress.elapsed >= LONGEST_TIME &&
        progress.count >= Math.max(FEWEST_SAMPLES, progress.previous ? 0 : progress.due);
      return isOverdue || progress.count >= Math.max(FIRST_TRIAL, progress.due);
    }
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

  /** A model to use, or undefined if there is none yet. After an error learning goes on, and tries again later. */
  *attempt(ended: boolean): Work<Baseline | undefined> {
    const { progress, lesson } = this;
    progress.due = Math.max(FEWEST_SAMPLES, Math.ceil(progress.count * GROWTH));
    const { previous } = progress;
    // A trial that fails is not repeated at once, and ends any improvement.
    [progress.previous, this.isFinished] = [undefined, progress.served === true];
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
    const samples = progress.samples.slice(isStale ? 1 : 0);
    const { count, elapsed, inForce = previous } = progress;
    const isAskedFor = ended || lesson.options.learn !== undefined;
    const kept = progress.served ? Math.ceil((1 - HELD_OUT) * samples.length) : samples.length;
    let baseline: Baseline;
    try {
      baseline = yield* learnRegimes(samples.slice(0, kept), lesson);
    } catch (error) {
      // Nobody has asked for an early trial, so it is no failure that it came too soon.
      if (error instanceof TooFewSteps && !isAskedFor && elapsed < LONGEST_TIME && count < PATIENCE) return undefined;
      throw error;
    }
    const { model, notices, hasIdle } = baseline;
    if (progress.served && previous && hasWorsened(model, previous)) {
      this.isFinished = true;
      return undefined;
    }
    const isConfirmed = previous !== undefined && confirms(model, previous);
    const hasSettled =
      previous !== undefined && hasMoved(model) && (isConfirmed || (count >= PATIENCE && !isBetter(model, previous)));
    [progress.previous, progress.steady] = [model, hasSettled ? progress.steady + 1 : 0];
    const isEarly = isConfirmed && !hasIdle && notices.every(({ code }) => code !== "little-movement");
    const isDue = count >= (hasMoved(model) ? PATIENCE : LONGEST_WAIT) || elapsed >= LONGEST_TIME;
    if (!(progress.served || isAskedFor || isEarly || isDue)) return undefined;
    const rival = progress.served ? inForce : undefined;
    progress.served = true;
    progress.due = count * LATER_GROWTH;
    this.isFinished = isAskedFor || count >= LAST_TRIAL || (count >= PATIENCE && progress.steady >= STEADY_TRIALS);
    if (!rival) return baseline;
    const isImproved = yield* predictsBetter(model, rival, samples, lesson.layout, samples[kept].t);
    progress.inForce = isImproved ? undefined : rival;
    return isImproved ? { ...baseline, model: { ...model, from: samples[samples.length - 1].t } } : undefined;
  }
}

/** The learning that fit has under way, carried across restarts and changes of the stream. */
import { copyOf } from "../copy";
import { SindyError } from "../errors";
import { checkLesson } from "../fit/baseline";
import { Learner } from "../fit/learner";
import type { FitOptions } from "../fit/options";
import type { Batch } from "../messages/batch";
import { certainOf, type Stream } from "../messages/message";
import { LACKING_SAMPLES, type Relayout } from "../messages/relayout";
import type { Model } from "../model/document";
import type { Notice, Sample } from "../sample";
import type { Work } from "../work";
import { delegated, type Learning } from "./errands";
import { carriedOver, lessonFor, type LearningSoFar } from "./lessons";
import { reporting } from "./row-stage";
import type { Outlet } from "./stage";

/** A crash loses less than this share of the learning so far. */
const USUAL_LOSS = 0.5;

export class Tuition {
  learner?: Learner;
  /** The stream that was last learned from. */
  stream?: Stream;
  /** Whether the next sample follows a pause, a restart or the end of a recording. */
  interrupted = false;
  /** From the stream's signals to the learner's. */
  private relayout?: Relayout;

  constructor(
    private readonly options: FitOptions,
    private readonly outlet: Outlet,
    private readonly notify: (notice: Notice) => void,
    /** Learning that was under way at a restart. It goes on once a sample shows the stream. */
    private stored?: LearningSoFar,
  ) {}

  get isUnderWay(): boolean {
    return this.learner !== undefined || this.stored !== undefined;
  }

  get soFar(): LearningSoFar | undefined {
    const { learner, stored } = this;
    return learner ? { ...learner.progress, layout: learner.lesson.layout } : stored;
  }

  /** Whether so many samples went by unseen before a restart that a baseline may have been learned from them. */
  lagsBehind({ resumed }: Stream): boolean {
    const { samples, elapsed = 0 } = this.stored ?? {};
    return resumed !== undefined && !(resumed - (samples?.at(-1)?.t ?? -Infinity) < USUAL_LOSS * elapsed);
  }

  drop(): void {
    this.learner = this.stored = undefined;
  }

  /** Returns whether an attempt at a baseline is due. */
  add(reading: Sample): boolean {
    const sample = this.learner && this.relayout?.apply(reading);
    if (!sample) return false;
    const isDue = this.learner?.add(this.interrupted ? { ...sample, gap: true } : sample);
    this.interrupted = false;
    return isDue === true;
  }

  /** A model to use, if there is one by now. A refusal is reported, and learning goes on. */
  *attempt(ended: boolean): Work<Learning | undefined> {
    const { learner, stream } = this;
    if (!learner) return undefined;
    const { samples, ...progress } = learner.progress;
    const outcome = yield* delegated("attempt", { lesson: learner.lesson, progress, ended, stream }, samples);
    Object.assign(learner.progress, outcome.progress);
    if ((learner.isFinished = outcome.isFinished)) this.drop();
    if (outcome.refusal) this.outlet.fail(new SindyError(outcome.refusal.code, outcome.refusal.message));
    return outcome.baseline && copyOf(outcome.baseline);
  }

  /** Makes ready for a batch. `given` is a model that came without a calibration. */
  prepare({ stream, samples }: Batch, given?: Model): void {
    if (this.learner && stream === this.stream) return;
    const { options, soFar } = this;
    const { lesson, relayout } = lessonFor(stream, { options, given, soFar, relayout: this.relayout });
    if (soFar?.served && relayout.lacking.length > 0) return this.drop();
    const progress = soFar && carriedOver(soFar, lesson);
    // Plain rows need not each hold every signal, so the first few may still be showing what there is.
    if (soFar && !progress && !(stream.plain && soFar.count < LACKING_SAMPLES)) {
      const text = "the signals have changed, so learning starts again.";
      this.notify({ code: "signals-changed", t: samples[0].t, text });
    }
    if (!given && !(progress && this.learner)) {
      const features = Object.keys(samples[0].supplied?.features ?? {});
      reporting(this.outlet, () => checkLesson({ ...lesson, layout: certainOf(stream) }, features));
    }
    // Samples were lost in a restart unless the first stage went on from the very sample that this one did.
    if (this.stored && stream.resumed !== this.stored.samples.at(-1)?.t) this.interrupted = true;
    [this.stream, this.stored, this.relayout] = [stream, undefined, relayout];
    this.learner = new Learner(lesson, progress);
  }
}

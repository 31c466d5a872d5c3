/** Fit's stage: learns the baseline, and hands it on with the samples. */
import { z } from "zod";
import { suggestHorizon } from "../detect/lyapunov";
import { SindyError } from "../errors";
import { checkLesson, type Baseline, type Lesson } from "../fit/baseline";
import { Learner, type Progress } from "../fit/learner";
import type { FitOptions } from "../fit/options";
import type { Model } from "../model/document";
import { asBaseline } from "../model/regimes";
import { parseModel } from "../model/schema";
import { calibrationsOf } from "../model/equation";
import { projector, type Sample } from "../sample";
import type { Work } from "../work";
import { Journal } from "../messages/journal";
import { historySchema, layoutSchema, readSaved, samplesSchema } from "./stored";
import { errorsOf, learnedText } from "../messages/sentences";
import { andThen, commandOf, reporting, type SampleSink } from "./sink";
import type { Message, Outlet, Report, Status } from "./stage";
import { envelopeOf, sameLayout, sameNames, type Stream } from "../messages/rows";

/** The paper's Δx and t_error are suggested from this many of the baseline's last samples. */
const HORIZON_SAMPLES = 2500;

/** Whether a remark on a baseline points to a mistake in the set-up, and so reaches Catch nodes too. */
const isMistake = (code: string, stream?: Stream) =>
  code === "collinear" || (code === "constant-signal" && !stream?.chosen);

const savedSchema = z.object({
  model: z.unknown().optional(),
  given: z.unknown().optional(),
  paused: z.boolean(),
  history: historySchema,
  learning: z
    .object({
      layout: layoutSchema,
      samples: samplesSchema,
      elapsed: z.number(),
      count: z.number(),
      due: z.number(),
      steady: z.number(),
      previous: z.unknown().optional(),
    })
    .optional(),
});

export class FitStage implements SampleSink {
  private model?: Model;
  /** A model that was sent in without a calibration, which the samples are to give it. */
  private given?: Model;
  private learner?: Learner;
  /** Learning that was under way at a restart. It goes on once a sample shows the stream. */
  private stored?: { layout: Lesson["layout"] } & Progress;
  private stream?: Stream;
  private project = (sample: Sample) => sample;
  private paused = false;
  private interrupted = false;
  private offerAgain = false;
  private time?: number;
  private readonly journal: Journal;

  constructor(
    private readonly options: FitOptions,
    private readonly outlet: Outlet,
    private readonly next: SampleSink,
    saved?: unknown,
  ) {
    const state = saved === undefined ? undefined : readSaved(savedSchema, saved);
    this.journal = new Journal(outlet, state?.history);
    if (!state) return;
    const optional = (model: unknown) => (model === undefined ? undefined : parseModel(model));
    [this.model, this.given, this.paused] = [optional(state.model), optional(state.given), state.paused];
    this.stored = state.learning && { ...state.learning, previous: optional(state.learning.previous) };
    this.offerAgain = this.model !== undefined;
  }

  /** Notes the time of samples that it has no more use for, and returns false if it does have one. */
  skips(t: number): boolean {
    if (!this.model || this.offerAgain) return false;
    this.time = t;
    return true;
  }

  samples(stream: Stream, samples: Sample[]): Work | undefined {
    this.time = samples[samples.length - 1]?.t ?? this.time;
    if (this.offerAgain) {
      this.offerAgain = false;
      this.checkLibrary(stream);
      const offer = this.next.pass({ model: structuredClone(this.model), sindy: { again: true } });
      return andThen(offer, () => this.samples(stream, samples));
    }
    if (this.model || this.paused) return this.next.samples(stream, samples);
    const learner = this.learnerFor(stream);
    for (let k = 0; k < samples.length; k++) {
      const sample = this.project(samples[k]);
      const isDue = learner.add(this.interrupted ? { ...sample, gap: true } : sample);
      this.interrupted = false;
      if (isDue) return this.learnAmid(stream, samples, k + 1);
    }
    return this.next.samples(stream, samples);
  }

  /** The library node's settings may have changed while this node was stopped. */
  private checkLibrary({ library }: Stream): void {
    const learned = this.model?.library;
    if (!library || !learned) return;
    const isSame = sameNames(library.functions, learned.functions) && sameNames(library.terms, learned.terms);
    if (isSame && (library.degree ?? learned.degree) === learned.degree) return;
    const text = 'the library is not the one that the baseline was learned with; send the command "relearn" to use it.';
    this.journal.notice({ code: "library-changed", t: this.time ?? 0, text });
  }

  private *learnAmid(stream: Stream, samples: Sample[], taken: number): Work {
    yield* this.next.samples(stream, samples.slice(0, taken)) ?? [];
    yield* this.learn(false);
    if (taken < samples.length) yield* this.samples(stream, samples.slice(taken)) ?? [];
  }

  private learnerFor(stream: Stream): Learner {
    if (this.learner && stream === this.stream) return this.learner;
    const { given, options, stored } = this;
    const { states, controls } = given ?? stream;
    const { library = { functions: [], terms: [] }, scheme = "auto" } = stream;
    if (options.selection !== "auto" && !stream.scheme) {
      throw new SindyError(
        "setting",
        `The selection "${options.selection}" needs rates. Wire sindy-derivative in before this node.`,
      );
    }
    const lesson = { layout: { states, controls }, library, scheme, options, given: given?.equations };
    const [layout, progress] = this.learner
      ? [this.learner.lesson.layout, this.learner.progress]
      : [stored?.layout, stored];
    const goesOn = layout && sameLayout(layout, lesson.layout);
    if (progress && !goesOn) {
      const text = "the signals have changed, so learning starts again.";
      this.journal.notice({ code: "signals-changed", t: this.time ?? 0, text });
    }
    if (!given) reporting(this.outlet, () => checkLesson(lesson));
    this.interrupted ||= stored !== undefined;
    [this.stream, this.stored, this.project] = [stream, undefined, projector(stream, lesson.layout)];
    return (this.learner = new Learner(lesson, goesOn ? progress : undefined));
  }

  private *learn(ended: boolean): Work {
    const { learner, given } = this;
    if (!learner) return;
    let baseline: Baseline | undefined;
    try {
      baseline = yield* learner.attempt(ended);
    } catch (error) {
      if (!(error instanceof SindyError)) throw error;
      this.outlet.fail(error);
    }
    if (!baseline) return;
    const { model, notices, samples } = baseline;
    model.horizon = yield* suggestHorizon(model, samples.slice(-HORIZON_SAMPLES));
    if (given) model.memory = given.memory;
    this.announce(model, model.from, given !== undefined);
    for (const notice of notices) {
      this.journal.notice({ ...notice, t: model.from });
      if (isMistake(notice.code, this.stream))
        this.outlet.fail(new SindyError("data", `${this.outlet.asset}: ${notice.text}`));
    }
    yield* this.next.pass({ model: structuredClone(model) }) ?? [];
  }

  private announce(model: Model, t: number, given: boolean): void {
    this.begin(model);
    const heldOut = Object.fromEntries(calibrationsOf(model).map((c, i) => [model.states[i], c.heldOut]));
    const details = { errors: errorsOf(model), heldOut, samples: model.samples };
    this.journal.announce("learned", t, learnedText(model, given), details, model);
  }

  /** Drops what has been learned, and goes on with this model or none. */
  private begin(model?: Model): void {
    this.model = model;
    this.learner = this.stored = this.given = undefined;
    this.offerAgain = false;
    this.outlet.keep();
  }

  pass(msg: Message): Work | undefined {
    const { notice, tally } = envelopeOf(msg);
    if (notice) this.journal.notice(notice);
    const orders = reporting(this.outlet, () => this.obey(msg));
    if (!msg.complete) return orders;
    const end = () => this.next.pass({ complete: true, sindy: { tally } });
    return andThen(orders, () => andThen(this.paused ? undefined : this.learn(true), end));
  }

  private obey(msg: Message): Work | undefined {
    const reset = msg.reset ? { reset: true } : undefined;
    const forget = () => reset && this.next.pass(reset);
    const command = commandOf(msg);
    if (msg.model !== undefined) {
      const model = parseModel(msg.model);
      return andThen(forget(), () => this.take(model, command === "adopt"));
    }
    if (command === undefined) return forget();
    if (command === "adopt") throw new SindyError("model", 'The command "adopt" needs a model. Put one in msg.model.');
    if (command === "relearn") this.begin();
    if (command === "pause" || command === "resume") {
      this.interrupted ||= this.paused;
      this.paused = command === "pause";
      this.outlet.keep();
    }
    return this.next.pass({ ...reset, command, ...(command === "name" && { name: msg.name }) });
  }

  private take(sent: Model, whole: boolean): Work | undefined {
    if (!sent.calibration) {
      this.begin();
      this.given = sent;
      return this.next.pass({ command: "relearn" });
    }
    calibrationsOf(sent);
    if (whole) {
      this.begin(sent);
      return this.next.pass({ model: structuredClone(sent), command: "adopt" });
    }
    const model = asBaseline(sent);
    this.announce(model, this.time ?? model.from, true);
    return this.next.pass({ model: structuredClone(model) });
  }

  save(): unknown {
    const { model, given, paused, learner, stored } = this;
    const learning = learner ? { ...learner.progress, layout: learner.lesson.layout } : stored;
    return { model, given, paused, learning, history: this.journal.history };
  }

  status(): Status {
    if (this.paused) return { phase: "paused" };
    if (this.model) return { phase: "running" };
    return this.learner || this.stored
      ? { phase: "learning", progress: this.learner?.share ?? 0 }
      : { phase: "waiting" };
  }

  report(): Report {
    return { model: this.model, history: this.journal.history };
  }
}

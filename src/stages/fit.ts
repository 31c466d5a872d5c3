/** sindy-fit: learns the baseline, and hands it on with the samples. */
import { z } from "zod";
import { prepared } from "../detect/preparation";
import { SindyError } from "../errors";
import { checkLesson } from "../fit/baseline";
import { Learner } from "../fit/learner";
import { readFitOptions, type FitOptions } from "../fit/options";
import type { Batch } from "../messages/batch";
import { Journal } from "../messages/journal";
import { certainOf, commandOf, envelopeOf, type Message, type Stream } from "../messages/message";
import { LACKING_SAMPLES, type Relayout } from "../messages/relayout";
import { Roles } from "../messages/roles";
import { checkOwnModel } from "../model/agreement";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import { limitationOf } from "../model/limitations";
import { listText } from "../model/phrases";
import { asBaseline } from "../model/regimes";
import { parseModel } from "../model/schema";
import { captioned } from "../model/wording";
import { sameNames, type Notice, type Tally } from "../sample";
import { listSetting, type Settings } from "../settings";
import type { AssetState } from "../state";
import type { Work } from "../work";
import { defaultRates } from "./derivative";
import { carriedOver, lessonFor, type LearningSoFar } from "./lessons";
import { reporting, reportingWork, RowStage } from "./row-stage";
import type { Blueprint, Outlet, Report, Status } from "./stage";
import { historySchema, layoutSchema, modelSchema, readSaved, samplesSchema } from "./stored";

/** Whether a remark on a baseline points to a mistake in the set-up, and so reaches Catch nodes too. */
const isMistake = (code: string, stream?: Stream) =>
  code === "collinear" || (code === "constant-signal" && !stream?.chosen);

const savedSchema = z.object({
  model: modelSchema.optional(),
  given: modelSchema.optional(),
  without: z.array(z.string()).optional(),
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
      previous: modelSchema.optional(),
      served: z.boolean().optional(),
    })
    .optional(),
});

class FitStage extends RowStage {
  private model?: Model;
  /** A model that was sent in without a calibration, which the samples are to give it. */
  private given?: Model;
  private learner?: Learner;
  /** Learning that was under way at a restart. It goes on once a sample shows the stream. */
  private stored?: LearningSoFar;
  /** The named controls that the asset had not sent when its model was learned. */
  private without?: string[];
  private stream?: Stream;
  /** From the stream's signals to the learner's. */
  private relayout?: Relayout;
  private readonly rated = defaultRates();
  private readonly roles: Roles;
  /** Since the last recording ended. */
  private count = 0;
  /** Whether the model came at a time when no samples were arriving. */
  private isUntried = false;
  private paused = false;
  private interrupted = false;
  private offerAgain = false;
  private time?: number;
  private readonly journal: Journal;

  constructor(
    private readonly options: FitOptions,
    private readonly controls: string[],
    outlet: Outlet,
    state?: z.output<typeof savedSchema>,
  ) {
    super(outlet);
    this.journal = new Journal(outlet, () => this.state, state?.history);
    this.roles = new Roles((error) => outlet.fail(error));
    if (!state) return;
    [this.model, this.given, this.paused, this.stored] = [state.model, state.given, state.paused, state.learning];
    [this.without, this.offerAgain] = [state.without, this.model !== undefined];
  }

  /** Fit knows nothing of alarms. Detect corrects it where that matters. */
  private get state(): AssetState {
    if (this.paused) return "paused";
    if (!this.model || this.isUntried) return "learning";
    return limitationOf(this.model) ? "limited" : "healthy";
  }

  /** Announces a notice, and lets detect know of it. */
  private tell({ state, ...notice }: Notice): void {
    const isMoot = this.paused || (state === "limited" && !this.model);
    this.journal.notice(isMoot ? notice : { ...notice, state });
    if (state || this.model) this.outlet.send({ sindy: { notice: { ...notice, state }, told: this.journal.told } });
  }

  protected take(incoming: Batch): Work | undefined {
    const batch = this.roles.assign(this.rated(incoming), (this.model ?? this.given)?.controls ?? this.controls);
    if (!batch) return undefined;
    this.isUntried = false;
    this.count += batch.samples.length;
    this.time = batch.samples[batch.samples.length - 1].t;
    if (this.without) this.checkArrivals(batch, this.without);
    if (this.offerAgain) {
      this.offerAgain = false;
      this.checkLibrary(batch.stream);
      this.outlet.send({ model: structuredClone(this.model), sindy: { again: true } });
    }
    return this.learnFrom(batch);
  }

  private learnFrom(batch: Batch): Work | undefined {
    const isOver = this.model && !this.learner && !this.stored;
    const learner = isOver || this.paused ? undefined : this.learnerFor(batch);
    for (let k = 0; learner && k < batch.samples.length; k++) {
      const sample = this.relayout?.apply(batch.samples[k]);
      if (!sample) continue;
      const isDue = learner.add(this.interrupted ? { ...sample, gap: true } : sample);
      this.interrupted = false;
      if (isDue) return this.learnAmid(batch, k + 1);
    }
    this.outlet.send(batch);
    return undefined;
  }

  /** A control that is sent only when it changes may be long in coming. A model without it would then be wrong. */
  private checkArrivals({ stream, samples }: Batch, without: string[]): void {
    const signals = without.filter((name) => stream.controls.includes(name));
    if (signals.length === 0) return;
    const text = `${listText(signals)} has now arrived, so learning starts again with it.`;
    this.begin();
    this.journal.notice({ code: "signals-changed", t: samples[0].t, text, signals });
    this.outlet.send({ command: "relearn", sindy: { told: this.journal.told } });
  }

  /** The library node's settings may have changed while this node was stopped. */
  private checkLibrary({ library }: Stream): void {
    const learned = this.model?.library;
    if (!library || !learned) return;
    const isSame = sameNames(library.functions, learned.functions) && sameNames(library.terms, learned.terms);
    if (isSame && (library.degree ?? learned.degree) === learned.degree) return;
    const text = 'the library is not the one that the baseline was learned with; send the command "relearn" to use it.';
    this.tell({ code: "library-changed", t: this.time ?? 0, text });
  }

  private *learnAmid(batch: Batch, taken: number): Work {
    this.outlet.send(batch.slice(0, taken));
    yield* this.learn(false);
    if (taken < batch.samples.length) yield* this.learnFrom(batch.slice(taken)) ?? [];
  }

  private get soFar(): LearningSoFar | undefined {
    const { learner, stored } = this;
    return learner ? { ...learner.progress, layout: learner.lesson.layout } : stored;
  }

  private learnerFor({ stream, samples }: Batch): Learner | undefined {
    if (this.learner && stream === this.stream) return this.learner;
    const { given, options, soFar } = this;
    const { lesson, relayout } = lessonFor(stream, { options, given, soFar, relayout: this.relayout });
    if (soFar?.served && relayout.lacking.length > 0) return (this.learner = this.stored = undefined);
    const progress = soFar && carriedOver(soFar, lesson);
    // Plain rows need not each hold every signal, so the first few may still be showing what there is.
    if (soFar && !progress && !(stream.plain && soFar.count < LACKING_SAMPLES)) {
      const text = "the signals have changed, so learning starts again.";
      this.journal.notice({ code: "signals-changed", t: samples[0].t, text });
    }
    if (!given && !(progress && this.learner)) {
      const features = Object.keys(samples[0].supplied?.features ?? {});
      reporting(this.outlet, () => checkLesson({ ...lesson, layout: certainOf(stream) }, features));
    }
    this.interrupted ||= this.stored !== undefined;
    [this.stream, this.stored, this.relayout] = [stream, undefined, relayout];
    return (this.learner = new Learner(lesson, progress));
  }

  private *learn(ended: boolean): Work {
    const { learner, given, model: first } = this;
    const baseline = learner && (yield* reportingWork(this.outlet, learner.attempt(ended)));
    if (learner?.isFinished) this.learner = undefined;
    if (!baseline) return;
    const { notices, samples } = baseline;
    const model = yield* prepared(captioned(baseline.model, this.stream), samples);
    if (first) return this.outlet.send({ model, sindy: { improves: first.from } });
    if (given)
      Object.assign(model, { memory: given.memory }, given.otherBaselines && { otherBaselines: given.otherBaselines });
    this.announce(model, model.from, given !== undefined, ended);
    this.without = this.stream?.guessed ? undefined : this.stream?.absent;
    if (!learner.isFinished && !given) this.learner = learner;
    for (const notice of notices) {
      this.journal.notice({ ...notice, t: model.from });
      if (isMistake(notice.code, this.stream))
        this.outlet.fail(new SindyError("data", `${this.outlet.asset}: ${notice.text}`));
    }
    this.outlet.send({ model: structuredClone(model), sindy: { told: this.journal.told } });
  }

  private announce(model: Model, t: number, given: boolean, isUntried = true): void {
    this.begin(model);
    this.isUntried = isUntried;
    this.journal.learned(model, t, given);
  }

  /** Drops what has been learned, and goes on with this model or none. */
  private begin(model?: Model): void {
    this.model = model;
    this.learner = this.stored = this.given = this.without = undefined;
    this.offerAgain = false;
    this.outlet.keep();
  }

  protected obey(msg: Message): Work | undefined {
    const { notice, tally } = envelopeOf(msg);
    if (notice) this.tell(notice);
    if (msg.reset) this.outlet.send({ reset: true });
    reporting(this.outlet, () => this.carryOut(msg));
    return msg.complete ? this.complete(tally) : undefined;
  }

  private *complete(tally?: Tally): Work {
    if (!this.paused && !this.model) yield* this.learn(true);
    this.interrupted = true;
    // The summary is detect's to give, if there is one to come after this.
    if (this.outlet.unwired) this.journal.summary(this.time ?? 0, tally ?? { samples: this.count, rejected: {} }, 0, 0);
    this.count = 0;
    this.outlet.send({ complete: true, sindy: { tally } });
  }

  private carryOut(msg: Message): void {
    const command = commandOf(msg);
    if (msg.model !== undefined) return this.takeModel(parseModel(msg.model), command === "adopt");
    if (command === undefined) return;
    if (command === "adopt") throw new SindyError("model", 'The command "adopt" needs a model. Put one in msg.model.');
    if (command === "relearn") this.begin();
    // What is accepted is not what the samples so far show.
    if ((command === "accept" || command === "normal") && this.model) this.learner = this.stored = undefined;
    if (command === "pause" || command === "resume") {
      this.interrupted ||= this.paused;
      this.paused = command === "pause";
      this.outlet.keep();
    }
    this.outlet.send({ command, ...(command === "name" && { name: msg.name }) });
  }

  private takeModel(sent: Model, whole: boolean): void {
    if (this.model && this.stream?.plain) checkOwnModel(sent, this.stream);
    if (!sent.calibration) {
      this.begin();
      this.given = sent;
      return this.outlet.send({ command: "relearn" });
    }
    calibrationsOf(sent);
    const model = whole ? sent : asBaseline(sent);
    if (whole) this.begin(model);
    else this.announce(model, this.time ?? model.from, true);
    this.outlet.send({
      model: structuredClone(model),
      ...(whole ? { command: "adopt" } : { sindy: { told: this.journal.told } }),
    });
  }

  save(): unknown {
    const { model, given, without, paused, soFar } = this;
    return { model, given, without, paused, learning: soFar, history: this.journal.history };
  }

  status(): Status {
    if (this.paused) return { phase: "paused" };
    if (this.model) return { phase: "running" };
    return this.learner || this.stored
      ? { phase: "learning", progress: 0, ...this.learner?.outlook }
      : { phase: "waiting" };
  }

  report(): Report {
    return { model: this.model, history: this.journal.history };
  }
}

export function fitBlueprint(settings: Settings): Blueprint {
  const options = readFitOptions(settings);
  const controls = listSetting(settings, "controls");
  return {
    rank: 3,
    // The settings that change what a finished baseline means. Its length does not, nor does it spoil one under way.
    fingerprint: JSON.stringify({ ...options, learn: undefined }),
    create: (outlet, saved) =>
      new FitStage(options, controls, outlet, saved === undefined ? undefined : readSaved(savedSchema, saved)),
  };
}

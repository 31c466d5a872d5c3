/** sindy-fit: learns the baseline, and hands it on with the samples. */
import type { z } from "zod";
import { copyOf } from "../copy";
import { SindyError } from "../errors";
import { readFitOptions, type FitOptions } from "../fit/options";
import type { Batch } from "../messages/batch";
import { Journal } from "../messages/journal";
import { commandOf, envelopeOf, type Message, type Stream } from "../messages/message";
import { Roles } from "../messages/roles";
import { checkOwnModel } from "../model/agreement";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import type { Alteration } from "../model/narrowing";
import { listText } from "../model/phrases";
import { asBaseline } from "../model/regimes";
import { parseModel } from "../model/schema";
import type { Notice, Tally } from "../sample";
import { namesSetting, type Settings } from "../settings";
import type { AssetState } from "../state";
import type { Work } from "../work";
import { Tuition } from "./tuition";
import { defaultRates } from "./derivative";
import { fateOf, methodNotice, type Displaced } from "./edits";
import { kept, type KeptModel } from "./kept-model";
import { reporting, RowStage } from "./row-stage";
import type { Blueprint, Outlet, Report, Status } from "./stage";
import { fitSchema, readSaved } from "./stored";

/** Whether a remark on a baseline points to a mistake in the set-up, and so reaches Catch nodes too. */
const isMistake = (code: string, stream?: Stream) =>
  code === "collinear" || (code === "constant-signal" && !stream?.chosen);

class FitStage extends RowStage {
  private model?: KeptModel;
  /** A model that was sent in without a calibration, which the samples are to give it. */
  private given?: Model;
  private displaced?: Displaced;
  private readonly tuition: Tuition;
  /** The named controls that the asset had not sent when its model was learned. */
  private without?: string[];
  private readonly rated = defaultRates();
  private readonly roles: Roles;
  /** Since the last recording ended. */
  private count = 0;
  /** Whether the model came at a time when no samples were arriving. */
  private isUntried = false;
  private paused = false;
  /** Whether stored state is missing, so that detect may have a model still. Undefined until a sample tells. */
  private isQuiet?: boolean;
  /** The model, from a restart or an edit until the next sample. */
  private toOffer?: Model;
  private time?: number;
  private readonly journal: Journal;

  constructor(
    options: FitOptions,
    private readonly controls: string[],
    outlet: Outlet,
    state?: z.output<typeof fitSchema>,
    private hasOtherOptions = false,
  ) {
    super(outlet);
    this.journal = new Journal(outlet, () => this.state, state?.history);
    this.roles = new Roles((error) => outlet.fail(error));
    this.tuition = new Tuition(options, outlet, (notice) => this.journal.notice(notice), state?.learning);
    if (!state) return;
    [this.model, this.given, this.displaced, this.paused] = [
      kept(state.model),
      state.given,
      state.displaced,
      state.paused,
    ];
    this.tuition.interrupted = state.interrupted !== false;
    [this.without, this.toOffer] = [state.without, state.model];
    this.isQuiet = state.isQuiet || (state.learning && !state.model ? undefined : false);
  }

  /** Fit knows nothing of alarms. Detect corrects it where that matters. */
  private get state(): AssetState {
    if (this.paused) return "paused";
    if (!this.model || this.isUntried) return "learning";
    return this.model.isLimited ? "limited" : "healthy";
  }

  /** Announces a notice, and lets detect know of it. */
  private tell({ state, ...notice }: Notice): void {
    const isMoot = this.paused || (state === "limited" && !this.model);
    this.journal.notice(isMoot ? notice : { ...notice, state });
    if (state || this.model || this.isQuiet !== false)
      this.outlet.send({ sindy: { notice: { ...notice, state }, told: this.journal.told } });
  }

  protected take(incoming: Batch): Work | undefined {
    const batch = this.roles.assign(this.rated(incoming), (this.model ?? this.given)?.controls ?? this.controls);
    if (!batch) return undefined;
    this.isUntried = false;
    this.count += batch.samples.length;
    this.time = batch.samples[batch.samples.length - 1].t;
    this.isQuiet ??= !this.outlet.unwatched && this.tuition.lagsBehind(batch.stream);
    if (this.without) this.checkArrivals(batch, this.without);
    if (this.toOffer) this.offer(this.toOffer, batch.stream);
    return this.learnFrom(batch);
  }

  /** After a restart, in case detect has lost the model. The settings may have changed meanwhile. */
  private offer(model: Model, stream: Stream): void {
    const notice = methodNotice(model, stream, this.hasOtherOptions);
    [this.toOffer, this.hasOtherOptions] = [undefined, false];
    if (notice) this.tell({ ...notice, t: this.time ?? 0 });
    this.outlet.send({ model, sindy: { again: true, ...(this.isQuiet && { unsaid: [] }) } });
  }

  private learnFrom(batch: Batch): Work | undefined {
    const { tuition } = this;
    if (!this.paused && (!this.model || tuition.isUnderWay)) {
      tuition.prepare(batch, this.given);
      const due = batch.samples.findIndex((sample) => tuition.add(sample));
      if (due >= 0) return this.learnAmid(batch, due + 1);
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

  /** Detect has the model in force, and so it is the one to tell of its fate. */
  private alter(alteration: Alteration): void {
    const before = this.model?.whole();
    const { model, displaced, notice } = fateOf(before, this.displaced, alteration);
    if (notice && model !== before) this.tuition.drop();
    [this.model, this.displaced, this.toOffer] = [kept(model), displaced, model];
    if (!model) this.without = undefined;
    if (notice && this.outlet.unwatched) this.journal.notice({ ...notice, t: this.time ?? 0 });
    this.outlet.keep();
    this.outlet.send({ sindy: { alteration } });
  }

  private *learnAmid(batch: Batch, taken: number): Work {
    this.outlet.send(batch.slice(0, taken));
    yield* this.learn(false);
    if (taken < batch.samples.length) yield* this.learnFrom(batch.slice(taken)) ?? [];
  }

  private *learn(ended: boolean): Work {
    const { tuition, given, model: first, isQuiet } = this;
    const { learner, stream } = tuition;
    const baseline = yield* tuition.attempt(ended);
    if (!learner || !baseline) return;
    const { model, notices, meaning } = baseline;
    if (first) return this.outlet.send({ model, sindy: { improves: first.from, meaning } });
    if (given)
      Object.assign(model, { memory: given.memory }, given.otherBaselines && { otherBaselines: given.otherBaselines });
    if (isQuiet) this.begin(model);
    else this.announce(model, model.from, given !== undefined, ended, meaning);
    [this.without, this.isQuiet] = [stream?.guessed ? undefined : stream?.absent, isQuiet];
    if (!learner.isFinished && !given) tuition.learner = learner;
    for (const notice of isQuiet ? [] : notices) {
      this.journal.notice({ ...notice, t: model.from });
      if (isMistake(notice.code, stream))
        this.outlet.fail(new SindyError("data", `${this.outlet.asset}: ${notice.text}`));
    }
    const sindy = { learned: true, ...(isQuiet ? { unsaid: notices } : { told: this.journal.told }) };
    this.outlet.send({ model: copyOf(model), sindy });
  }

  private announce(model: Model, t: number, given: boolean, isUntried = true, meaning?: string[]): void {
    this.begin(model);
    this.isUntried = isUntried;
    this.journal.learned(model, t, given, meaning);
  }

  /** Drops what has been learned, and goes on with this model or none. */
  private begin(model?: Model): void {
    this.model = kept(model);
    this.tuition.drop();
    this.given = this.displaced = this.without = this.toOffer = undefined;
    this.isQuiet = this.hasOtherOptions = false;
    this.outlet.keep();
  }

  protected obey(msg: Message): Work | undefined {
    const { notice, tally, alteration } = envelopeOf(msg);
    if (alteration) this.alter(alteration);
    if (notice) this.tell(notice);
    if (msg.reset) this.outlet.send({ reset: true });
    reporting(this.outlet, () => this.carryOut(msg));
    return msg.complete ? this.complete(tally) : undefined;
  }

  private *complete(tally?: Tally): Work {
    if (!this.paused && !this.model) yield* this.learn(true);
    this.tuition.interrupted = true;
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
    if (command === "forget")
      return this.journal.notice({ code: "forgotten", t: this.time ?? 0, text: "this asset has been forgotten." });
    if (command === "relearn") this.begin();
    // What is accepted is not what the samples so far show.
    if ((command === "accept" || command === "normal") && this.model) this.tuition.drop();
    if (command === "pause" || command === "resume") {
      this.tuition.interrupted ||= this.paused;
      this.paused = command === "pause";
      this.outlet.keep();
    }
    this.outlet.send({ command, ...(command === "name" && { name: msg.name }) });
  }

  private takeModel(sent: Model, whole: boolean): void {
    const { stream } = this.tuition;
    if (this.model && stream?.plain) checkOwnModel(sent, stream);
    if (!sent.calibration) {
      this.begin();
      this.given = sent;
      return this.outlet.send({ command: "relearn", sindy: { typed: true } });
    }
    calibrationsOf(sent);
    const model = whole ? sent : asBaseline(sent);
    if (whole) this.begin(model);
    else this.announce(model, this.time ?? model.from, true);
    this.outlet.send({
      model: copyOf(model),
      ...(whole ? { command: "adopt" } : { sindy: { told: this.journal.told } }),
    });
  }

  save(): unknown {
    const { model, given, displaced, without, paused, isQuiet, tuition } = this;
    return {
      model: model?.whole(),
      given,
      displaced,
      without,
      paused,
      isQuiet,
      interrupted: tuition.interrupted,
      learning: tuition.soFar,
      history: this.journal.history,
    };
  }

  status(): Status {
    if (this.paused) return { phase: "paused" };
    if (this.model) return { phase: "running" };
    return this.tuition.isUnderWay
      ? { phase: "learning", progress: 0, ...this.tuition.learner?.outlook }
      : { phase: "waiting" };
  }

  report(): Report {
    return { model: this.model?.whole(), history: this.journal.history };
  }
}

export function fitBlueprint(settings: Settings): Blueprint {
  const options = readFitOptions(settings);
  const controls = namesSetting(settings, "controls");
  // The settings that change what a finished baseline means. Its length does not, nor does it spoil one under way.
  const fingerprint = JSON.stringify({ ...options, learn: undefined });
  return {
    rank: 3,
    fingerprint,
    create(outlet, saved, savedUnder = fingerprint) {
      const state = saved === undefined ? undefined : readSaved(fitSchema, saved);
      return new FitStage(options, controls, outlet, state, savedUnder !== fingerprint);
    },
  };
}

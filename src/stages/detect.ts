/** sindy-detect: hands an asset's samples, models and commands to its supervisor, and announces what follows. */
import { z } from "zod";
import { readDetectOptions, type DetectOptions } from "../detect/options";
import { RING_SAMPLES } from "../detect/sample-ring";
import { calibratedForWatching } from "../fit/typed";
import type { Batch } from "../messages/batch";
import { inquiryMessage } from "../messages/inquiry-message";
import { Journal } from "../messages/journal";
import { commandOf, envelopeOf, type Message, type Stream } from "../messages/message";
import { Relayout } from "../messages/relayout";
import { checkOwnModel } from "../model/agreement";
import { calibrationsOf } from "../model/calibration";
import type { Equations, Model } from "../model/document";
import { editsBetween } from "../model/edits";
import { asBaseline, baselineOf, differences } from "../model/regimes";
import { parseModel } from "../model/schema";
import { captioned } from "../model/wording";
import { Commissioning } from "../recovery/commissioning";
import { Life } from "../recovery/life";
import { calmStateOf, stateOf, type Circumstance } from "../recovery/standing";
import { Supervisor, type Listener } from "../recovery/supervisor";
import { sameLayout, type Sample } from "../sample";
import type { Settings } from "../settings";
import type { Answer } from "../update/inquiry";
import type { Work } from "../work";
import { Admission } from "./admission";
import { defaultRates } from "./derivative";
import { findingsTo } from "./findings";
import { hear, statusOf, tellState } from "./herald";
import { isJudgement, passJudgement } from "./judgements";
import { LockStepStage } from "./lock-step";
import { DETECT_MIGRATIONS } from "./migrations";
import { reportingWork } from "./row-stage";
import type { Blueprint, Outlet, Report, Status } from "./stage";
import { detectSchema, readSaved } from "./stored";
import { traceOf } from "./trace";

class DetectStage extends LockStepStage {
  /** All that the asset's state follows from. */
  private readonly now: Circumstance;
  /** Before there is a model to watch with, and from then on. */
  private commissioning: Commissioning;
  private readonly journal: Journal;
  private readonly rated = defaultRates();
  /** `from` of the baseline that fit handed on. */
  private origin?: number;
  /** How many changes there had been by then; unknown after an alarm, a stuck sensor or a drift. */
  private changesBefore?: number;
  private time?: number;
  /** Since the last summary. */
  private counts = { samples: 0, judged: 0, alarms: 0 };
  private stream?: Stream;
  private readonly admission = new Admission((error) => this.outlet.fail(error));
  /** Whether the next sample follows a pause, a restart or the end of a recording. */
  private interrupted = false;
  private readonly listener: Listener;

  constructor(
    private readonly options: DetectOptions,
    outlet: Outlet,
    state?: z.output<typeof detectSchema>,
  ) {
    super(outlet, state?.held);
    this.journal = new Journal(outlet, () => stateOf(this.now), state?.history);
    this.now = { life: new Life(state?.life), supervisor: undefined, lacking: undefined, ...state?.lapses };
    this.listener = {
      ...findingsTo(this.journal, this.now, {
        timezone: () => this.stream?.timezone,
        onAlarm: () => this.counts.alarms++,
        onTaint: () => (this.changesBefore = undefined),
      }),
      ask: (model, inquiry, variables) => {
        const [{ stream }, { withheld }] = [this, this.admission];
        const limited = calmStateOf(this.now) === "limited";
        this.ask(
          inquiryMessage(model, { ...inquiry, limited, withheld, timezone: stream?.timezone }, variables, stream),
        );
      },
    };
    this.journal.told = "learning";
    this.commissioning = new Commissioning(options, state?.typed);
    if (!state) return;
    [this.origin, this.time, this.counts, this.interrupted] = [state.origin, state.time, state.counts, true];
    this.changesBefore = state.changesBefore;
    if (state.supervisor) this.now.supervisor = new Supervisor(this.now.life, state.supervisor, options, this.listener);
    this.journal.told = state.told ?? stateOf(this.now);
  }

  protected override take(batch: Batch): Work | undefined {
    return super.take(this.rated(batch));
  }

  protected judge(stream: Stream, sample: Sample): Work | undefined {
    const { now, commissioning, journal } = this;
    const { supervisor } = now;
    const admitted = this.admit(stream, sample);
    now.noData = undefined;
    now.lacking = this.admission.lacking;
    if (admitted) now.isUntried = false;
    const work = admitted && supervisor?.observe(admitted);
    tellState(now, journal, sample.t);
    this.outlet.judged?.(stream, sample, journal.told ?? "learning", admitted && supervisor?.detectors);
    if (!admitted) return undefined;
    if (supervisor) this.counts.judged++;
    else if (!commissioning.typed) commissioning.keep(admitted);
    else if (commissioning.collect(admitted)) return this.calibrate();
    return work;
  }

  /** The sample in the model's layout, if there is a model; undefined if it is not to be used. */
  private admit(stream: Stream, sample: Sample): Sample | undefined {
    this.time = sample.t;
    this.counts.samples++;
    if (stream !== this.stream) {
      if (this.stream && !sameLayout(stream, this.stream)) this.commissioning.samples = [];
      [this.stream, this.now.untimed] = [stream, stream.untimed];
      this.match();
    }
    if (this.now.life.paused) return undefined;
    if (this.interrupted) [sample, this.interrupted] = [{ ...sample, gap: true }, false];
    return this.admission.admit(sample, this.now.supervisor);
  }

  private match(): void {
    const { supervisor } = this.now;
    if (supervisor) supervisor.decided = captioned(supervisor.decided, this.stream);
    this.admission.match(this.stream, supervisor?.layout ?? this.commissioning.typed?.model);
  }

  protected prepare(msg: Message): void {
    if (msg.complete && this.now.life.isOpen) this.now.supervisor?.look(true);
  }

  protected conclude(reply?: { answer: Answer; model: Model }): void {
    if (reply) this.now.supervisor?.answer(reply.answer, reply.model);
    else this.now.supervisor?.goOnAlone();
    this.journal.told = reply?.answer.told ?? this.journal.told;
    tellState(this.now, this.journal, this.time ?? 0);
    if (reply && reply.answer.verdict !== "open") this.outlet.keep();
  }

  protected *act(msg: Message): Work {
    hear(envelopeOf(msg), this.now, this.journal);
    yield* reportingWork(this.outlet, this.carryOut(msg));
    tellState(this.now, this.journal, this.time ?? 0);
    if (!msg.complete) return;
    if (this.commissioning.typed?.samples.length) yield* this.calibrate();
    const { samples, judged, alarms } = this.counts;
    [this.counts, this.interrupted] = [{ samples: 0, judged: 0, alarms: 0 }, true];
    this.journal.summary(this.time ?? 0, envelopeOf(msg).tally ?? { samples, rejected: {} }, judged, alarms);
  }

  private *carryOut(msg: Message): Work {
    const command = commandOf(msg);
    const { again, improves } = envelopeOf(msg);
    if (improves !== undefined) yield* this.improve(parseModel(msg.model), improves);
    else if (msg.model !== undefined) yield* this.takeModel(parseModel(msg.model), command === "adopt", again);
    else if (command === "relearn") this.dropModel();
    else if (isJudgement(command)) passJudgement(command, msg, this.now.supervisor, this.journal, this.time);
    else if (command === "pause" || command === "resume") {
      this.interrupted ||= this.now.life.paused;
      this.now.life.pause(command === "pause");
    } else return;
    this.outlet.keep();
  }

  /** `whole`: with any fault that is in force in it. `again`: from fit after a restart, in case it was lost here. */
  private *takeModel(model: Model, whole: boolean, again = false): Work {
    if (this.now.supervisor && this.stream?.plain) checkOwnModel(model, this.stream);
    if (!model.calibration) return this.dropModel(model);
    const current = this.now.supervisor?.model();
    const isKnown = current && (whole ? model.from <= current.from : again && model.from === this.origin);
    this.origin = model.from;
    if (isKnown) return;
    this.changesBefore = this.now.life.changes;
    this.now.isUntried = this.journal.told === "learning" || this.interrupted;
    yield* this.goOverTo(whole || again ? model : asBaseline(model));
  }

  /** After an alarm, the longer baseline holds whatever caused it, so it is of no use. */
  private *improve(model: Model, origin: number): Work {
    if (!this.now.supervisor || origin !== this.origin || this.now.life.changes !== this.changesBefore) return;
    // Drift is still measured from where it began, as long as the terms are the same.
    const { anchor = {} } = this.now.supervisor.save();
    yield* this.goOverTo(
      model,
      editsBetween(anchor, model.equations).every(({ kind, was }) => kind === "changed" && !was) ? anchor : undefined,
    );
    this.journal.improved(model);
  }

  private *goOverTo(model: Model, anchor?: Equations): Work {
    const [layout, samples] = this.now.supervisor
      ? [this.now.supervisor.layout, this.now.supervisor.detectors.readings()]
      : [this.stream, this.commissioning.samples];
    const relayout = layout && new Relayout({ ...layout, plain: this.stream?.plain }, model);
    const recent = relayout?.lacking.length === 0 ? samples.flatMap((sample) => relayout.apply(sample) ?? []) : [];
    this.watchWith(yield* this.commissioning.withHorizon(model, recent), recent, anchor);
  }

  private watchWith(model: Model, recent: Sample[], anchor?: Equations): void {
    calibrationsOf(model);
    this.now.life.fire("model");
    this.now.supervisor = new Supervisor(this.now.life, { model, anchor }, this.options, this.listener);
    this.now.supervisor.detectors.prime(recent.slice(-RING_SAMPLES));
    this.commissioning = new Commissioning(this.options);
    this.match();
  }

  /** Goes on with no model, or with a typed one that is yet to be calibrated. */
  private dropModel(typed?: Model): void {
    this.now.life.fire(typed ? "typed" : "relearn");
    this.now.supervisor = this.origin = undefined;
    this.commissioning = new Commissioning(this.options, typed && { model: asBaseline(typed), samples: [] });
    this.match();
  }

  /** If the samples so far will not do, that is reported, and the next ones are tried. */
  private *calibrate(): Work {
    const { commissioning } = this;
    const { typed } = commissioning;
    const samples = typed?.samples.splice(0) ?? [];
    const calibrated = typed && (yield* reportingWork(this.outlet, calibratedForWatching(typed.model, samples)));
    if (!calibrated) return;
    const model = yield* commissioning.withHorizon(calibrated, samples);
    this.watchWith(model, samples);
    this.journal.learned(model, model.from, true);
  }

  save(): unknown {
    const { commissioning, origin, time, counts, journal } = this;
    const { life, supervisor, noData, isUntried } = this.now;
    const { typed } = commissioning;
    return {
      life: life.save(),
      supervisor: supervisor?.save(),
      typed,
      lapses: { noData, isUntried },
      told: journal.told,
      origin,
      changesBefore: this.changesBefore,
      time,
      counts,
      history: journal.history,
      held: this.heldInput(),
    };
  }

  status(): Status {
    return statusOf(this.now, this.commissioning.progress);
  }

  report(): Report {
    const [{ supervisor }, { stream }] = [this.now, this];
    const model = supervisor?.best();
    const edits = model && differences(baselineOf(model), model);
    const states = (model ?? stream)?.states;
    const samples = supervisor?.detectors.recent.judged() ?? this.commissioning.samples.slice(-RING_SAMPLES);
    return { model, edits, trace: states && traceOf(states, samples, model), history: this.journal.history };
  }
}

export function detectBlueprint(settings: Settings): Blueprint {
  const options = readDetectOptions(settings);
  return {
    rank: 4,
    fingerprint: "",
    migrations: DETECT_MIGRATIONS,
    create: (outlet, saved) =>
      new DetectStage(options, outlet, saved === undefined ? undefined : readSaved(detectSchema, saved)),
  };
}

/** sindy-detect: hands an asset's samples, models and commands to its supervisor, and announces what follows. */
import { z } from "zod";
import { readDetectOptions, type DetectOptions } from "../detect/options";
import { RING_SAMPLES } from "../detect/sample-ring";
import { SindyError } from "../errors";
import { calibratedForWatching } from "../fit/typed";
import type { Batch } from "../messages/batch";
import { inquiryMessage } from "../messages/inquiry-message";
import { Journal } from "../messages/journal";
import { commandOf, envelopeOf, faultNameOf, type Message, type Stream } from "../messages/message";
import { Relayout } from "../messages/relayout";
import { divergedText, driftText } from "../messages/sentences";
import { calibrationsOf } from "../model/calibration";
import type { Equations, Model } from "../model/document";
import { editsBetween } from "../model/edits";
import { asBaseline, baselineOf, differences } from "../model/regimes";
import { parseModel } from "../model/schema";
import { Commissioning } from "../recovery/commissioning";
import { Life } from "../recovery/life";
import { Supervisor, type Listener } from "../recovery/supervisor";
import { sameLayout, type Sample } from "../sample";
import type { Settings } from "../settings";
import type { Answer } from "../update/inquiry";
import type { Work } from "../work";
import { Admission } from "./admission";
import { defaultRates } from "./derivative";
import { LockStepStage } from "./lock-step";
import { DETECT_MIGRATIONS } from "./migrations";
import { reportingWork } from "./row-stage";
import type { Blueprint, Outlet, Report, Status } from "./stage";
import { detectSchema, readSaved } from "./stored";
import { traceOf } from "./trace";

class DetectStage extends LockStepStage {
  private readonly life: Life;
  /** Before there is a model to watch with, and from then on. */
  private commissioning: Commissioning;
  private supervisor?: Supervisor;
  private readonly journal: Journal;
  private readonly rated = defaultRates();
  /** `from` of the baseline that fit handed on. */
  private origin?: number;
  /** How many changes there had been by then; unknown once a sensor has stuck or a coefficient has drifted. */
  private changesBefore?: number;
  private time?: number;
  /** Since the last summary. */
  private counts = { samples: 0, judged: 0, alarms: 0 };
  private stream?: Stream;
  private readonly admission = new Admission((error) => this.outlet.fail(error));
  /** Whether the next sample follows a pause, a restart or the end of a recording. */
  private interrupted = false;
  private readonly listener: Listener = {
    alarm: (alarm) => {
      const { t, jumps, ...details } = alarm;
      const kind = Object.keys(jumps).length > 0 ? { kind: "jump", jumps } : { kind: "dynamics" };
      this.counts.alarms++;
      this.journal.announce("diverged", t, divergedText(alarm, this.stream?.timezone), { ...kind, ...details });
    },
    notice: (notice) => {
      if (notice.code === "stuck") this.changesBefore = undefined;
      this.journal.notice(notice);
    },
    drift: (t, edits) => {
      this.changesBefore = undefined;
      this.journal.announce("notice", t, driftText(edits), { code: "drift", edits });
    },
    ask: (model, inquiry, variables) => {
      const { stream, admission } = this;
      this.ask(
        inquiryMessage(
          model,
          { ...inquiry, withheld: admission.withheld, timezone: stream?.timezone },
          variables,
          stream,
        ),
      );
    },
  };

  constructor(
    private readonly options: DetectOptions,
    outlet: Outlet,
    state?: z.output<typeof detectSchema>,
  ) {
    super(outlet, state?.held);
    this.journal = new Journal(outlet, state?.history);
    this.life = new Life(state?.life);
    this.commissioning = new Commissioning(options, state?.typed);
    if (!state) return;
    [this.origin, this.time, this.counts, this.interrupted] = [state.origin, state.time, state.counts, true];
    this.changesBefore = state.changesBefore;
    if (state.supervisor) this.supervisor = new Supervisor(this.life, state.supervisor, options, this.listener);
  }

  protected override take(batch: Batch): Work | undefined {
    return super.take(this.rated(batch));
  }

  protected judge(stream: Stream, sample: Sample): Work | undefined {
    const { supervisor, commissioning } = this;
    const admitted = this.admit(stream, sample);
    const work = admitted && supervisor?.observe(admitted);
    this.outlet.judged?.(stream, sample, admitted && supervisor?.detectors);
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
      this.stream = stream;
      this.match();
    }
    if (this.life.paused) return undefined;
    if (this.interrupted) [sample, this.interrupted] = [{ ...sample, gap: true }, false];
    return this.admission.admit(sample, this.supervisor);
  }

  private match(): void {
    this.admission.match(this.stream, this.supervisor?.layout ?? this.commissioning.typed?.model);
  }

  protected prepare(msg: Message): void {
    if (msg.complete && this.life.isOpen) this.supervisor?.look(true);
  }

  protected conclude(reply?: { answer: Answer; model: Model }): void {
    if (reply) this.supervisor?.answer(reply.answer, reply.model);
    else this.supervisor?.goOnAlone();
    if (reply && reply.answer.verdict !== "open") this.outlet.keep();
  }

  protected *act(msg: Message): Work {
    yield* reportingWork(this.outlet, this.carryOut(msg));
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
    else if (command === "accept") this.accept();
    else if (command === "name") this.name(faultNameOf(msg));
    else if (command === "pause" || command === "resume") {
      this.interrupted ||= this.life.paused;
      this.life.pause(command === "pause");
    } else return;
    this.outlet.keep();
  }

  /** `whole`: with any fault that is in force in it. `again`: from fit after a restart, in case it was lost here. */
  private *takeModel(model: Model, whole: boolean, again = false): Work {
    if (!model.calibration) return this.dropModel(model);
    const current = this.supervisor?.model();
    const isKnown = current && (whole ? model.from <= current.from : again && model.from === this.origin);
    this.origin = model.from;
    if (isKnown) return;
    this.changesBefore = this.life.changes;
    yield* this.goOverTo(whole || again ? model : asBaseline(model));
  }

  /** After an alarm, the longer baseline holds whatever caused it, so it is of no use. */
  private *improve(model: Model, origin: number): Work {
    if (!this.supervisor || origin !== this.origin || this.life.changes !== this.changesBefore) return;
    // Drift is still measured from where it began, as long as the terms are the same.
    const { anchor = {} } = this.supervisor.save();
    yield* this.goOverTo(
      model,
      editsBetween(anchor, model.equations).every(({ kind, was }) => kind === "changed" && !was) ? anchor : undefined,
    );
    this.journal.improved(model);
  }

  private *goOverTo(model: Model, anchor?: Equations): Work {
    const [layout, samples] = this.supervisor
      ? [this.supervisor.layout, this.supervisor.detectors.readings()]
      : [this.stream, this.commissioning.samples];
    const relayout = layout && new Relayout({ ...layout, plain: this.stream?.plain }, model);
    const recent = relayout?.lacking.length === 0 ? samples.flatMap((sample) => relayout.apply(sample) ?? []) : [];
    this.watchWith(yield* this.commissioning.withHorizon(model, recent), recent, anchor);
  }

  private watchWith(model: Model, recent: Sample[], anchor?: Equations): void {
    calibrationsOf(model);
    this.life.fire("model");
    this.supervisor = new Supervisor(this.life, { model, anchor }, this.options, this.listener);
    this.supervisor.detectors.prime(recent.slice(-RING_SAMPLES));
    this.commissioning = new Commissioning(this.options);
    this.match();
  }

  /** Goes on with no model, or with a typed one that is yet to be calibrated. */
  private dropModel(typed?: Model): void {
    this.life.fire(typed ? "typed" : "relearn");
    this.supervisor = this.origin = undefined;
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

  private supervising(command: string): Supervisor {
    if (this.supervisor) return this.supervisor;
    throw new SindyError(
      "model",
      `There is no model yet for the command "${command}". Wait until the baseline is learned.`,
    );
  }

  private accept(): void {
    const supervisor = this.supervising("accept");
    const t = this.time ?? supervisor.model().from;
    const text = "the present behaviour has been accepted as the baseline.";
    this.journal.announce("restored", t, text, { accepted: true, edits: [] }, supervisor.accept(t));
  }

  private name(name: string): void {
    const supervisor = this.supervising("name");
    if (!supervisor.name(name)) throw new SindyError("model", "There is no fault to name. Name one after its alarm.");
    this.journal.announce(
      "notice",
      this.time ?? 0,
      `the fault is now called "${name}".`,
      { code: "named", name },
      supervisor.model(),
    );
  }

  save(): unknown {
    const { life, supervisor, commissioning, origin, time, counts, journal } = this;
    const { typed } = commissioning;
    return {
      life: life.save(),
      supervisor: supervisor?.save(),
      typed,
      origin,
      changesBefore: this.changesBefore,
      time,
      counts,
      history: journal.history,
      held: this.heldInput(),
    };
  }

  status(): Status {
    const { life, supervisor } = this;
    if (life.paused) return { phase: "paused" };
    if (life.phase === "calibrating") return { phase: "learning", progress: this.commissioning.progress };
    if (!supervisor) return { phase: "waiting" };
    return { phase: life.isAlarmed ? "recovering" : supervisor.isHealthy ? "watching" : "changed" };
  }

  report(): Report {
    const { supervisor, stream } = this;
    const model = supervisor?.best();
    const edits = model && differences(baselineOf(model), model);
    const states = (model ?? stream)?.states;
    const samples = supervisor?.detectors.recent.judged() ?? this.commissioning.samples.slice(-RING_SAMPLES);
    return { model, edits, trace: states && traceOf(states, samples), history: this.journal.history };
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

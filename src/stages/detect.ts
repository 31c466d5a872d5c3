/** sindy-detect: hands an asset's samples, models and commands to its supervisor, and announces what follows. */
import { z } from "zod";
import { readDetectOptions, type DetectOptions } from "../detect/options";
import { RING_SAMPLES } from "../detect/sample-ring";
import type { Variables } from "../library/variables";
import type { Batch } from "../messages/batch";
import { inquiryMessage } from "../messages/inquiry-message";
import { Journal } from "../messages/journal";
import { commandOf, envelopeOf, type Message, type Stream } from "../messages/message";
import type { Model } from "../model/document";
import { baselineOf, differences } from "../model/regimes";
import { parseModel } from "../model/schema";
import { captioned } from "../model/wording";
import { Life } from "../recovery/life";
import { calmStateOf, stateOf, type Circumstance } from "../recovery/standing";
import { Supervisor, type Listener } from "../recovery/supervisor";
import { sameLayout, type Layout, type Sample } from "../sample";
import type { Settings } from "../settings";
import type { Answer, Inquiry } from "../update/inquiry";
import type { Work } from "../work";
import { Admission } from "./admission";
import { Custody, type Ward } from "./custody";
import { defaultRates } from "./derivative";
import { FindingsReporter, type Finder } from "./findings";
import { hear, statusOf, tellState } from "./herald";
import { isJudgement, passJudgement } from "./judgements";
import { LockStepStage } from "./lock-step";
import { DETECT_MIGRATIONS } from "./migrations";
import { reportingWork } from "./row-stage";
import type { Blueprint, Outlet, Report, Status } from "./stage";
import { detectSchema, readSaved } from "./stored";
import { traceOf } from "./trace";

class DetectStage extends LockStepStage implements Ward, Finder {
  /** All that the asset's state follows from. */
  readonly now: Circumstance;
  readonly journal: Journal;
  readonly listener: Listener = new FindingsReporter(this);
  stream?: Stream;
  time?: number;
  /** Whether the next sample does not follow on from the last. */
  private interrupted = false;
  /** From a restart until the first sample; with the layout of the samples that were kept from before it. */
  private stored?: Layout | true;
  readonly custody: Custody;
  private readonly rated = defaultRates();
  /** Since the last summary. */
  counts = { samples: 0, judged: 0, alarms: 0 };
  private readonly admission = new Admission((error) => this.outlet.fail(error));

  constructor(
    readonly options: DetectOptions,
    outlet: Outlet,
    state?: z.output<typeof detectSchema>,
  ) {
    super(outlet, state?.held);
    this.journal = new Journal(outlet, () => stateOf(this.now), state?.history);
    this.now = { life: new Life(state?.life), supervisor: undefined, lacking: undefined, ...state?.lapses };
    if (state?.supervisor)
      this.now.supervisor = new Supervisor(this.now.life, state.supervisor, options, this.listener);
    this.custody = new Custody(this, state);
    if (state) {
      this.time = state.time;
      this.counts = state.counts;
      this.interrupted = state.interrupted !== false || this.now.supervisor?.hasResumed === false;
      this.stored = state.recent?.layout ?? true;
    }
    this.journal.told = state?.told ?? stateOf(this.now);
  }

  get isIdle(): boolean {
    return this.interrupted || this.stored !== undefined;
  }

  protected override take(batch: Batch): Work | undefined {
    return super.take(this.rated(batch));
  }

  protected judge(stream: Stream, sample: Sample): Work | undefined {
    const { now, journal } = this;
    const [{ supervisor }, { commissioning }] = [now, this.custody];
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
    return work ?? (supervisor && this.custody.gather(admitted));
  }

  /** The sample in the model's layout, if there is a model; undefined if it is not to be used. */
  private admit(stream: Stream, sample: Sample): Sample | undefined {
    // Samples were lost in a restart unless the first stage went on from the very sample that this one did.
    if (this.stored && stream.resumed !== this.time) this.interrupted = true;
    this.time = sample.t;
    this.counts.samples++;
    if (stream !== this.stream) {
      const before = this.stream ?? this.stored;
      if (typeof before === "object" && !sameLayout(stream, before)) this.custody.commissioning.samples = [];
      this.stored = undefined;
      [this.stream, this.now.untimed] = [stream, stream.untimed];
      this.match();
    }
    if (this.now.life.paused) return undefined;
    if (this.interrupted) [sample, this.interrupted] = [{ ...sample, gap: true }, false];
    return this.admission.admit(sample, this.now.supervisor);
  }

  match(): void {
    const { supervisor } = this.now;
    if (supervisor) supervisor.decided = captioned(supervisor.decided, this.stream);
    this.admission.match(this.stream, supervisor?.layout ?? this.custody.commissioning.typed?.model);
  }

  inquire(model: Model, inquiry: Inquiry, variables: Variables): void {
    const [{ stream }, { withheld }] = [this, this.admission];
    const limited = calmStateOf(this.now) === "limited";
    this.ask(inquiryMessage(model, { ...inquiry, limited, withheld, timezone: stream?.timezone }, variables, stream));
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
    if (this.custody.commissioning.typed?.samples.length) yield* this.calibrate();
    const { samples, judged, alarms } = this.counts;
    [this.counts, this.interrupted] = [{ samples: 0, judged: 0, alarms: 0 }, true];
    this.journal.summary(this.time ?? 0, envelopeOf(msg).tally ?? { samples, rejected: {} }, judged, alarms);
  }

  private *carryOut(msg: Message): Work {
    const command = commandOf(msg);
    const [{ custody }, envelope] = [this, envelopeOf(msg)];
    const { again, learned, improves, alteration } = envelope;
    if (again && custody.knows(msg.model)) return;
    const model = msg.model === undefined ? undefined : parseModel(msg.model);
    if (model) yield;
    if (alteration) yield* custody.alter(alteration);
    else if (model && improves !== undefined) yield* custody.improve(model, improves, envelope.meaning);
    else if (model)
      yield* again || learned ? custody.consider(model, envelope) : custody.take(model, command === "adopt");
    else if (command === "relearn") custody.drop(envelope.typed ? "import" : "relearn");
    else if (isJudgement(command)) {
      const pass = () => passJudgement(command, msg, this.now.supervisor, this.journal, this.time);
      if (command === "name") pass();
      else custody.replacing(command, pass);
    } else if (command === "pause" || command === "resume") {
      this.interrupted ||= this.now.life.paused;
      this.now.life.pause(command === "pause");
    } else return;
    this.outlet.keep();
  }

  /** If the samples so far will not do, that is reported, and the next ones are tried. */
  private *calibrate(): Work {
    yield* reportingWork(this.outlet, this.custody.calibrate());
  }

  save(): unknown {
    const { time, counts, journal } = this;
    const { life, supervisor, noData, isUntried } = this.now;
    const layout = this.stream ?? (this.stored === true ? undefined : this.stored);
    const samples = this.custody.commissioning.latest();
    return {
      life: life.save(),
      supervisor: supervisor?.save(),
      ...this.custody.save(),
      recent:
        layout && samples.length > 0
          ? { layout: { states: layout.states, controls: layout.controls }, samples }
          : undefined,
      interrupted: this.interrupted,
      lapses: { noData, isUntried },
      told: journal.told,
      time,
      counts,
      history: journal.history,
      held: this.heldInput(),
    };
  }

  status(): Status {
    return statusOf(this.now, this.custody.commissioning.progress);
  }

  report(): Report {
    const [{ supervisor }, { stream }] = [this.now, this];
    const model = this.now.life.isOpen ? supervisor?.best() : supervisor?.model();
    const edits = model && differences(baselineOf(model), model);
    const states = (model ?? stream)?.states;
    const samples = supervisor?.detectors.recent.judged() ?? this.custody.commissioning.samples.slice(-RING_SAMPLES);
    const trace = states && traceOf(states, samples, supervisor?.best());
    return { model, edits, trace, history: this.journal.history, shelf: this.custody.shelf.entries };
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

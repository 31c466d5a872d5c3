/** One asset's frames in, its samples out. */
import type { Captions } from "../captions";
import { SindyError } from "../errors";
import { sameLayout, Timed, type Layout, type Notice, type Sample, type Tally } from "../sample";
import type { Alignment, AlignmentSink, Receipt } from "./align/alignment";
import { MOST_WAITING } from "./align/state";
import { Fields, type FieldReport } from "./binding";
import { chosenCast } from "./choice";
import type { Frame, FrameSink, Readings, Reject } from "./frame";
import { Ledger } from "./ledger";
import { bestFits, listed } from "./names";
import { absentFrom, missingFrom, unboundIn, withArrivals, withGuesses, withoutControls } from "./roster";
import { inventoryOf, SignalRun, type ControlFacts, type RunPlan } from "./run";
import type { SavedFeed, WaitingFrame } from "./saved";
import type { SignalsSettings } from "./settings";
import {
  alignmentAfter,
  castFor,
  castOf,
  checkCast,
  forerunnersIn,
  succeeding,
  type Cast,
  type Forerunner,
} from "./succession";
import { FirstFrames } from "./waiting";

/** Rows wait for a control's first value until there are so many; or, where series come one by one, as many as may. */
const WAITING_ROWS = 100;
/** After this many, the time field has gone. */
const UNTIMED_FRAMES = 10;

export interface FeedSink {
  /** The layout of the samples that follow. */
  layout(layout: Layout & ControlFacts & { untimed?: boolean; captions?: Captions }): void;
  sample(sample: Sample): void;
  notice(notice: Notice): void;
  fail(error: SindyError): void;
}

export class Feed implements FrameSink {
  /** Of the message in hand. */
  receipt: Receipt = { arrival: NaN, retained: false };
  /** Frames that have brought a reading of a state, or of anything while the states are not chosen. */
  readings = 0;
  /** Frames of this recording. */
  frames = 0;
  /** Frames that have held a signal or any number, and rejections: a message that adds to neither is no use. */
  outcomes = 0;
  private run?: SignalRun;
  /** While there is no run: the signals as they were before an edit of the settings, or before a new start. */
  private earlier?: Forerunner[];
  private fields: Fields;
  /** Those of the last recording, to show until the next begins. */
  private earlierFields: string[];
  /** Until the states are chosen, they are held back. Until the controls are guessed, they are only remembered. */
  private readonly first: FirstFrames;
  private ledger: Ledger;
  /** Frames in a row that brought a state with no time, in a feed that has told its time. */
  private untimed = 0;
  /** As they were last announced. */
  private captions?: Captions;
  private readonly alignmentSink: AlignmentSink;

  constructor(
    private readonly settings: SignalsSettings,
    private readonly sink: FeedSink,
    saved?: SavedFeed,
    /** The named controls that any asset of the node has sent. */
    private readonly heard = new Set<string>(),
  ) {
    this.first = new FirstFrames(settings.controls);
    this.fields = new Fields(saved?.fields);
    this.earlierFields = saved?.earlierFields ?? [];
    this.ledger = new Ledger(this.tell, saved?.tally);
    this.alignmentSink = {
      sample: (sample, measured) => {
        sink.sample(sample);
        this.ledger.accept(sample, this.run?.states.length ?? 0, measured);
      },
      notice: (notice) => sink.notice(notice),
      reject: this.reject,
    };
    this.hear(this.fields.withReadings());
    this.earlier = saved?.earlier;
    if (saved?.running) this.start(saved.running);
    else if (settings.states.length > 0) this.succeed(castOf(settings));
    for (const frame of saved?.waiting ?? []) this.first.add(frame);
  }

  readonly reject: Reject = (reason, error) => {
    this.outcomes++;
    if (error) this.sink.fail(error);
    this.ledger.reject(reason, this.run?.states.length ?? 1);
  };

  readonly warn = (error: SindyError): void => this.sink.fail(error);

  private readonly tell = (notice: Omit<Notice, "t">): void => {
    const last = this.alignment?.state.lastSample ?? NaN;
    this.sink.notice({ ...notice, t: Number.isFinite(last) ? last : 0 });
  };

  get alignment(): Alignment | undefined {
    return this.run?.alignment;
  }

  seen(): string[] {
    return this.fields.all.size > 0 ? this.fields.withReadings() : this.earlierFields;
  }

  inventory(): FieldReport[] {
    return inventoryOf(this.seen(), this.fields, this.run);
  }

  frame(frame: Frame): void {
    this.frames++;
    this.ledger.clock = frame.shape.clock;
    const news = this.fields.note(frame);
    if (news) this.bind(news);
    const { run } = this;
    if (run && (news || this.fields.isRecaptioned)) this.recaption(run);
    if (run) this.align(run, frame, this.receipt);
    if (run && (run.controls.length > 0 || run.facts.guessed || this.settings.controls.length > 0)) return;
    const { t, shape, values } = frame;
    if (!run && !values.every(Number.isNaN)) this.readings++;
    if (!run) this.outcomes++;
    if (!this.first.add({ t, shape, values, receipt: this.receipt })) return;
    if (run) this.guess(run, this.first.take());
    else this.choose();
  }

  /** The signals as they stand, each with its field and its latest value. */
  signals(): Forerunner[] {
    return this.run ? forerunnersIn(this.run.save(), this.seen()) : (this.earlier ?? []);
  }

  /** Throws if the feed has shown its fields, and a model does not fit them or the settings. */
  checkModel(model: Layout, isNewRecording: boolean): void {
    const [seen, known] = [isNewRecording ? this.fields.withReadings() : this.seen(), this.signals()];
    if (known.length > 0 && seen.length > 0) checkCast(model, castFor(model, this.settings, known, seen), known, seen);
  }

  /** Takes a model's signals, where the settings name none. */
  adopt(model: Layout): void {
    const cast = castFor(model, this.settings, this.signals(), this.seen());
    if (!this.run || !sameLayout(this.run, cast)) this.replace(cast);
  }

  /** Drops the signals and names that were only kept for the sake of a model. */
  relearn(): void {
    if (!this.run?.inherited) return;
    const earlier = this.signals().map((signal) => ({ ...signal, role: "spare" as const }));
    this.run.alignment.end();
    [this.run, this.earlier] = [undefined, earlier];
    this.first.take();
    if (this.settings.states.length > 0) this.succeed(castOf(this.settings));
  }

  /** Reports the named signals that have not arrived. */
  checkSignals(ofFile = false): void {
    const { run } = this;
    if (!run || this.fields.all.size === 0) return;
    const error = missingFrom(run, this.fields, ofFile, this.heard.size > 0);
    if (error) this.sink.fail(error);
    if (ofFile && run.facts.guessed) this.doWithout(run, unboundIn(run));
  }

  /** Ends the recording, and returns its tally. The layout stays for the next. */
  end(): Tally {
    if (!this.run && this.first.frames.length > 0) this.choose();
    this.checkSignals();
    if (this.run?.alignment.state.rows.length) this.stopWaiting(this.run);
    const { run } = this;
    const alignment = run?.alignment.end();
    const { tally } = this.ledger;
    this.earlierFields = this.seen();
    this.fields = new Fields();
    this.ledger = new Ledger(this.tell);
    this.frames = 0;
    this.first.take();
    if (run)
      this.run = new SignalRun({ ...run.save(), bound: undefined, alignment }, this.settings, this.alignmentSink);
    return tally;
  }

  save(): SavedFeed {
    const [{ run, first, earlierFields }, { tally }] = [this, this.ledger];
    return {
      running: run?.save(),
      earlier: this.earlier,
      waiting: first.frames,
      fields: [...this.fields.all],
      earlierFields,
      tally,
    };
  }

  private succeed(cast: Cast): SignalRun {
    return this.replace(succeeding(this.earlier ?? [], cast, this.settings, this.seen()));
  }

  private replace(cast: Cast): SignalRun {
    const signals = this.signals();
    const broken = this.run?.alignment.end().broken ?? signals.length > 0;
    this.earlier = undefined;
    return this.start({ ...cast, alignment: alignmentAfter(signals, cast, this.seen(), broken) });
  }

  private start(plan: RunPlan): SignalRun {
    const held = this.run ? [] : this.first.take();
    const run = (this.run = new SignalRun(plan, this.settings, this.alignmentSink));
    run.binding.update(this.fields, this.fields.withReadings(), this.sink.fail);
    this.announce(run);
    for (const frame of held) this.align(this.run, frame, frame.receipt);
    return run;
  }

  private hear(fields: string[]): void {
    for (const name of this.settings.controls) if (bestFits(name, fields).length > 0) this.heard.add(name);
  }

  /** Looks for the signals among fields that have brought their first reading. */
  private bind(news: string[]): void {
    const { run, settings } = this;
    this.hear(news);
    run?.binding.update(this.fields, news, this.sink.fail);
    const plan = run && withArrivals(run, news, settings.controls);
    if (plan) this.start(plan);
  }

  /** Lets the rows go on without the named controls of which there has been no sign. */
  private stopWaiting(run: SignalRun): void {
    const signals = absentFrom(run, this.fields, this.settings.controls);
    if (signals.length === 0) return;
    this.checkSignals();
    const text = `There is no ${listed(signals)} in this feed, so it goes on without; what has arrived is ${listed(this.fields.withReadings())}.`;
    this.sink.notice({ code: "control-absent", t: run.alignment.state.rows[0].t, text, signals });
    this.doWithout(run, signals);
  }

  private doWithout(run: SignalRun, gone: string[]): void {
    const plan = withoutControls(run, gone);
    if (plan) this.start(plan).alignment.resume();
  }

  private guess(run: SignalRun, frames: WaitingFrame[]): void {
    const plan = withGuesses(run, frames);
    if (plan) this.start(plan);
    else run.facts.guessed = true;
  }

  private align(run: SignalRun, frame: Readings, receipt: Receipt): void {
    const values = run.binding.arrange(frame);
    if (values || !frame.values.every(Number.isNaN)) this.outcomes++;
    if (!values) return;
    const { time } = this.settings;
    let measured = false;
    for (let i = 0; i < run.states.length; i++) measured ||= Number.isFinite(values[i]);
    if (measured && Number.isNaN(frame.t) && time !== undefined && time !== "arrival")
      return this.reject("time", this.fields.noTimeField(time));
    if (measured) this.noteReading(run, frame);
    run.alignment.add(new Timed(frame.t, values), receipt);
    if (run.alignment.state.rows.length === (frame.shape.whole ? WAITING_ROWS : MOST_WAITING)) this.stopWaiting(run);
  }

  private noteReading(run: SignalRun, { t }: Readings): void {
    const was = this.untimed >= UNTIMED_FRAMES;
    this.readings++;
    this.untimed = Number.isNaN(t) && run.alignment.state.arrival.timed ? this.untimed + 1 : 0;
    if (was !== this.untimed >= UNTIMED_FRAMES) this.announce(run);
  }

  private announce(run: SignalRun): void {
    const { states, controls, facts } = run;
    const captions = (this.captions = run.captions(this.fields.captions, this.settings.labels));
    this.sink.layout({
      states,
      controls,
      ...facts,
      ...(captions && { captions }),
      ...(this.untimed >= UNTIMED_FRAMES && { untimed: true }),
    });
  }

  private recaption(run: SignalRun): void {
    this.fields.isRecaptioned = false;
    if (JSON.stringify(run.captions(this.fields.captions, this.settings.labels)) !== JSON.stringify(this.captions))
      this.announce(run);
  }

  private choose(): void {
    const frames = [...this.first.frames];
    let choice: ReturnType<typeof chosenCast>;
    try {
      choice = chosenCast(frames, this.fields.withReadings(), this.settings.controls);
    } catch (error) {
      if (!(error instanceof SindyError)) throw error;
      this.first.take().forEach(() => this.reject("incomplete"));
      return this.sink.fail(error);
    }
    const { t, receipt } = frames.find(({ receipt }) => !receipt.retained) ?? frames[frames.length - 1];
    const { cast, text } = choice;
    this.sink.notice({ code: "chosen", t: Number.isNaN(t) ? receipt.arrival : t, text, signals: cast.states });
    const run = this.succeed(cast);
    if (run.controls.length === 0) this.guess(run, frames);
  }
}

/** Detect's stage: the model that an asset is watched with, the commands that act on it, and the events that follow. */
import { z } from "zod";
import { KEPT } from "../detect/sample-ring";
import type { DetectOptions } from "../detect/options";
import { Watcher, type Listener, type WatcherState } from "../recovery/supervisor";
import { SindyError } from "../errors";
import type { Model } from "../model/document";
import { listText } from "../model/phrases";
import { asBaseline, differences } from "../model/regimes";
import { parseModel } from "../model/schema";
import { keepable, projector, type Layout, type Sample, type Tally } from "../sample";
import type { Inquiry } from "../update/inquiry";
import { Journal } from "../messages/journal";
import { historySchema, inquirySchema, readSaved } from "./stored";
import { divergedText, driftText, summaryText } from "../messages/sentences";
import { commandOf } from "./sink";
import type { Message, Outlet, Report, Status, Trace } from "./stage";
import { envelopeOf, sameLayout, type Stream } from "../messages/rows";

const LONGEST_NAME = 200;

const modelSchema = z.unknown().transform(parseModel);
const episodeSchema = inquirySchema.extend({
  reference: modelSchema,
  decided: z.boolean(),
  due: z.number(),
  wait: z.number().optional(),
  stirred: z.number(),
  stirs: z.number(),
  quiet: z.number(),
  quietFor: z.number(),
  states: z.array(z.int()),
  earlier: modelSchema.optional(),
  name: z.string().optional(),
});
const savedSchema = z.object({
  watcher: z
    .object({
      model: modelSchema,
      changes: z.number(),
      episode: episodeSchema.optional(),
      usual: z.array(z.array(z.number())),
      ranges: z.array(z.tuple([z.number(), z.number()])),
      anchor: z.custom<Model["equations"]>((value) => typeof value === "object" && value !== null),
    })
    .optional(),
  origin: z.number().optional(),
  time: z.number().optional(),
  paused: z.boolean(),
  alarms: z.number(),
  history: historySchema,
});

export class Watch {
  watcher?: Watcher;
  /** What update is to be asked before another sample is observed. */
  pending?: { model: Model; inquiry: Inquiry };
  /** `from` of the baseline that fit handed on. */
  private origin?: number;
  private paused = false;
  private interrupted = false;
  private alarms = 0;
  private time?: number;
  private stream?: Stream;
  private project?: (sample: Sample) => Sample;
  /** The latest samples from before there was a model. */
  private early: Sample[] = [];
  private readonly journal: Journal;
  private readonly listener: Listener = {
    alarm: (alarm) => {
      const { t, jumps, ...details } = alarm;
      const kind = Object.keys(jumps).length > 0 ? { kind: "jump", jumps } : { kind: "dynamics" };
      this.alarms++;
      this.journal.announce("diverged", t, divergedText(alarm, this.stream?.timezone), { ...kind, ...details });
    },
    notice: (notice) => this.journal.notice(notice),
    drift: (t, edits) => this.journal.announce("notice", t, driftText(edits), { code: "drift", edits }),
    ask: (model, inquiry) => (this.pending = { model, inquiry: { ...inquiry, timezone: this.stream?.timezone } }),
  };

  constructor(
    private readonly options: DetectOptions,
    private readonly outlet: Outlet,
    saved?: unknown,
  ) {
    const state = saved === undefined ? undefined : readSaved(savedSchema, saved);
    this.journal = new Journal(outlet, state?.history);
    if (!state) return;
    [this.origin, this.time, this.paused, this.alarms] = [state.origin, state.time, state.paused, state.alarms];
    if (state.watcher) this.watcher = new Watcher(state.watcher, options, this.listener);
    this.interrupted = true;
  }

  /** The sample as the watcher needs it, or undefined if it is not to be watched. */
  admit(stream: Stream, sample: Sample): Sample | undefined {
    this.time = sample.t;
    if (stream !== this.stream) this.switchTo(stream);
    if (this.paused) return undefined;
    if (this.interrupted) [sample, this.interrupted] = [{ ...sample, gap: true }, false];
    if (this.watcher) return this.project?.(sample);
    if (this.early.push(keepable(sample)) > 2 * KEPT) this.early.splice(0, KEPT);
    return undefined;
  }

  private switchTo(stream: Stream): void {
    const isSame = this.stream !== undefined && sameLayout(stream, this.stream);
    this.stream = stream;
    if (isSame) return;
    this.early = [];
    this.match();
  }

  /** Pairs the stream's signals with the model's. */
  private match(): void {
    const { stream, watcher } = this;
    this.project = undefined;
    if (!stream || !watcher) return;
    const { states, controls } = watcher.layout;
    const lacking = [
      ...states.filter((s) => !stream.states.includes(s)),
      ...controls.filter((c) => !stream.controls.includes(c)),
    ];
    if (lacking.length === 0) this.project = projector(stream, watcher.layout);
    else {
      const cure = 'Correct "states" and "controls", or send the command "relearn".';
      this.outlet.fail(
        new SindyError(
          "signal",
          `The model needs ${listText(lacking)}, which the samples lack, so nothing is watched. ${cure}`,
        ),
      );
    }
  }

  private start(state: WatcherState): void {
    const { watcher, stream } = this;
    const [layout, recent]: [Layout | undefined, Sample[]] = watcher
      ? [watcher.layout, watcher.lookout.readings()]
      : [stream, this.early];
    this.watcher = new Watcher(state, this.options, this.listener);
    this.early = [];
    this.match();
    if (layout && this.project) this.watcher.lookout.prime(recent.slice(-KEPT).map(projector(layout, state.model)));
  }

  /** Acts on a model or a command. */
  obey(msg: Message): void {
    const command = commandOf(msg);
    if (msg.model !== undefined) this.take(parseModel(msg.model), command === "adopt", envelopeOf(msg).again === true);
    else if (command === "relearn") this.watcher = this.origin = undefined;
    else if (command === "accept") this.accept();
    else if (command === "name") this.name(msg.name);
    else if (command === "pause" || command === "resume") {
      this.interrupted ||= this.paused;
      this.paused = command === "pause";
    } else return;
    this.outlet.keep();
  }

  private take(model: Model, whole: boolean, again: boolean): void {
    const current = this.watcher?.model();
    const isKnown = current && (whole ? model.from <= current.from : again && model.from === this.origin);
    if (!isKnown) this.start({ model: whole || again ? model : asBaseline(model), changes: 0 });
    this.origin = model.from;
  }

  private watching(command: string): Watcher {
    if (this.watcher) return this.watcher;
    throw new SindyError(
      "model",
      `There is no model yet for the command "${command}". Wait until the baseline is learned.`,
    );
  }

  private accept(): void {
    const watcher = this.watching("accept");
    const t = this.time ?? watcher.model().from;
    const model = watcher.accept(t);
    const text = "the present behaviour has been accepted as the baseline.";
    this.journal.announce("restored", t, text, { accepted: true, edits: [] }, model);
  }

  private name(name: unknown): void {
    if (typeof name !== "string" || name.trim() === "" || name.length > LONGEST_NAME) {
      throw new SindyError(
        "payload",
        `The command "name" needs a text of up to ${LONGEST_NAME} characters in msg.name.`,
      );
    }
    const watcher = this.watching("name");
    if (!watcher.name(name.trim()))
      throw new SindyError("model", "There is no fault to name. Name one after its alarm.");
    const text = `the fault is now called "${name.trim()}".`;
    this.journal.announce("notice", this.time ?? 0, text, { code: "named", name: name.trim() }, watcher.model());
  }

  summarise(tally: Tally = { samples: 0, rejected: {} }): void {
    const { alarms } = this;
    [this.alarms, this.interrupted] = [0, true];
    this.journal.announce("summary", this.time ?? 0, summaryText(tally, alarms), { ...tally, alarms });
  }

  save(): unknown {
    const { origin, time, paused, alarms } = this;
    return { watcher: this.watcher?.save(), origin, time, paused, alarms, history: this.journal.history };
  }

  status(): Status {
    const { watcher } = this;
    if (this.paused) return { phase: "paused" };
    if (!watcher) return { phase: "waiting" };
    return { phase: watcher.alarmed ? "recovering" : watcher.healthy ? "watching" : "changed" };
  }

  report(): Report {
    const model = this.watcher?.best();
    const edits = model && differences(model.baseline ?? model, model);
    return { model, edits, trace: this.trace(), history: this.journal.history };
  }

  private trace(): Trace | undefined {
    const { watcher, stream } = this;
    const entries =
      watcher?.lookout.history.entries() ?? this.early.slice(-KEPT).map((s) => ({ ...s, predicted: [], score: NaN }));
    const states = (watcher?.layout ?? stream)?.states;
    if (!states) return undefined;
    const known = (value: number) => (Number.isFinite(value) ? value : null);
    const series = (field: "values" | "predicted") =>
      Object.fromEntries(states.map((name, i) => [name, entries.map((entry) => known(entry[field][i]))]));
    const score = entries.map((entry) => known(entry.score));
    return { t: entries.map(({ t }) => t), measured: series("values"), predicted: series("predicted"), score };
  }
}

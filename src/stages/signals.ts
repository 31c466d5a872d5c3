/** The first stage: feeds and files in, clean timed samples out. */
import { SindyError } from "../errors";
import { Batch, LARGEST_BATCH } from "../messages/batch";
import { certainOf, envelopeOf, type Message, type Stream } from "../messages/message";
import type { Model } from "../model/document";
import { parseModel } from "../model/schema";
import type { Notice, Sample } from "../sample";
import type { Settings } from "../settings";
import { Complaints } from "../signals/complaints";
import { Feed } from "../signals/feed";
import { filePartOf, isText } from "../signals/read/payload";
import { guarded, Reader } from "../signals/read/reader";
import { alterationOf, foreseen, isOnTrial, revised, signalsFingerprint } from "../signals/revision";
import { fromJson, SAVED_FORMAT, toJson, type PendingEdit, type Saved } from "../signals/saved";
import { readSignalsSettings, type SignalsSettings } from "../signals/settings";
import { SilenceWatch, SILENT_STEPS } from "../signals/silence";
import type { Work } from "../work";
import { reporting } from "./row-stage";
import { carriesData, Router, type Routing } from "./signals-route";
import type { Blueprint, Outlet, Report, Stage, Status } from "./stage";

/**
 * A named signal is reported missing after so many rows of one file, messages with fields, messages of a topic a
 * signal (where a slow one may trail far behind), or seconds.
 */
const GRACE = { rows: 10, messages: 50, topics: 1000, seconds: 30 };

class SignalsStage implements Stage {
  private readonly feed: Feed;
  private readonly reader: Reader;
  private silence: SilenceWatch;
  private stream?: Stream;
  /** Set from an edit of the settings until its effect has been told. */
  private revision?: PendingEdit;
  private outbox: Message[] = [];
  private readonly complaints = new Complaints((error) => this.outlet.fail(error));
  private messages = 0;
  private firstTick = NaN;

  constructor(
    private readonly settings: SignalsSettings,
    private readonly outlet: Outlet,
    heard: Set<string>,
    saved?: Saved,
    resumed?: number,
  ) {
    this.revision = saved?.revision;
    const [timezone, chosen] = [settings.timezone.name, settings.states.length === 0];
    this.silence = new SilenceWatch(settings.silence, saved?.live);
    this.feed = new Feed(
      settings,
      {
        layout: (layout) =>
          (this.stream = {
            ...layout,
            ...(chosen && { chosen }),
            ...(timezone && { timezone }),
            ...(resumed !== undefined && { resumed }),
          }),
        sample: (sample) => this.queue(sample),
        notice: (notice) => this.tell(notice),
        fail: this.fail,
      },
      saved?.feed,
      heard,
    );
    this.reader = new Reader(settings, this.feed);
    if (!saved) return;
    this.reader.header = saved.header;
    if (settings.dateOrder === "auto") this.reader.cells.times.order = saved.dateOrder;
    for (const [alias, name] of saved.aliases) this.reader.cells.aliases.set(alias, name);
  }

  receive(msg: Message): Work | undefined {
    if (msg.complete || msg.reset || msg.model !== undefined || msg.command !== undefined) return this.obey(msg);
    const reading = this.read(msg);
    return reading ? this.follow(reading) : this.deliver();
  }

  tick(now: number): Work | undefined {
    const seconds = now / 1000;
    if (this.messages > 0 && Number.isNaN(this.firstTick)) this.firstTick = seconds;
    if (seconds - this.firstTick >= GRACE.seconds && this.feed.frames >= GRACE.rows) {
      this.firstTick = Infinity;
      this.feed.checkSignals();
    }
    const { alignment } = this.feed;
    const onChange = alignment?.state.tracks.every(({ held }) => held);
    const quiet = this.silence.check(seconds, alignment?.state.rhythm.long ?? Infinity, onChange ? SILENT_STEPS : 1);
    if (quiet === undefined) return undefined;
    alignment?.flush();
    const last = alignment?.state.lastSample ?? -Infinity;
    this.tell({
      code: "silent",
      t: last > -Infinity ? last : seconds,
      text: `No reading has arrived for ${Math.round(quiet)} s.`,
      state: "no-data",
    });
    return this.deliver();
  }

  save(): unknown {
    const { header, cells } = this.reader;
    const feed = this.feed.save();
    const live = this.silence.isLive;
    return toJson({
      format: SAVED_FORMAT,
      feed,
      revision: this.revision,
      header,
      live,
      dateOrder: cells.times.order,
      aliases: [...cells.aliases],
    } satisfies Saved);
  }

  status(): Status {
    return { phase: (this.feed.alignment?.state.lastSample ?? -Infinity) > -Infinity ? "running" : "waiting" };
  }

  report(): Report {
    const [{ feed, stream }, before] = [this, signalsFingerprint(this.settings)];
    return {
      seen: feed.seen(),
      fields: feed.inventory(),
      layout: stream && certainOf(stream),
      checkModel: (model) => feed.checkModel(model, false),
      foresee: (edited) =>
        foreseen(
          this.revision ?? { before, earlier: feed.signals(), times: [] },
          readSignalsSettings(edited),
          feed.seen(),
        ),
    };
  }

  private readonly fail = (error: SindyError): void => this.complaints.report(error);

  private readonly refuse = (error: SindyError): void => this.feed.reject("unreadable", error);

  private read(msg: Message): Work | undefined {
    const { feed } = this;
    const { arrival = Date.now(), signal = "", source = msg, read } = envelopeOf(msg) as Routing;
    const { frames, readings, outcomes } = feed;
    feed.receipt = { arrival: arrival / 1000, retained: source.retain === true };
    this.reader.arrival = arrival / 1000;
    let work: Work | undefined;
    try {
      if (read) {
        for (const [reason, error] of read.rejected) feed.reject(reason, error);
        if (read.warning) this.fail(read.warning);
        for (const frame of read.frames) feed.frame(frame);
      } else if (carriesData(msg) || filePartOf(source)) work = this.reader.read(source, msg.payload, signal);
      else return undefined;
    } catch (error) {
      if (!(error instanceof SindyError)) throw error;
      this.refuse(error);
    }
    if (work) return this.readOn(work, source, signal, frames, readings);
    if (feed.outcomes === outcomes && source.filename === undefined) feed.reject("unreadable");
    this.afterReading(source, signal, readings);
    return undefined;
  }

  private *readOn(work: Work, source: Message, signal: string, frames: number, readings: number): Work {
    yield* guarded(work, this.refuse);
    if (this.feed.frames === frames) return;
    this.afterReading(source, signal, readings);
    const isTable = this.reader.header !== undefined && isText(source.payload) && signal === "";
    if (isTable && this.feed.frames - frames >= GRACE.rows && !source.parts) this.feed.checkSignals(true);
  }

  private afterReading(source: Message, signal: string, readings: number): void {
    if (this.feed.readings > readings && source.filename === undefined) this.silence.heard();
    if (++this.messages === (signal === "" ? GRACE.messages : GRACE.topics)) this.feed.checkSignals();
  }

  private *follow(reading: Work): Work {
    for (let done = false; !done;) {
      done = reading.next().done === true;
      this.deliver();
      if (!done) yield;
    }
  }

  private *obey(msg: Message): Work {
    const { reset, name } = msg;
    const isRefused = msg.model !== undefined && !this.adopt(msg);
    const { model, command } = isRefused ? ({} as Message) : msg;
    if (command === "relearn") this.feed.relearn();
    if (reset) this.outbox.push({ reset });
    if (model !== undefined || command !== undefined) {
      const entries = Object.entries({ model, command, name }).filter(([, value]) => value !== undefined);
      this.outbox.push(Object.fromEntries(entries));
    }
    const reading = this.read(msg);
    if (reading) yield* this.follow(reading);
    if (msg.complete) {
      yield* this.follow(guarded(this.reader.end(), this.refuse));
      this.complete(msg);
    }
    this.deliver();
  }

  /** Tells whether the message's model is to be passed on. */
  private adopt(msg: Message): boolean {
    let model: Model;
    try {
      model = parseModel(msg.model);
    } catch (error) {
      // The stage that needs the whole model says what is wrong with it.
      if (error instanceof SindyError) return true;
      throw error;
    }
    const take = () => {
      this.feed.checkModel(model, carriesData(msg));
      this.feed.adopt(model);
      this.outlet.keep();
      return true;
    };
    return reporting(this.outlet, take) ?? false;
  }

  private complete(msg: Message): void {
    const tally = this.feed.end();
    for (const [reason, count] of Object.entries(envelopeOf(msg).tally?.rejected ?? {})) {
      tally.rejected = { ...tally.rejected, [reason]: count };
    }
    if (tally.samples === 0 && this.complaints.isEmpty) {
      const counts = Object.entries(tally.rejected).map(([reason, count]) => `${count} ${reason}`);
      const cause = counts.length > 0 ? `all its rows were rejected (${counts.join(", ")})` : "it was empty";
      this.fail(new SindyError("data", `The recording gave no samples: ${cause}. Check the file or the feed.`));
    }
    this.outbox.push({ complete: true, sindy: { tally } });
    this.reader.cells.times.forget();
    this.complaints.clear();
    this.silence = new SilenceWatch(this.settings.silence);
    [this.messages, this.firstTick] = [0, NaN];
  }

  private tell(notice: Notice): void {
    this.outbox.push({ sindy: { notice } });
  }

  private queue(sample: Sample): void {
    const { outbox, stream, revision } = this;
    if (revision && stream) this.review(revision, stream, sample);
    const last = outbox.length > 0 ? outbox[outbox.length - 1] : undefined;
    if (last instanceof Batch && last.stream === stream && last.samples.length < LARGEST_BATCH)
      last.samples.push(sample);
    else if (stream) outbox.push(new Batch(stream, [sample]));
  }

  /** Until the clock has shown its new step, no sample follows on from the one before, so none can raise an alarm. */
  private review(revision: PendingEdit, stream: Stream, sample: Sample): void {
    const after = signalsFingerprint(this.settings);
    revision.times.push(sample.t);
    sample.gap = true;
    if (isOnTrial(revision, after)) return;
    this.revision = undefined;
    this.outbox.push({ sindy: { alteration: alterationOf(revision, after, stream, stream.chosen === true) } });
    this.outlet.keep();
  }

  private deliver(): undefined {
    const { outbox } = this;
    if (outbox.length === 0) return;
    this.outbox = [];
    for (let i = 0; i < outbox.length; i++) this.outlet.send(outbox[i]);
  }
}

export function signalsBlueprint(settings: Settings): Blueprint {
  const options = readSignalsSettings(settings);
  const heard = new Set<string>();
  const router = new Router(options);
  const fingerprint = signalsFingerprint(options);
  return {
    rank: 0,
    gathers: true,
    fingerprint,
    route: (msg, deliver) => router.route(msg, deliver),
    create(outlet, json, savedUnder = fingerprint) {
      const saved = json === undefined ? undefined : fromJson(json);
      const { lastSample = -Infinity, broken = false } = saved?.feed.running?.alignment ?? {};
      const resumed = lastSample > -Infinity ? lastSample : broken || saved?.revision ? 0 : undefined;
      return new SignalsStage(
        options,
        outlet,
        heard,
        saved && savedUnder !== fingerprint ? revised(saved, savedUnder) : saved,
        resumed,
      );
    },
  };
}

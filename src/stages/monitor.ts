/** sindy-monitor: the six stages of the chain, made by the same blueprints and wired the same way, in one node. */
import { z } from "zod";
import { readDerivativeSettings } from "../derivative";
import type { Detectors } from "../detect/detectors";
import { SindyError } from "../errors";
import { readLibrarySpec } from "../library/settings";
import { Batch, LARGEST_BATCH } from "../messages/batch";
import type { SindyEvent } from "../messages/events";
import type { Message, Stream } from "../messages/message";
import { asPayload, labeller, type Labeller, type Row } from "../messages/rows";
import type { Model } from "../model/document";
import { signalsOf, type Sample } from "../sample";
import type { Settings } from "../settings";
import type { AssetState } from "../state";
import type { Errand, Work } from "../work";
import { derivativeBlueprint } from "./derivative";
import { detectBlueprint } from "./detect";
import { fitBlueprint } from "./fit";
import { libraryBlueprint } from "./library";
import { MONITOR_MIGRATIONS } from "./migrations";
import { signalsBlueprint } from "./signals";
import type { Blueprint, Outlet, Report, Stage, Status } from "./stage";
import { readSaved } from "./stored";
import { updateBlueprint } from "./update";

const STAGES = ["signals", "derivative", "library", "fit", "detect", "update"] as const;
const [SIGNALS, FIT, DETECT, UPDATE] = (["signals", "fit", "detect", "update"] as const).map((name) =>
  STAGES.indexOf(name),
);

const savedSchema = z.object({
  signals: z.unknown().optional(),
  fit: z.unknown(),
  detect: z.unknown(),
  update: z.unknown(),
});

/** Sends each sample out with its prediction and score. */
class Readout {
  private ready: Row[] = [];
  private labels?: { stream: Stream; states: string[]; values: Labeller; predicted: Labeller };

  constructor(private readonly outlet: Outlet) {}

  add(stream: Stream, { t, values, gap }: Sample, state: AssetState, detectors?: Detectors): void {
    if (this.outlet.unwired) return;
    const { states } = detectors?.variables.layout ?? stream;
    if (this.labels?.stream !== stream || this.labels.states !== states) {
      this.labels = { stream, states, values: labeller(signalsOf(stream)), predicted: labeller(states) };
    }
    const predicted = this.labels.predicted(detectors?.residuals.predicted ?? []);
    const row: Row = { t, values: this.labels.values(values), predicted, score: detectors?.score ?? null, state };
    if (gap) row.gap = true;
    if (this.ready.push(row) === LARGEST_BATCH) this.send();
  }

  send(): void {
    const { ready } = this;
    if (ready.length === 0) return;
    this.ready = [];
    this.outlet.send({ payload: asPayload(ready) });
  }
}

/** Stands between the signals stage and the next: it passes on a message, another in its place, or none. */
export type Tap = (msg: Message) => Message | undefined;

/** What the stations of one monitor share. */
interface Line {
  readonly outside: Outlet;
  readonly readout: Readout;
  /** Messages that wait for a station, and work that one has not finished. */
  pending: number;
  /** What the work that has paused last has offered. */
  errand?: Errand;
}

/** One stage, with what waits for it. It is that stage's outlet too: output 1 leads to `next`, and all else outside. */
class Station implements Outlet {
  readonly stage: Stage;
  next!: Station;
  tap?: Tap;
  private readonly inbox: Message[] = [];
  private work: Work | undefined = undefined;

  constructor(
    blueprint: Blueprint,
    private readonly line: Line,
    saved: unknown,
    savedUnder: string | undefined,
  ) {
    this.stage = blueprint.create(this, saved, savedUnder);
  }

  get asset(): string {
    return this.line.outside.asset;
  }

  get isBusy(): boolean {
    return this.work !== undefined || this.inbox.length > 0;
  }

  send(msg: Message): void {
    const passed = this.tap ? this.tap(msg) : msg;
    if (passed) this.next.deliver(passed);
  }

  announce(event: SindyEvent, model?: Model): void {
    if (event.event === "summary") this.line.readout.send();
    this.line.outside.announce(event, model);
  }

  fail(error: SindyError): void {
    this.line.outside.fail(error);
  }

  keep(): void {
    this.line.outside.keep();
  }

  judged(stream: Stream, sample: Sample, state: AssetState, detectors?: Detectors): void {
    this.line.readout.add(stream, sample, state, detectors);
    this.line.outside.judged?.(stream, sample, state, detectors);
  }

  /** A message goes straight in while nothing else is under way. Update only ever sends from work, so that is safe. */
  deliver(msg: Message): void {
    if (this.line.pending === 0) return this.begin(msg);
    const last = this.inbox[this.inbox.length - 1];
    const isJoined = last instanceof Batch && msg instanceof Batch && last.stream === msg.stream;
    if (isJoined && last.samples.length + msg.samples.length <= LARGEST_BATCH)
      return void last.samples.push(...msg.samples);
    if (last instanceof Batch && this.line.errand) last.pack();
    this.inbox.push(msg);
    this.line.pending++;
  }

  tick(now: number): void {
    if (!this.isBusy) this.undertake(this.stage.tick?.(now));
  }

  /** Starts on the next message, or goes on with the one in hand. Returns whether it has paused in the middle of it. */
  step(): boolean {
    const { work } = this;
    this.work = undefined;
    try {
      const step = work?.next();
      if (!step) this.begin(this.inbox.shift() as Message);
      else if (!step.done) this.undertake(work);
      this.line.errand = step?.value ?? undefined;
    } catch (error) {
      this.report(error);
    } finally {
      this.line.pending--;
    }
    return work !== undefined && this.work === work;
  }

  begin(msg: Message): void {
    try {
      this.undertake(this.stage.receive(msg));
    } catch (error) {
      this.report(error);
    }
  }

  private undertake(work: Work | undefined): void {
    if (!work) return;
    this.work = work;
    this.line.pending++;
  }

  /** As between nodes, bad input costs only the message in hand. */
  private report(error: unknown): void {
    if (!(error instanceof SindyError)) throw error;
    this.fail(error);
  }
}

class MonitorStage implements Stage {
  private readonly stations: Station[];
  private readonly line: Line;

  constructor(
    blueprints: Blueprint[],
    outlet: Outlet,
    saved: Partial<Record<string, unknown>>,
    savedUnder: Partial<Record<string, string>>,
    tap?: Tap,
  ) {
    const line = (this.line = { outside: outlet, readout: new Readout(outlet), pending: 0 });
    const stations = (this.stations = blueprints.map(
      (blueprint, i) => new Station(blueprint, line, saved[STAGES[i]], savedUnder[STAGES[i]]),
    ));
    stations.forEach((station, i) => (station.next = stations[i === UPDATE ? DETECT : i + 1]));
    stations[SIGNALS].tap = tap;
  }

  receive(msg: Message): Work | undefined {
    this.stations[SIGNALS].deliver(msg);
    return this.advance() ? undefined : this.carryOn();
  }

  /** Samples take far less memory than their messages. */
  readAhead(msg: Message): boolean {
    const signals = this.stations[SIGNALS];
    if (signals.isBusy) return false;
    signals.begin(msg);
    return true;
  }

  tick(now: number): Work | undefined {
    for (const station of this.stations) station.tick(now);
    return this.advance() ? undefined : this.carryOn();
  }

  /**
   * Runs the stages, the later ones first as the nodes' scheduler does, so that nothing piles up between them. Returns
   * true once all is done, and false where a stage has paused.
   */
  private advance(): boolean {
    const { stations, line } = this;
    while (line.pending > 0) if (stations.findLast((station) => station.isBusy)?.step()) return false;
    line.readout.send();
    return true;
  }

  private *carryOn(): Work {
    do yield this.line.errand;
    while (!this.advance());
  }

  save(): unknown {
    return Object.fromEntries(this.stations.flatMap(({ stage }, i) => (stage.save ? [[STAGES[i], stage.save()]] : [])));
  }

  status(): Status {
    const watching = this.stations[DETECT].stage.status();
    return watching.phase === "waiting" ? { ...watching, ...this.stations[FIT].stage.status() } : watching;
  }

  report(): Report {
    const reports = this.stations.map(({ stage }) => stage.report?.() ?? {});
    const history = reports.flatMap((report) => report.history ?? []).sort((a, b) => a.t - b.t);
    return { ...reports[SIGNALS], ...reports[DETECT], history };
  }
}

export function monitorBlueprint(settings: Settings, tap?: Tap): Blueprint {
  const blueprints = [
    signalsBlueprint,
    derivativeBlueprint,
    libraryBlueprint,
    fitBlueprint,
    detectBlueprint,
    updateBlueprint,
  ].map((blueprintOf) => blueprintOf(settings));
  const [signals, fit] = [blueprints[SIGNALS], blueprints[FIT]];
  const { scheme } = readDerivativeSettings(settings);
  return {
    rank: 0,
    fingerprint: JSON.stringify([signals.fingerprint, scheme, readLibrarySpec(settings), fit.fingerprint]),
    migrations: MONITOR_MIGRATIONS,
    route: signals.route,
    create(outlet, saved, savedUnder) {
      const [signals, , , fit] = savedUnder === undefined ? [] : JSON.parse(savedUnder);
      const state = saved === undefined ? {} : readSaved(savedSchema, saved);
      return new MonitorStage(blueprints, outlet, state, { signals, fit }, tap);
    },
  };
}

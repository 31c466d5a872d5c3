/** Runs the monitor over a history: it learns on the healthy stretch, and then judges each run from its start. */
import { SindyError } from "../errors";
import type { SindyEvent } from "../messages/events";
import { Journal } from "../messages/journal";
import { viewOf } from "../messages/views";
import type { Model } from "../model/document";
import { signalsOf, type Tally } from "../sample";
import type { Settings } from "../settings";
import { monitorBlueprint, type Tap } from "../stages/monitor";
import type { Outlet } from "../stages/stage";
import type { Work } from "../work";
import { headlineOf, incidentsIn, trialOf, type Announced } from "./account";
import type { History, LogRun } from "./history";
import type { BacktestOutcome, BacktestProgress, BacktestRequest, Span, TriedFault } from "./outcome";
import { Recorder } from "./recorder";
import { deliver, onSamples, replayRun } from "./replay";

/** A baseline that only the end of its recording ends, in seconds. */
const UNTIL_THE_END = 1e12;

export interface BacktestListener {
  progress?(progress: BacktestProgress): void;
  /** Each event as it comes, with its recording's own times. One summary comes last. */
  event?(event: SindyEvent, model?: Model): void;
  /** Unless this is set, the outcome has no lines, which saves most of the work. */
  draws?: boolean;
}

/** What learning gave. A trial of a fault starts from it. */
export interface Learned {
  model?: Model;
  events: Announced[];
  problems: string[];
}

/** From its time on, a control reads too high for what it does, or a sensor for what it measures. */
function spoiling({ signal, size, at }: TriedFault, { controls }: Model, { shift }: LogRun): Tap {
  const spoil = (value: number) => (controls.includes(signal) ? value / (1 - size) : value + size);
  return onSamples((samples, { stream }) => {
    const place = signalsOf(stream).indexOf(signal);
    return samples.map((sample) =>
      sample.t + shift < at || place < 0
        ? sample
        : { ...sample, values: sample.values.with(place, spoil(sample.values[place])) },
    );
  });
}

export class Backtest {
  learned?: Learned;
  private readonly settings: Settings;
  private readonly runs: LogRun[];
  private readonly recorder: Recorder;
  private readonly events: Announced[] = [];
  private readonly problems: string[] = [];
  private readonly tally: Tally = { samples: 0, rejected: {} };
  private done = 0;

  constructor(
    private readonly history: History,
    private readonly request: BacktestRequest,
    private readonly listener: BacktestListener = {},
  ) {
    const { states, controls } = request;
    this.settings = {
      ...history.settings,
      ...(states && { states: states.join("\n") }),
      ...(controls && { controls: controls.join("\n") }),
    };
    this.runs = history.runs();
    this.recorder = new Recorder(history.rows, listener.draws ?? false, request.healthy);
  }

  /** `before` is the same backtest without the fault, if one is to be tried. */
  *run(before?: { learned?: Learned; outcome: BacktestOutcome }): Work<BacktestOutcome> {
    const { history, recorder, request, runs } = this;
    const { healthy, fault } = request;
    if (fault) this.check(fault, before?.learned?.model);
    const learned = (this.learned = before?.learned ?? (healthy && (yield* this.learn(healthy))));
    for (const each of learned?.events ?? []) this.tell(each);
    this.problems.push(...(learned?.problems ?? []));
    if (learned?.model) recorder.follow(learned.model);
    if (!learned || learned.model) for (const run of runs) yield* this.judge(run);

    const { model, judged } = recorder;
    const last = runs[runs.length - 1];
    const announcer = {
      asset: history.asset,
      announce: (event: SindyEvent) => this.tell({ event, run: last }),
      keep: () => undefined,
    };
    const alarms = this.events.filter(({ event }) => event.event === "diverged").length;
    const state = this.events.at(-1)?.event.state ?? "learning";
    new Journal(announcer, () => state).summary(last.to - last.shift, this.tally, judged, alarms);
    const { incidents, remarks } = incidentsIn(this.events, history.asset, model ?? { states: [], controls: [] });
    const wasLimited = this.events.some(({ event }) => event.state === "limited");
    const spoilt = fault && runs.find(({ to }) => fault.at <= to);
    return {
      asset: history.asset,
      ...headlineOf(incidents, recorder, wasLimited),
      ...recorder.lines(),
      pieces: history.pieces(),
      healthy,
      incidents,
      remarks,
      model,
      view: model && viewOf(model, []),
      judged,
      problems: [...new Set([...history.problems, ...this.problems])],
      ...(fault &&
        spoilt &&
        model && { trial: trialOf(fault, model, before?.outcome.incidents ?? [], incidents, spoilt) }),
    };
  }

  private check({ signal, size, at }: TriedFault, model?: Model): void {
    const refusal = (text: string) => new SindyError("payload", text);
    if (!model || !signalsOf(model).includes(signal))
      throw refusal("Run the backtest first, and then choose one of the model's signals.");
    if (model.controls.includes(signal) && size >= 1)
      throw refusal("A control can only be tried with a loss of under 100 %. Enter less.");
    if (!this.runs.some(({ from, to }) => at >= from && at < to))
      throw refusal("The fault's time is outside the data. Choose another.");
  }

  private tell(announced: Announced): void {
    this.events.push(announced);
    this.listener.event?.(announced.event, announced.model);
  }

  private outletOf(announce: Outlet["announce"], problems: string[]): Outlet {
    const ignore = () => undefined;
    return {
      asset: this.history.asset,
      unwired: true,
      send: ignore,
      keep: ignore,
      announce,
      fail: ({ message }) => void problems.push(message),
    };
  }

  private *learn({ from, to }: Span): Work<Learned> {
    const runs = this.runs.filter((run) => run.from <= to && run.to >= from);
    if (runs.length === 0) throw new SindyError("data", "The healthy stretch lies outside the data. Choose another.");
    const learned: Learned = { events: [], problems: [] };
    let [run, isFresh] = [runs[0], false];
    const within = onSamples((samples) => {
      const kept = samples.filter(({ t }) => t + run.shift >= from && t + run.shift <= to);
      if (isFresh && kept.length > 0) [kept[0], isFresh] = [{ ...kept[0], gap: true }, false];
      return kept;
    });
    const outlet = this.outletOf((event, model) => {
      if (event.event === "learned") learned.model = model;
      if (event.event !== "summary" && event.code !== "state") learned.events.push({ event, model, run });
    }, learned.problems);
    const tap: Tap = (msg) => (msg.complete && run !== runs.at(-1) ? undefined : within(msg));
    const stage = monitorBlueprint({ ...this.settings, learn: UNTIL_THE_END }, tap).create(outlet);
    this.listener.progress?.({ stage: "learning" });
    for (run of runs) {
      yield* replayRun(run, stage, outlet, (t) => (t > to ? "enough" : undefined));
      isFresh = true;
    }
    return learned;
  }

  /** With no model yet, it learns from the run's start. Each run is a recording of its own, and so starts healthy. */
  private *judge(run: LogRun): Work {
    const { recorder, request, tally, history } = this;
    const given = recorder.model;
    const outlet = this.outletOf((event, model) => {
      if (event.event === "summary") {
        tally.samples += Number(event.samples);
        for (const [reason, count] of Object.entries(event.rejected as Tally["rejected"]))
          tally.rejected[reason] = (tally.rejected[reason] ?? 0) + count;
      } else if (event.event !== "learned" || !given) this.tell({ event, model, run });
      if (model && !given && (event.event === "learned" || event.code === "improved")) recorder.follow(model);
    }, this.problems);
    outlet.judged = (stream, sample, state, detectors) =>
      recorder.note(sample.t + run.shift, stream, sample, state, detectors);
    const { fault } = request;
    const tap = fault && given && fault.at >= run.from && fault.at <= run.to ? spoiling(fault, given, run) : undefined;
    const stage = monitorBlueprint(this.settings, tap).create(outlet);
    recorder.begin();
    if (given) yield* deliver(stage, outlet, { model: given });
    yield* replayRun(run, stage, outlet, (_, count) => {
      this.listener.progress?.({
        stage: recorder.model ? "judging" : "learning",
        share: (this.done += count) / history.rows,
      });
      return undefined;
    });
  }
}

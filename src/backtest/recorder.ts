/** Notes what the monitor made of each sample, for the timeline. */
import type { Captions } from "../captions";
import type { Detectors } from "../detect/detectors";
import type { Stream } from "../messages/message";
import type { Model } from "../model/document";
import { Wording } from "../model/wording";
import { own } from "../own";
import { Expectation } from "../predict/expectation";
import { projector, signalsOf, type Layout, type Sample } from "../sample";
import type { AssetState } from "../state";
import { LineBuilder } from "./lines";
import type { BacktestOutcome, Span } from "./outcome";

/** The coefficients are noted this many times, and so many of them are shown: those that moved most. */
const NOTES = 1000;
const MOST_COEFFICIENTS = 8;
/** A pause in the samples is shown as one from this many of the model's steps on. */
const LONG_PAUSE = 10;

const UNJUDGED: Partial<Record<AssetState, string>> = { learning: "learning", paused: "paused", "no-data": "no data" };

const lineIn = (lines: Map<string, LineBuilder>, key: string) =>
  lines.get(key) ?? (lines.set(key, new LineBuilder()).get(key) as LineBuilder);

export class Recorder {
  judged = 0;
  abnormal = 0;
  /** The healthy model, once there is one. */
  model?: Model;
  private readonly readings = new Map<string, LineBuilder>();
  private readonly expected = new Map<string, LineBuilder>();
  private readonly coefficients = new Map<string, LineBuilder>();
  private readonly score = new LineBuilder();
  private readonly unjudged: BacktestOutcome["unjudged"] = [];
  private expectation?: Expectation;
  private seen?: { stream: Stream; lines: LineBuilder[]; project: (sample: Sample) => Sample };
  private last = NaN;
  private count = 0;

  /** With no `draws`, it only counts. */
  constructor(
    private readonly rows: number,
    private readonly draws: boolean,
    private readonly healthy?: Span,
  ) {}

  follow(model: Model): void {
    [this.model, this.expectation, this.seen] = [model, new Expectation(model), undefined];
  }

  /** Call before each run. */
  begin(): void {
    this.last = NaN;
    this.breakLines();
    if (this.model) this.follow(this.model);
  }

  /** `t` is the sample's time on the axis. */
  note(t: number, stream: Stream, sample: Sample, state: AssetState, detectors?: Detectors): void {
    const { healthy, model } = this;
    const isHealthy = healthy !== undefined && t >= healthy.from && t <= healthy.to;
    const isAbnormal = state === "alarm" || state === "changed";
    if (detectors && !isHealthy) [this.judged, this.abnormal] = [this.judged + 1, this.abnormal + Number(isAbnormal)];
    if (!this.draws) return;
    if (t - this.last > LONG_PAUSE * (model?.step ?? Infinity) && sample.gap) {
      this.skip(t, "no data");
      this.breakLines();
    } else if (!detectors && !isHealthy) this.skip(t, UNJUDGED[state] ?? "not judged");
    this.last = t;
    if (this.seen?.stream !== stream)
      this.seen = {
        stream,
        lines: signalsOf(stream).map((name) => lineIn(this.readings, name)),
        project: projector(stream, model ?? stream),
      };
    this.seen.lines.forEach((line, i) => Number.isNaN(sample.values[i]) || line.add(t, sample.values[i]));
    this.score.add(t, detectors?.score ?? NaN);
    if (!model || !this.expectation) return;
    const expected = this.expectation.next(this.seen.project(sample), isAbnormal);
    model.states.forEach((name, i) => lineIn(this.expected, name).add(t, expected[i]));
    if (detectors && this.count++ % Math.ceil(this.rows / NOTES) === 0)
      this.noteCoefficients(t, model, state === "alarm" ? undefined : detectors);
  }

  lines(): Pick<BacktestOutcome, "signals" | "score" | "coefficients" | "unjudged"> {
    const layout: Layout & { captions?: Captions } = this.model ?? this.seen?.stream ?? { states: [], controls: [] };
    const times: Float64Array[] = [];
    const signals = signalsOf(layout).map((signal, i) => {
      const expected = this.expected.get(signal);
      return {
        ...own(layout.captions, signal),
        signal,
        role: i < layout.states.length ? ("state" as const) : ("control" as const),
        readings: lineIn(this.readings, signal).build(times),
        ...(expected && !expected.isEmpty && { expected: expected.build(times) }),
      };
    });
    const all = [...this.coefficients].map(([label, builder]) => {
      const line = builder.build();
      return { label, line, moved: line.values.reduce((most, value) => Math.max(most, Math.abs(value - 100) || 0), 0) };
    });
    const coefficients = all
      .sort((a, b) => b.moved - a.moved)
      .slice(0, MOST_COEFFICIENTS)
      .map(({ label, line }) => ({ label, line }));
    return { signals, score: this.score.build(times), coefficients, unjudged: this.unjudged };
  }

  private breakLines(): void {
    for (const lines of [this.readings, this.expected, this.coefficients])
      for (const line of lines.values()) line.add(NaN, NaN);
    this.score.add(NaN, NaN);
  }

  private skip(t: number, reason: string): void {
    const latest = this.unjudged.at(-1);
    if (latest?.reason === reason && latest.to === this.last) latest.to = t;
    else this.unjudged.push({ from: Number.isNaN(this.last) ? t : this.last, to: t, reason });
  }

  /** A guess is no coefficient, so with no `detectors` the lines break. */
  private noteCoefficients(t: number, baseline: Model, detectors?: Detectors): void {
    const [now, words] = [detectors?.residuals.refined().equations, new Wording(baseline)];
    for (const [key, terms] of Object.entries(baseline.equations)) {
      for (const [term, was] of Object.entries(terms)) {
        if (!own(baseline.covariance, key)) continue;
        const label = `${term === "1" ? "constant" : words.term(term)} → ${words.term(key)}`;
        lineIn(this.coefficients, label).add(t, now ? (100 * (own(own(now, key), term) ?? 0)) / was : NaN);
      }
    }
  }
}

/** Watches one signal with one predictor: it judges each row, learns from quiet ones, and follows a departure to its end. */
import { decodeNumbers, encodeNumbers } from "../checkpoint";
import type { Model } from "../model/document";
import type { ChartSpec, PredictorSpec } from "../model/reference";
import { Period } from "../regression/period";
import { listOf } from "../zeros";
import { hasMovedAgain, isOver, openDeparture, type Excitation, type OpenDeparture } from "./departure";
import { MARGINS } from "./limits";
import { Predictor } from "./predictor";
import { PERIODS, RecentModel } from "./recent-model";
import { columnsUsing, rowsFor, type SampleView, type RegressionRows } from "./rows";
import type { SignalBank } from "./signal-bank";

/** No period is shorter than this many usual steps. */
const SHORTEST_PERIOD = 16;
/** A control is on above this share of its size at the alarm. */
const ON = 0.25;
/** A chart at this share of its limit may still be showing a fault. */
const LINGERING = 0.4;
/** A limit that quiet time has widened narrows again over this many baselines. */
const NARROWING = 12;
/** What is called normal may be this many times as large the next time. */
const NORMAL_MARGIN = 1.5;

/** What watching has made of a predictor. Plain JSON. */
export interface WatchRecord {
  /** Where the predictor has gone over to another regime's equation. */
  spec?: PredictorSpec;
  learned: string;
  centre: number;
  /** By chart: the limits; those that the user has asked for; and the largest value since the last alarm began. */
  limits: number[][];
  allowed: number[];
  extremes: number[];
  departure?: OpenDeparture;
}

export interface WatchSetting {
  model: Model;
  bank: SignalBank;
  /** For each chart of a gain, the columns that use its signal. */
  columnsOf: number[][];
  block: number;
  slack: number;
}

export class SignalWatch {
  readonly predictor: Predictor;
  departure?: OpenDeparture;
  /** The largest of the charts' scores; at least 1 during a departure. */
  score = 0;
  /** Whether with the newest sample, a level that was out has moved again. */
  hasMoved = false;
  /** Whether it is learning, and the usual steps of the period in hand. */
  isQuiet = true;
  private elapsed = 0;
  /** Set while an effort is near its limits, and not beyond them. */
  isSpreading = false;
  private readonly rows: RegressionRows;
  private readonly allowed: number[];
  private readonly extremes: number[];
  /** By chart: the peaks of the period that waits to be learned. */
  private waitingPeaks: number[][];
  /** Usual steps since the last row, and since the charts last moved. */
  private unread = 0;
  private uncharted = 0;

  constructor(
    readonly spec: PredictorSpec,
    private readonly setting: WatchSetting,
    record?: WatchRecord,
  ) {
    const { model, bank, columnsOf, block, slack } = setting;
    const learned = record && new Period(spec.penalties.length, listOf(decodeNumbers(record.learned)));
    this.rows = rowsFor(spec, model, bank);
    this.predictor = new Predictor(spec, columnsOf, block, slack, new RecentModel(spec, learned));
    this.allowed = listOf(record?.allowed ?? spec.charts.map(() => 0));
    this.extremes = listOf(record?.extremes ?? spec.charts.map(() => 0));
    this.waitingPeaks = this.predictor.charts.map((chart) => chart.takePeaks());
    if (!record) return;
    this.predictor.centre = record.centre;
    this.predictor.charts.forEach((chart, i) => (chart.limits = listOf(record.limits[i])));
    this.departure = structuredClone(record.departure);
    if (!this.departure) return;
    // With no checkpoint, the chart must not look calm before it has seen anything.
    const { chart, side, size } = this.departure;
    this.predictor.charts[chart].averages.fill(side * size);
    this.score = 1;
  }

  get checkpointed(): string[] {
    return ["predictor", "score", "isQuiet", "elapsed", "waitingPeaks", "unread", "uncharted"];
  }

  /** The chart that found the departure under way. */
  get departed(): ChartSpec | undefined {
    return this.departure && this.spec.charts[this.departure.chart];
  }

  record(): WatchRecord {
    const { predictor, allowed, extremes, departure } = this;
    const limits = predictor.charts.map((chart) => chart.limits);
    const learned = encodeNumbers(predictor.model.learned.sums);
    return { learned, centre: predictor.centre, limits, allowed, extremes, departure };
  }

  /** Takes a sample that comes `span` usual steps after the last. Unless it `judges`, no departure begins. */
  update(observation: SampleView, span: number, judges: boolean, isQuiet: boolean): void {
    if (isQuiet !== this.isQuiet) this.turn(isQuiet);
    this.hasMoved = false;
    this.take(observation, span, judges);
    if (!isQuiet || this.departure) return;
    this.elapsed += span;
    if (this.elapsed >= Math.max(SHORTEST_PERIOD, this.setting.model.samples / PERIODS)) this.endPeriod();
  }

  private take(observation: SampleView, span: number, judges: boolean): void {
    const { predictor, rows } = this;
    const { t, values, gap } = observation.sample;
    if (gap) this.interrupt(t);
    this.unread += span;
    const precision = rows.read(observation);
    if (!(precision > 0)) return;
    // A feed that slows down has no more to say in each row, and one that speeds up has less.
    const steps = Math.min(this.unread, 1);
    this.unread = 0;
    // Of the rows that are charted together, the first stands for all in the recent model.
    if (this.uncharted === 0) {
      predictor.model.noteConditions(rows.row);
      predictor.model.add(rows.row, this.setting.block * precision);
    }
    this.uncharted += steps;
    predictor.measure(rows.row, precision);
    if (this.isQuiet) predictor.follow(steps);
    if (!predictor.chart(steps, t)) return;
    const { charts } = predictor;
    let worst = 0;
    for (let i = 1; i < charts.length; i++) if (charts[i].score > charts[worst].score) worst = i;
    this.score = charts[worst].score;
    if (this.departure) {
      charts.forEach(({ present }, i) => (this.extremes[i] = Math.max(this.extremes[i], Math.abs(present))));
      // The errors of single steps come and go with the push of the controls, so the long averages must be back too.
      const isHeld = this.isSpreading || (this.spec.stepwise === true && this.score > LINGERING);
      if (isOver(this.departure, charts, values, this.uncharted, isHeld)) this.restart(t);
      else this.followDeparture(this.departure);
    } else if (this.score >= 1 && judges) {
      this.departure = openDeparture(charts, worst, this.excitations());
      this.extremes[worst] = Math.max(this.extremes[worst], this.departure.size);
    }
    this.uncharted = 0;
  }

  /** The period before this one is learned, and the limits allow for it as they do for the baseline's blocks. */
  private endPeriod(): void {
    this.elapsed = 0;
    const { predictor } = this;
    predictor.centre -= predictor.model.endPeriod();
    const peaks = predictor.charts.map((chart) => chart.takePeaks());
    predictor.charts.forEach(({ limits, spec: chart }, i) => {
      for (let scale = 0; scale < limits.length; scale++) {
        const narrowed = limits[scale] * (1 - 1 / (NARROWING * PERIODS));
        const widened = chart.margin * this.waitingPeaks[i][scale];
        limits[scale] = Math.max(chart.limits[scale], this.allowed[i], narrowed, widened);
      }
    });
    this.waitingPeaks = peaks;
  }

  /** What has not been learned yet may hold the start of a fault, or its end, so it is dropped. */
  private turn(isQuiet: boolean): void {
    this.isQuiet = isQuiet;
    this.elapsed = 0;
    this.predictor.model.discard();
    this.waitingPeaks = this.predictor.charts.map((chart) => chart.takePeaks().fill(0));
  }

  /** Ends any departure, and forgets the latest errors. */
  restart(t: number): void {
    this.departure = undefined;
    this.score = 0;
    for (const chart of this.predictor.charts) chart.restart(t);
  }

  /** Call when an alarm begins: the departures before it belong to an earlier one. */
  forgetExtremes(): void {
    if (!this.departure) this.extremes.fill(0);
  }

  /** Widens the limits to hold the departure under way, or else the last one. */
  allowExtremes(t: number): void {
    this.predictor.charts.forEach((chart, i) => {
      const allowed = (this.allowed[i] = Math.max(this.allowed[i], NORMAL_MARGIN * this.extremes[i]));
      chart.limits = listOf(chart.limits.map((limit) => Math.max(limit, allowed)));
    });
    this.extremes.fill(0);
    this.restart(t);
  }

  private followDeparture(departure: OpenDeparture): void {
    const { spec, predictor } = this;
    this.score = Math.max(this.score, 1);
    if (spec.charts[0].margin < MARGINS.step && !spec.terms && spec.holds === undefined && departure.chart === 0)
      this.hasMoved = hasMovedAgain(departure, predictor.charts[0], this.uncharted);
  }

  private interrupt(t: number): void {
    this.predictor.interrupt();
    if (!this.departure) this.restart(t);
  }

  private excitations(): Excitation[] {
    const { model, bank } = this.setting;
    return model.controls.flatMap((name, i) => {
      const on = ON * Math.abs(bank.lately(name));
      return on > 0 && columnsUsing(this.spec, name, model).length > 0
        ? { place: model.states.length + i, on, steps: 0 }
        : [];
    });
  }
}

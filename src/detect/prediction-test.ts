/**
 * The test for what the sums cannot be trusted with, or would miss: every rough state, and on exact equations what builds
 * up slowly or does not add up at all. Each of its watches compares one signal with a recent model of it.
 */
import { encodeNumbers } from "../checkpoint";
import { gradeOf } from "../model/calibration";
import type { Model } from "../model/document";
import type { PredictorSpec, Reference } from "../model/reference";
import type { Sample } from "../sample";
import { rebased } from "./rebasing";
import type { ResidualTest } from "./residual-test";
import { blockFor, columnsUsing, equationShape } from "./rows";
import type { Sensors } from "./sensors";
import { SignalBank } from "./signal-bank";
import { SignalWatch, type WatchRecord } from "./signal-watch";

/** Conditions are new where they widen a limit by this factor. */
const NEW = 2;
/** People are told once that has lasted for this many usual steps, and again only if it widens them this many times as much. */
const LASTING = 32;
const NEWER = 1.5;
/** A chart at this share of its limit is on its way out. While an effort is, a controller may be hiding a fault. */
const NEAR = 0.5;

/** Whether a departure may show in a watch's rows. One that it does not reach goes on learning. */
const reaches = ({ spec: { signal } }: SignalWatch, { spec }: SignalWatch) =>
  spec.terms !== undefined || spec.signal === signal || spec.inputs.includes(signal);

const isUnderNewConditions = ({ spec, predictor }: SignalWatch) =>
  !spec.terms && !spec.stepwise && predictor.model.widening > NEW;

/**
 * `calm`: nothing is known to be wrong. `changed`: a known fault is in force, and only its equations go on being learned.
 * `explaining`: a change is open, which on an exact equation is for update to end. `blind`: no departure begins at all.
 */
export type WatchMode = "calm" | "changed" | "explaining" | "blind";

export class PredictionTest {
  watches: SignalWatch[];
  /** How many watches are in a departure, and one whose departure has begun with the newest sample. */
  open = 0;
  begun?: SignalWatch;
  /** A level that was out, and has just moved again. */
  moved?: SignalWatch;
  score = 0;
  private readonly bank: SignalBank;
  /** By watch: whether it is of a trusted equation. Such a one goes over to each regime that is decided on. */
  private readonly isOfTrusted: boolean[];
  private readonly isOfExact: boolean[];
  private time = NaN;
  /** Usual steps for which conditions have been stranger than any that people were told of, and the widening then. */
  private unfamiliarFor = 0;
  private widestTold = 0;
  /** Whether with the newest sample they have been so for long enough to tell. */
  isNewlyUnfamiliar = false;
  private wasExplaining = false;

  /** `records` say what has become of the reference's predictors. `slack` multiplies every limit. */
  constructor(
    private readonly model: Model,
    public reference: Reference,
    private readonly slack: number,
    records: WatchRecord[] = [],
  ) {
    this.bank = new SignalBank(model, reference.scales);
    this.watches = reference.predictors.map((spec, i) => this.watchFor(records[i]?.spec ?? spec, records[i]));
    this.isOfTrusted = reference.predictors.map(({ terms, signal }) => !!terms && reference.trusted.includes(signal));
    this.isOfExact = reference.predictors.map(({ terms, signal }) => !!terms && gradeOf(model, signal) === "exact");
    // A model may have been edited, or be a fault that has become a baseline.
    const isOther = ({ signal, terms }: PredictorSpec) =>
      terms && JSON.stringify(terms) !== JSON.stringify(equationShape(model, signal).terms);
    if (records.length === 0)
      this.rebase(
        model,
        reference.predictors.filter(isOther).map(({ signal }) => signal),
      );
    this.review();
  }

  get checkpointed(): string[] {
    return ["watches", "bank", "time", "unfamiliarFor", "widestTold", "wasExplaining"];
  }

  /** The watches that are in a departure. */
  get departed(): SignalWatch[] {
    return this.watches.filter(({ departure }) => departure);
  }

  /** The states that are under conditions unlike any that have been learned. */
  get unfamiliar(): string[] {
    return this.watches.filter(isUnderNewConditions).map(({ spec }) => spec.signal);
  }

  /** The inputs of a watch that are themselves well on their way out. */
  offBeside({ spec: { inputs, signal } }: SignalWatch): string[] {
    const isOff = (name: string) => this.watches.some(({ spec, score }) => spec.signal === name && score > NEAR);
    return inputs.filter((name) => name !== signal && this.model.states.includes(name) && isOff(name));
  }

  /** Plain JSON. */
  records(): WatchRecord[] {
    const isRebased = ({ spec }: SignalWatch) => !this.reference.predictors.includes(spec);
    return this.watches.map((watch) => ({ ...watch.record(), ...(isRebased(watch) && { spec: watch.spec }) }));
  }

  /** Takes a sample from before the model held, so that the lags start from it. */
  prime(sample: Sample): void {
    this.bank.update(sample, this.spanTo(sample));
  }

  /** Takes the sample that `residuals` have just taken. */
  update(sample: Sample, residuals: ResidualTest, sensors: Sensors, mode: WatchMode): void {
    const { watches, bank } = this;
    const span = this.spanTo(sample);
    const departed = this.open > 0 ? this.departed : undefined;
    const isSpreading =
      departed !== undefined &&
      watches.some(({ departure, score, spec }) => !departure && spec.holds !== undefined && score > NEAR);
    if (this.wasExplaining && mode !== "explaining") this.restartEquations((watch) => !watch.departure);
    this.wasExplaining = mode === "explaining";
    bank.update(sample, span);
    const observation = { sample, bank, residuals, sensors };
    this.begun = undefined;
    this.moved = undefined;
    for (let i = 0; i < watches.length; i++) {
      const watch = watches[i];
      const wasOut = watch.departure !== undefined;
      watch.isSpreading = isSpreading;
      const judges = mode !== "blind" && !(mode === "explaining" && this.isOfExact[i]);
      const isSettled = mode === "calm" || (mode === "changed" && this.isOfTrusted[i]);
      watch.update(observation, span, judges, isSettled && !departed?.some((other) => reaches(other, watch)));
      // A state that a controller holds is meant to move back.
      if (watch.hasMoved && watches.every(({ spec }) => spec.holds !== watch.spec.signal)) this.moved = watch;
      if (!wasOut && watch.departure && (!this.begun || watch.spec.holds !== undefined)) this.begun = watch;
    }
    this.review();
    this.noteFamiliarity(span);
  }

  /** Whether a watch's departure is one that an edit of a trusted equation could explain. */
  isOfEquation = (watch: SignalWatch): boolean =>
    this.isOfTrusted[this.watches.indexOf(watch)] && (watch.departed?.kind ?? "scatter") !== "scatter";

  /** Whether that is so, and it shows no sign of ending. */
  isShowing = (watch: SignalWatch): boolean => this.isOfEquation(watch) && watch.departure?.calm === 0;

  /** Ends the departures of trusted equations that `isPicked`, with no word, since something else now accounts for them. */
  restartEquations(isPicked: (watch: SignalWatch) => boolean = () => true): void {
    this.watches.forEach((watch, i) => this.isOfTrusted[i] && isPicked(watch) && watch.restart(this.time));
    this.review();
  }

  /** From now on, the trusted equations of these states are compared with those that are in force in `model`. */
  rebase(model: Model, states: readonly string[]): void {
    this.watches = this.watches.map((watch, i) => {
      if (!this.isOfTrusted[i] || !states.includes(watch.spec.signal)) return watch;
      const spec = rebased(watch.spec, watch.predictor.model.learned, model);
      const rebuilt = this.watchFor(spec, { ...watch.record(), learned: spec.sums, centre: 0 }, model);
      rebuilt.restart(this.time);
      return rebuilt;
    });
    this.review();
  }

  /** Makes the present behaviour what is expected. Returns the reference as it would be, had the baseline shown that. */
  accept(): Reference {
    const predictors = this.watches.map((watch, i) => {
      const { spec, predictor } = watch;
      if (!watch.isQuiet && !this.isOfTrusted[i]) predictor.accept();
      watch.restart(this.time);
      return { ...spec, sums: encodeNumbers(predictor.model.learned.sums) };
    });
    this.watches = this.watches.map((watch, i) => this.watchFor(predictors[i], watch.record()));
    this.review();
    return (this.reference = { ...this.reference, predictors });
  }

  /** Makes each departure that is under way, or has been since the last alarm, normal too. */
  allowExtremes(): void {
    for (const watch of this.watches) watch.allowExtremes(this.time);
    this.review();
  }

  /** Moves on to a sample, and returns the usual steps since the last one. A gap is no part of the machine's time. */
  private spanTo({ t, gap }: Sample): number {
    const span = gap || !(t > this.time) ? 1 : (t - this.time) / this.model.step;
    this.time = t;
    return span;
  }

  private watchFor(spec: PredictorSpec, record?: WatchRecord, model = this.model): SignalWatch {
    const { bank, slack } = this;
    const columnsOf = spec.charts.map(({ signal }) => (signal === undefined ? [] : columnsUsing(spec, signal, model)));
    return new SignalWatch(spec, { model, bank, columnsOf, block: blockFor(spec, model), slack }, record);
  }

  private noteFamiliarity(span: number): void {
    let widest = 0;
    for (const watch of this.watches)
      if (isUnderNewConditions(watch)) widest = Math.max(widest, watch.predictor.model.widening);
    this.unfamiliarFor = this.open === 0 && widest > NEWER * this.widestTold ? this.unfamiliarFor + span : 0;
    this.isNewlyUnfamiliar = this.unfamiliarFor >= LASTING;
    if (this.isNewlyUnfamiliar) this.widestTold = widest;
  }

  private review(): void {
    this.open = 0;
    this.score = 0;
    for (const { departure, score } of this.watches) {
      if (departure) this.open++;
      if (score > this.score) this.score = score;
    }
  }
}

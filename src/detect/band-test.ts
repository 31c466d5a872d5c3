/**
 * The test for what builds up slowly, or does not add up at all. It keeps a band on each coefficient's effect, on each
 * equation's remainder and scatter, on each signal with no equation, and on each control that holds a set point.
 */
import type { Variables } from "../library/variables";
import { isOfEquation, isOfLevel, type BandRecord, type UsualBand } from "../model/bands";
import type { Model } from "../model/document";
import { equationsOf, regimeOf } from "../model/equation";
import { own } from "../own";
import { signalsOf, type Sample } from "../sample";
import { nearest, turnsOf } from "../travel";
import { Band, startOf, type BandMode } from "./band";
import { EquationBands } from "./equation-bands";
import type { ResidualTest } from "./residual-test";

/** No innovation counts for more than this many deviations in the scatter. */
const WILDEST = 4;
/** The lagging coefficients come to be at least this many samples behind. New ones are rough, and start at the second. */
const SHORTEST_LAG = 2000;
const FIRST_LAG = 16;

/** Coefficients within this many standard errors are those of one equation. */
const ALIKE = 4;

interface LevelBand {
  band: Band;
  signal: number;
  turn: number;
  /** For an effort: the state that is held, and the range in which that counts as held. */
  held?: { state: number; range: readonly number[] };
}

/**
 * The records with which a model's bands begin: those `stored`, if they are of these bands. In new ones, where the
 * equations have changed since the baseline, they measure against those.
 */
export function startingBands(model: Model, variables: Variables, stored?: BandRecord[]): BandRecord[] {
  const { bands = [] } = model;
  if (stored && bands.every(({ scales }, i) => stored[i]?.variance.length === scales.variance.length)) return stored;
  const equations = equationsOf(model, variables);
  return bands.map((band) => {
    const { coefficients } = band;
    const equation = equations[model.states.indexOf(band.signal)];
    const isAlike = (label: string, j: number) =>
      Math.abs((own(coefficients, label) ?? NaN) - equation.coefficients[j]) <=
      ALIKE * Math.sqrt(equation.covariance[j][j]);
    const isSame =
      coefficients &&
      Object.keys(coefficients).length === equation.terms.length &&
      equation.terms.every(({ label }, j) => isAlike(label, j));
    return { ...startOf(band), coefficients: isSame ? coefficients : undefined };
  });
}

export class BandTest {
  readonly bands: Band[];
  /** How many bands are in an excursion, and one that has begun with the newest sample. */
  open = 0;
  begun?: Band;
  /** A level that has just changed again. */
  moved?: Band;
  score = 0;
  private equations: EquationBands[] = [];
  private readonly levels: LevelBand[];
  private readonly scatters: { state: number; band: Band }[];
  private readonly lag: number;
  private readonly wasOut: boolean[];
  private mode: BandMode = "judge";

  /** `records` say what has become of the model's bands. With none, there is no band. */
  constructor(model: Model, records: BandRecord[], threshold: number) {
    const [signals, turns] = [signalsOf(model), turnsOf(model)];
    this.bands = (model.bands ?? []).slice(0, records.length).map((usual, i) => new Band(usual, threshold, records[i]));
    this.levels = this.bands
      .filter(({ usual }) => isOfLevel(usual))
      .map((band) => {
        const { holds = "", signal } = band.usual;
        const [place, range] = [signals.indexOf(signal), own(model.ranges, holds)];
        return {
          band,
          signal: place,
          turn: turns[place] ?? 0,
          held: range && { state: signals.indexOf(holds), range },
        };
      });
    this.scatters = this.bands
      .filter(({ usual }) => usual.kind === "scatter")
      .map((band) => ({ band, state: signals.indexOf(band.usual.signal) }));
    this.lag = Math.max(SHORTEST_LAG, model.samples);
    this.wasOut = records.map(({ excursion }) => excursion !== undefined);
    this.review();
  }

  /** The states whose level is judged here, and not by their steps. */
  get levelStates(): number[] {
    return this.levels.flatMap(({ signal, band }) => (band.usual.kind === "level" ? signal : []));
  }

  /** Plain JSON. */
  records(): BandRecord[] {
    for (const equation of this.equations) equation.store();
    return this.bands.map(({ record }) => record);
  }

  /** Call with each model that the residual test goes over to. Where that has lost a term, the bands rest. */
  follow(model: Model, variables: Variables, equations = equationsOf(model, variables)): void {
    this.records();
    this.equations = equations.flatMap((equation) => {
      const bands = this.bands.filter(({ usual }) => usual.signal === model.states[equation.state]);
      const remainder = bands.find(({ usual }) => usual.kind === "remainder");
      const labels = Object.keys(remainder?.record.coefficients ?? {});
      const hasAll = labels.every((label) => equation.terms.some((term) => term.label === label));
      return remainder && hasAll ? new EquationBands(equation, remainder, bands, this.lag) : [];
    });
  }

  /** From the next model that is followed, these states' bands measure against its coefficients. */
  release(states: readonly string[]): void {
    this.records();
    this.equations = this.equations.filter(({ remainder }) => !states.includes(remainder.usual.signal));
    for (const band of this.bands) {
      if (!states.includes(band.usual.signal) || !isOfEquation(band.usual)) continue;
      band.record.coefficients = undefined;
      if (band.usual.kind === "remainder") band.record.lag = FIRST_LAG;
      band.restart();
    }
    this.review();
  }

  /** Takes the sample that `residuals` have just taken. A level needs no equation, so its band never rests. */
  update({ values }: Sample, residuals: ResidualTest, mode: BandMode): void {
    // Nothing about a band changes between the ends of its blocks.
    let isDue = mode !== this.mode || this.begun !== undefined || this.moved !== undefined;
    if (mode !== this.mode && this.mode === "rest")
      for (const band of this.bands) if (!band.record.excursion && !isOfLevel(band.usual)) band.restart();
    this.mode = mode;
    for (const { signal, band, turn, held } of this.levels) {
      if (Number.isNaN(values[signal]) || residuals.doubts(signal)) continue;
      if (held && !(values[held.state] >= held.range[0] && values[held.state] <= held.range[1])) continue;
      if (band.add(nearest(values[signal], band.record.centre, turn), 1, 0, mode === "rest" ? "judge" : mode))
        isDue = true;
    }
    for (const { state, band } of this.scatters) {
      const size = residuals.scatterOf(state);
      if (size >= 0 && band.add(Math.min(size, WILDEST), 1, 0, mode)) isDue = true;
    }
    for (const equation of this.equations) {
      const filter = residuals.stepOf(equation.state);
      if (filter && equation.update(filter, mode, mode === "judge" && this.open === 0)) isDue = true;
    }
    if (isDue) this.review();
  }

  /** Ends the excursions that `test` picks, with no word, since something else now accounts for them. */
  dismiss(test = (usual: UsualBand) => !isOfLevel(usual)): void {
    for (const band of this.bands) if (band.record.excursion && test(band.usual)) band.restart();
    this.review();
  }

  isOut(test: (usual: UsualBand, record: BandRecord) => boolean): boolean {
    return this.open > 0 && this.bands.some(({ usual, record }) => record.excursion && test(usual, record));
  }

  /** Whether an equation's band is out, and shows no sign of coming back. */
  get isAway(): boolean {
    return this.isOut((usual, record) => isOfEquation(usual) && record.excursion?.backAt === undefined);
  }

  /** The model with the coefficients that the bands which are out measure against. */
  lagging(model: Model, variables: Variables): Model {
    this.records();
    const equations = equationsOf(model, variables).map((equation) => {
      const bands = this.bands.flatMap(({ usual, record }) =>
        usual.signal === model.states[equation.state] && isOfEquation(usual) ? record : [],
      );
      const lagging = bands.some(({ excursion }) => excursion) && bands.find((band) => band.coefficients)?.coefficients;
      if (!lagging) return equation;
      return { ...equation, coefficients: equation.terms.map(({ label }) => own(lagging, label) ?? 0) };
    });
    return { ...model, equations: regimeOf(equations, variables).equations };
  }

  /** Makes each average that is out the usual one. */
  recentre(): void {
    for (const band of this.bands) if (band.record.excursion) band.recentre();
    this.review();
  }

  /** Makes each average that is out, or has been since the last alarm, normal too. */
  widen(): void {
    for (const band of this.bands) band.widen();
    this.review();
  }

  /** Call at an alarm: the excursions that have ended belong to an earlier one. */
  forgetPast(): void {
    for (const { record } of this.bands) record.lastPeak = undefined;
  }

  private review(): void {
    const { bands, wasOut } = this;
    this.begun = this.moved = undefined;
    this.open = this.score = 0;
    for (let i = 0; i < bands.length; i++) {
      const band = bands[i];
      if (band.score > this.score) this.score = band.score;
      const isOut = band.score >= 1 && band.record.excursion !== undefined;
      if (isOut) this.open++;
      if (isOut && !wasOut[i] && (!this.begun || band.usual.kind === "effort")) this.begun = band;
      if (band.hasMoved) [this.moved, band.hasMoved] = [band, false];
      wasOut[i] = isOut;
    }
  }
}

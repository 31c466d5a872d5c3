/** Where a predictor's rows come from: the bank of signals, or the whitened terms of an equation. */
import { termFor } from "../library/supplied";
import { gradeOf } from "../model/calibration";
import type { Model } from "../model/document";
import { equationsOf, type Equation } from "../model/equation";
import { CHART_LENGTHS, columnsPerInput, widthOf, type RowSpec } from "../model/reference";
import { variablesFor } from "../model/variables";
import { own } from "../own";
import { signalsOf, type Sample } from "../sample";
import { zeros } from "../zeros";
import type { ResidualTest } from "./residual-test";
import type { Sensors } from "./sensors";
import type { SignalBank } from "./signal-bank";

/** What has been made of the newest sample. */
export interface SampleView {
  sample: Sample;
  bank: Pick<SignalBank, "columns" | "before">;
  residuals: ResidualTest;
  sensors: Sensors;
}

export interface RegressionRows {
  /** The constant, the other columns, and the target. */
  readonly row: number[];
  /** Fills `row`. Returns its weight, where a usual one has 1; or 0 if this sample gives none. */
  read(observation: SampleView): number;
}

export const labelsOf = ({ terms = [] }: RowSpec): string[] => terms.map(([label]) => label);

function blankRow(spec: RowSpec): number[] {
  const row = zeros(widthOf(spec) + 1);
  row[0] = 1;
  return row;
}

class SignalRows implements RegressionRows {
  readonly row: number[];
  private readonly places: number[];
  private readonly target: number;
  private readonly inputs: number[];
  private readonly isStepwise: boolean;
  /** For an effort: the state that is held, and the range in which that counts as held. */
  private readonly held?: { state: number; range: readonly number[] };

  constructor(spec: RowSpec, model: Model, bank: SignalBank) {
    const signals = signalsOf(model);
    const { holds = "" } = spec;
    const range = own(model.ranges, holds);
    this.row = blankRow(spec);
    this.isStepwise = spec.stepwise === true;
    this.places = bank.placesFor(spec);
    this.target = signals.indexOf(spec.signal);
    this.inputs = spec.inputs.map((name) => signals.indexOf(name));
    this.held = range && { state: signals.indexOf(holds), range };
  }

  read({ sample: { values }, bank, sensors }: SampleView): number {
    const { row, places, held } = this;
    if (Number.isNaN(values[this.target])) return 0;
    if (held && !(values[held.state] >= held.range[0] && values[held.state] <= held.range[1])) return 0;
    if (sensors.limitation && this.inputs.some((input) => sensors.isOut(input))) return 0;
    const columns = this.isStepwise ? bank.before : bank.columns;
    const last = places.length - 1;
    let total = (row[last + 1] = bank.columns[places[last]]);
    for (let j = 0; j < last; j++) total += row[j + 1] = columns[places[j]];
    return Number.isNaN(total) ? 0 : 1;
  }
}

class EquationRows implements RegressionRows {
  readonly row: number[];
  private readonly state: number;
  private readonly labels: string[];
  /** The equation that the residual test follows, and where it has each of the labels. */
  private followed?: Equation;
  private places: number[] = [];

  constructor(spec: RowSpec, { states }: Model) {
    this.row = blankRow(spec);
    this.state = states.indexOf(spec.signal);
    this.labels = labelsOf(spec);
  }

  /** While the residual test follows a fault that has lost a term, there are no rows. */
  read({ residuals }: SampleView): number {
    const { row, state } = this;
    const equation = residuals.equations[state];
    if (equation !== this.followed) {
      this.followed = equation;
      this.places = this.labels.map((label) => equation.terms.findIndex((term) => term.label === label));
    }
    const { places } = this;
    const filter = residuals.stepOf(state);
    if (!filter) return 0;
    for (let j = 0; j < places.length; j++) {
      if (places[j] < 0) return 0;
      row[j + 1] = filter.now[places[j]];
    }
    row[places.length + 1] = filter.now[equation.terms.length];
    return filter.precision;
  }
}

export const rowsFor = (spec: RowSpec, model: Model, bank: SignalBank): RegressionRows =>
  spec.terms ? new EquationRows(spec, model) : new SignalRows(spec, model, bank);

/** The predictor that a state's equation in force gives. */
export function equationShape(model: Model, signal: string): RowSpec {
  const { terms, coefficients } = equationsOf(model, variablesFor(model))[model.states.indexOf(signal)];
  const entries = terms.map(({ label }, j): [string, number] => [label, coefficients[j]]);
  // The order of a document's keys means nothing.
  return { signal, inputs: [], terms: entries.sort(([a], [b]) => (a < b ? -1 : 1)) };
}

/** The columns of a predictor that follow from a signal. */
export function columnsUsing(spec: RowSpec, signal: string, model: Model): number[] {
  const { terms, inputs } = spec;
  const count = columnsPerInput(spec);
  if (!terms)
    return inputs.includes(signal)
      ? Array.from({ length: count }, (_, j) => 1 + count * inputs.indexOf(signal) + j)
      : [];
  const variables = variablesFor(model);
  const isOfSignal = (variable: number) => variables.names[variables.source(variable)] === signal;
  return labelsOf(spec).flatMap((label, j) =>
    termFor(label, variables.names, model.features).uses.some(isOfSignal) ? j + 1 : [],
  );
}

/** The steps that are charted together. On an exact equation the sums find what is sudden, so its charts can take their time. */
export const blockFor = ({ terms, signal }: RowSpec, model: Model): number =>
  terms && gradeOf(model, signal) === "exact" ? CHART_LENGTHS[0] / 2 : 1;

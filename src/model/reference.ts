/** What a model's baseline showed of the predictions that watch it. Plain JSON; see docs/model-format.md. */

/** The lengths, in usual steps, over which a chart averages. A short baseline has limits for the first few only. */
export const CHART_LENGTHS = [8, 32, 128, 512];

export const CHART_KINDS = ["mean", "scatter", "gain"] as const;

/** One quantity that is charted: the errors' `mean`, their `scatter`, or their part in the effect of a `signal` (`gain`). */
export interface ChartSpec {
  kind: (typeof CHART_KINDS)[number];
  signal?: string;
  /** The usual size of the scatter, or of the signal's effect, in usual errors. */
  unit: number;
  /** How many times its worst in the baseline, or in quiet time since, an average may stray. */
  margin: number;
  /** By length: how far the average may stray, in usual errors. */
  limits: number[];
}

/** A regression that predicts one signal: from other signals and their lags, or from the terms of its equation. */
export interface PredictorSpec {
  signal: string;
  /** Where the signal is a control: the state that it holds at a set point. */
  holds?: string;
  /** The signals that it is predicted from, and whether their squares count too. */
  inputs: string[];
  curved?: boolean;
  /** Whether it predicts one step ahead, from the sample before. Its own signal is then the last of the inputs. */
  stepwise?: boolean;
  /** In place of those: the equation, as it was when `sums` were taken. */
  terms?: [label: string, coefficient: number][];
  /** The baseline's sums of products, as a `Period` encodes them, and the rows behind them. */
  sums: string;
  rows: number;
  /** The ridge penalty on each column. */
  penalties: number[];
  /** The usual size of an error: a constant, and what it gains with the prediction's movement, height and depth. */
  errorSizes: number[];
  /** The largest that this was in the baseline. */
  largestError: number;
  /** The share of the signal's variance that it explained in held-out blocks. */
  explains: number;
  charts: ChartSpec[];
}

export interface Reference {
  /** The mean and standard deviation of each signal that a prediction from signals uses. */
  scales: Record<string, [number, number]>;
  predictors: PredictorSpec[];
  /** The states whose equations hold well enough for the sums to watch them, and for a change to be named. */
  trusted: string[];
  /** The control whose loss would matter most. */
  mainControl?: string;
  /** A signal of which one block of the baseline, at about this time, looked like a fault beside the others. */
  unsteady?: { signal: string; t: number };
}

/**
 * Which columns of a `SignalBank` a regression takes for each input: the reading and its lags, and if it is curved, the
 * square and a lag of that. One step ahead, the shortest lags say enough.
 */
const COLUMNS = { straight: [0, 1, 2, 3], curved: [0, 1, 2, 3, 4, 6], step: [0, 1], curvedStep: [0, 1, 4, 5] };

/** What it takes to find a predictor's rows. */
export type RowSpec = Pick<PredictorSpec, "signal" | "holds" | "inputs" | "curved" | "stepwise" | "terms">;

export const bankColumnsOf = ({ curved, stepwise }: RowSpec): number[] =>
  stepwise ? COLUMNS[curved ? "curvedStep" : "step"] : COLUMNS[curved ? "curved" : "straight"];

export const columnsPerInput = (spec: RowSpec): number => bankColumnsOf(spec).length;

/** How many columns a predictor has, with its constant. */
export const widthOf = (spec: RowSpec): number =>
  1 + (spec.terms ? spec.terms.length : spec.inputs.length * columnsPerInput(spec));

/** What the penalties draw the coefficients towards: those of the equation, or else zero. */
export const priorOf = ({ terms = [] }: Pick<PredictorSpec, "terms">): number[] => [
  0,
  ...terms.map(([, coefficient]) => coefficient),
];

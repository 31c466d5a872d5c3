/** The columns of a prediction from signals: each signal standardised, its square, and first-order lags of both. */
import type { Model } from "../model/document";
import { CURVED_COLUMNS, LINEAR_COLUMNS, type PredictorSpec, type Reference } from "../model/reference";
import { own } from "../own";
import { signalsOf, type Sample } from "../sample";
import { nearest, turnsOf } from "../travel";
import { zeros } from "../zeros";

/** The lags' time constants, in usual steps. The square has the longest only, as for the heat of a current. */
const LAGS = [4, 16, 64];
/** The lag that stands for a signal's level of late. */
const LATELY = 2;

interface Tap {
  /** The signal's place in a sample. */
  place: number;
  mean: number;
  deviation: number;
  turn: number;
  /** Its range in the baseline, standardised. Beyond that its square goes on as a straight line. */
  low: number;
  high: number;
}

export class SignalBank {
  /** For each signal in turn. NaN until it has been read. A missing reading is held. */
  columns: number[];
  private readonly taps: Tap[];
  private readonly names: string[];
  private readonly paces = zeros(LAGS.length);
  private span = NaN;

  constructor(model: Model, scales: Reference["scales"]) {
    const turns = turnsOf(model);
    this.names = Object.keys(scales);
    this.taps = Object.entries(scales).map(([name, [mean, deviation]]) => {
      const place = signalsOf(model).indexOf(name);
      const [low, high] = (own(model.ranges, name) ?? [mean, mean]).map((end) => (end - mean) / deviation);
      return { place, mean, deviation, turn: turns[place] ?? 0, low, high };
    });
    this.columns = zeros(this.taps.length * CURVED_COLUMNS).fill(NaN);
  }

  get checkpointed(): string[] {
    return ["columns"];
  }

  /** Where a predictor's columns are in `columns`, and then its target. */
  placesFor({ inputs, curved, signal }: Pick<PredictorSpec, "inputs" | "curved" | "signal">): number[] {
    const count = curved ? CURVED_COLUMNS : LINEAR_COLUMNS;
    const startOf = (name: string) => this.names.indexOf(name) * CURVED_COLUMNS;
    return [...inputs.flatMap((name) => Array.from({ length: count }, (_, i) => startOf(name) + i)), startOf(signal)];
  }

  /** A signal's mean of late, in its own unit. */
  lately(name: string): number {
    const i = this.names.indexOf(name);
    return i < 0 ? NaN : this.taps[i].mean + this.taps[i].deviation * this.columns[i * CURVED_COLUMNS + LATELY];
  }

  /** `span` is the time since the last sample in usual steps. After a gap, each lag starts at its reading. */
  update({ values, gap }: Sample, span: number): void {
    const { columns, taps, paces } = this;
    if (taps.length === 0) return;
    if (span !== this.span) LAGS.forEach((lag, i) => (paces[i] = 1 - (1 - 1 / lag) ** span));
    this.span = span;
    for (let i = 0, at = 0; i < taps.length; i++, at += CURVED_COLUMNS) {
      const { place, mean, deviation, turn, low, high } = taps[i];
      const reading = (nearest(values[place], mean, turn) - mean) / deviation;
      const value = Number.isNaN(reading) ? columns[at] : reading;
      const within = Math.min(Math.max(value, low), high);
      const square = within * (value - within / 2);
      if (gap || Number.isNaN(columns[at]))
        columns.fill(value, at, at + LINEAR_COLUMNS)[at + CURVED_COLUMNS - 1] = square;
      columns[at] = value;
      for (let lag = 0; lag < LAGS.length; lag++) columns[at + 1 + lag] += paces[lag] * (value - columns[at + 1 + lag]);
      columns[at + LINEAR_COLUMNS] = square;
      columns[at + CURVED_COLUMNS - 1] += paces[LAGS.length - 1] * (square - columns[at + CURVED_COLUMNS - 1]);
    }
  }
}

/** The columns of a prediction from signals: each signal standardised, its square, and first-order lags of both. */
import type { Model } from "../model/document";
import { bankColumnsOf, type Reference, type RowSpec } from "../model/reference";
import { own } from "../own";
import { signalsOf, type Sample } from "../sample";
import { nearest, turnsOf } from "../travel";
import { zeros } from "../zeros";

/** The lags' time constants, in usual steps. */
const LAGS = [4, 16, 64];
/** A signal's columns: its reading, each lag of that, its square, and the shortest and longest lag of the square. */
const SQUARE = 4;
const PER_SIGNAL = 7;
/** The column that stands for a signal's level of late. */
const LATELY = 2;

/** A step is a usual one within this share. */
const UNEVEN = 0.5;

interface BankedSignal {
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
  /** The same at the sample before; NaN unless that was about one usual step ago. */
  readonly before: number[];
  private readonly taps: BankedSignal[];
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
    this.columns = zeros(this.taps.length * PER_SIGNAL).fill(NaN);
    this.before = this.columns.slice();
  }

  get checkpointed(): string[] {
    return ["columns"];
  }

  /** Where a predictor's columns are in `columns`, and then its target. */
  placesFor(spec: RowSpec): number[] {
    const { inputs, signal } = spec;
    const startOf = (name: string) => this.names.indexOf(name) * PER_SIGNAL;
    return [...inputs.flatMap((name) => bankColumnsOf(spec).map((i) => startOf(name) + i)), startOf(signal)];
  }

  /** A signal's mean of late, in its own unit. */
  lately(name: string): number {
    const i = this.names.indexOf(name);
    return i < 0 ? NaN : this.taps[i].mean + this.taps[i].deviation * this.columns[i * PER_SIGNAL + LATELY];
  }

  /** `span` is the time since the last sample in usual steps. After a gap, each lag starts at its reading. */
  update({ values, gap }: Sample, span: number): void {
    const { columns, taps, paces } = this;
    if (taps.length === 0) return;
    if (span !== this.span) LAGS.forEach((lag, i) => (paces[i] = 1 - (1 - 1 / lag) ** span));
    this.span = span;
    const isStep = !gap && Math.abs(span - 1) < UNEVEN;
    for (let j = 0; j < columns.length; j++) this.before[j] = isStep ? columns[j] : NaN;
    for (let i = 0, at = 0; i < taps.length; i++, at += PER_SIGNAL) {
      const { place, mean, deviation, turn, low, high } = taps[i];
      const reading = (nearest(values[place], mean, turn) - mean) / deviation;
      const value = Number.isNaN(reading) ? columns[at] : reading;
      const within = Math.min(Math.max(value, low), high);
      const square = within * (value - within / 2);
      if (gap || Number.isNaN(columns[at]))
        columns.fill(value, at, at + SQUARE).fill(square, at + SQUARE, at + PER_SIGNAL);
      columns[at] = value;
      for (let lag = 0; lag < LAGS.length; lag++) columns[at + 1 + lag] += paces[lag] * (value - columns[at + 1 + lag]);
      columns[at + SQUARE] = square;
      columns[at + SQUARE + 1] += paces[0] * (square - columns[at + SQUARE + 1]);
      columns[at + SQUARE + 2] += paces[LAGS.length - 1] * (square - columns[at + SQUARE + 2]);
    }
  }
}

/** What a backtest is asked, and what it answers. The browser shares these types. All times are on the chart's axis. */
import type { Caption } from "../captions";
import type { EventView, ModelView } from "../messages/views";
import type { Model } from "../model/document";

export interface Span {
  from: number;
  to: number;
}

/** A file, or a part of one in which the clock does not go back. Its own times are those of the axis, less `shift`. */
export interface FilePiece extends Span {
  name: string;
  shift: number;
}

/** Rising times, and NaN where the line breaks. */
export interface Polyline {
  t: Float64Array;
  values: Float32Array;
}

export type SignalRole = "state" | "control" | "ignored";

export interface SignalLines extends Caption {
  signal: string;
  role: SignalRole;
  readings: Polyline;
  /** What the healthy model expects. */
  expected?: Polyline;
}

/** The files, before anything is learned. */
export interface Preview {
  pieces: FilePiece[];
  signals: SignalLines[];
  rows: number;
  /** A guess at the healthy stretch. */
  healthy: Span;
  problems: string[];
}

/** From `at` on, a control loses the share `size` of its effect, or a sensor reads higher by it. */
export interface TriedFault {
  signal: string;
  size: number;
  at: number;
}

export interface BacktestRequest {
  /** Without it, learning starts at the first sample, as it does live. */
  healthy?: Span;
  /** In place of the settings of these names. */
  states?: string[];
  controls?: string[];
  fault?: TriedFault;
}

export interface BacktestProgress {
  stage: "reading" | "learning" | "judging";
  /** From 0 to 1, where it is known. */
  share?: number;
}

/** From the estimated onset to the all-clear, or to the end of its recording. */
export interface IncidentView extends Span {
  alarm: number;
  isOver: boolean;
  /** The best account of it. */
  text: string;
  events: EventView[];
  model?: ModelView;
}

export interface BacktestOutcome {
  asset: string;
  headline: string;
  /** How that should look. */
  mood: "healthy" | "limited" | "alarm" | "no-data";
  pieces: FilePiece[];
  signals: SignalLines[];
  score: Polyline;
  healthy?: Span;
  unjudged: (Span & { reason: string })[];
  incidents: IncidentView[];
  /** The events that belong to no incident. */
  remarks: EventView[];
  /** Each as a percentage of what it was in the baseline. */
  coefficients: { label: string; line: Polyline }[];
  model?: Model;
  view?: ModelView;
  judged: number;
  problems: string[];
  trial?: TriedFault & { verdict: string; isCaught: boolean };
}

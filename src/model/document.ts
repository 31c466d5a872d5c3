/** The model document: plain JSON, the same for the paper's settings and the defaults. See docs/model-format.md. */
import type { Captions } from "../captions";
import type { LibrarySpec } from "../library/spec";
import type { Layout } from "../sample";
import type { Travel } from "../travel";
import type { UsualBand } from "./bands";
import type { Reference } from "./reference";

export const MODEL_FORMAT = 1;

/**
 * Each state's non-zero terms, in the user's units per second. Beside signals, a term may use `lag(u,20)`,
 * `delay(u,5)` or `lag(delay(u,5),20)` of a control. A second-order state `x` has two equations:
 * `x: {"rate(x)": 1}`, and one for `rate(x)`. So has a state that follows other signals at once: `x: {}`, and the terms
 * that it equals under `value(x)`.
 */
export type Equations = Record<string, Record<string, number>>;

export interface Edit {
  state: string;
  term: string;
  kind: "changed" | "added" | "removed";
  from: number;
  to: number;
  /** Where the term kept its form and its inner parameters changed: its label before, and those parameters. */
  was?: string;
  parameters?: { from: number[]; to: number[] };
}

/** One way in which the plant has behaved. */
export interface Regime {
  equations: Equations;
  /** Those of its terms whose values a flow supplies on the wire. */
  features?: string[];
  /** For each fitted equation, the covariance of its coefficients. */
  covariance: Record<string, { terms: string[]; matrix: number[][] }>;
  /** How far each displaced sensor reads above the value that the equations describe. */
  offsets: Record<string, number>;
  /** What the user calls it. */
  name?: string;
}

/** What it takes to read a regime's terms. */
export type Formulas = Pick<Regime, "equations" | "features">;

/** Nine in ten held-out readings were `within` this of a prediction that had run free for up to `over` seconds. */
export interface PredictionReach {
  within: number;
  over: number;
}

/** Runs of steps that the equation missed by more than `least`: the `longest`, in samples, and the extremes of their sums. */
export interface Upsets {
  least: number;
  longest: number;
  low: number;
  high: number;
}

/** What the baseline showed about one state's readings and residuals. */
export interface Calibration {
  /** Standard deviation of one reading's noise. */
  sensorNoise: number;
  /** Standard deviation that the unexplained part of the state gains in a second; it grows with √time. */
  processNoise: number;
  /** An unlogged drive on the state's rate: its standard deviation, and the seconds over which it changes. */
  disturbance?: { size: number; time: number };
  /** The share of each innovation that the innovations filter carries on to the next. */
  carry: number;
  /** Standard deviation of an innovation. */
  residual: number;
  /** Spread of the standardised residual's sums over 1, 2, 4 … samples, relative to white noise. */
  spread: number[];
  /** How many samples are worth one independent one: 1 where the residual is white. */
  colour: number;
  /** Standard deviation of the rate that the equation describes. */
  rateScale: number;
  /** The longest run of identical readings. */
  longestStill: number;
  /** The share of held-out movement that the equation explains, at most 1. */
  heldOut: number;
  predicts?: PredictionReach;
  /** If there are any, the other figures are for the time between them. */
  upsets?: Upsets;
}

/** The smallest `change` that was caught wherever it was tried on the baseline, and the most seconds that this took. */
export interface Sighting {
  change: number;
  within: number;
}

/** For each control, a share of its effect; for each state, an offset of its sensor. `null` where nothing can be promised. */
export type Sight = Record<"controls" | "sensors", Record<string, Sighting | null>>;

/** The paper's Δx and t_error. */
export interface Horizon {
  tolerance: number;
  interval: number;
}

export type Scheme = "auto" | "forward" | "central" | "savitzky-golay";

/** How the model was learned. Updates use the same method. */
export interface Method {
  scheme: Scheme;
  selection: "auto" | "grid" | "fixed";
  /** STRidge's ridge weight and threshold, with `grid` and `fixed`. */
  alpha?: number;
  gamma?: number;
  /** Terms that an equation must keep, and must not have, by state. */
  required: Record<string, string[]>;
  forbidden: Record<string, string[]>;
}

/** The regime in force, with all that is needed to watch it. */
export interface Model extends Layout, Travel, Regime {
  format: typeof MODEL_FORMAT;
  /** The time of the sample from which the model holds. */
  from: number;
  /** The usual time between samples. */
  step: number;
  /** How many samples the baseline had. */
  samples: number;
  library: LibrarySpec;
  method: Method;
  /** Lowest and highest value of each signal in the baseline. */
  ranges: Record<string, [number, number]>;
  /** The signals' display names and units. */
  captions?: Captions;
  /** Each control's largest move from one sample to the next in the baseline. */
  leaps?: Record<string, number>;
  /** Signals that were meant to be watched, and gave nothing to learn from. */
  unwatched?: string[];
  /** By state. Absent from a model that was typed and has met no data yet. */
  calibration?: Record<string, Calibration>;
  /** The predictions that watch it, with their limits. A model that lacks them gets them from its first quiet samples. */
  reference?: Reference;
  /** What the release before had in place of those. */
  bands?: UsualBand[];
  sees?: Sight;
  /** For the Lyapunov test, where its settings are left empty. */
  horizon?: Horizon;
  /** While a fault is in force: the healthy regime that it is measured from. */
  baseline?: Regime;
  /** Further regimes that are healthy too. */
  otherBaselines?: Regime[];
  /** Faults seen before, the most recent last. */
  memory: Regime[];
}

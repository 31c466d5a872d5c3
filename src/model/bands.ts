/** What a model says is usual for the averages that the band test follows. Plain JSON; see docs/model-format.md. */

/** How a quantity's averages lie about its centre. Each list has an entry for each length of window. */
export interface BandScales {
  variance: number[];
  low: number[];
  high: number[];
}

export const BAND_KINDS = ["level", "scatter", "remainder", "effect", "effort"] as const;

/** What the baseline showed of one quantity, over windows of 2, 4, 8 … blocks. */
export interface UsualBand {
  /**
   * Of a state: its `level`, the `scatter` of its innovations, the `remainder` of its equation, or the part of that
   * which goes with the `effect` of one `term`. Of a control: the `effort` with which it `holds` a state.
   */
  kind: (typeof BAND_KINDS)[number];
  signal: string;
  term?: string;
  holds?: string;
  /** The samples in a block. */
  block: number;
  /** The most that one step's remainder counts for; or a term's usual size in a step, measured from `middle`. */
  unit: number;
  middle?: number;
  /** For a remainder: the coefficients that leave it, and the largest standard error of their prediction in the baseline. */
  coefficients?: Record<string, number>;
  error?: number;
  /** For a rough equation's remainder: it and the terms are measured from their means over this many samples. */
  settling?: number;
  /** The smallest departure that matters, and for how many samples it must last. A shorter one must be larger. */
  least: number;
  lasting?: number;
  centre: number;
  /** How many samples are behind these figures, and half the mean square change from one longest window to the next. */
  samples: number;
  change: number;
  scales: BandScales;
}

/** An average that has left its band: at which scale, how far at most, and how many samples ago. */
export interface Excursion {
  scale: number;
  peak: number;
  age: number;
  /** The age at which it came back, while it stays so. */
  backAt?: number;
}

/** What watching has made of a band. */
export interface BandRecord extends Pick<UsualBand, "centre" | "samples" | "coefficients"> {
  variance: number[];
  /** Once the user has called wider averages normal too. */
  worst?: Omit<BandScales, "variance">;
  /** The excursion under way, and the peak of one that has ended since the last alarm. */
  excursion?: Excursion;
  lastPeak?: number;
  /** How far below and above the centre the user has called normal too. */
  span?: [number, number];
  /** For a remainder: the samples by which its coefficients lag. */
  lag?: number;
}

export const isOfEquation = ({ kind }: UsualBand): boolean => kind === "remainder" || kind === "effect";
export const isOfLevel = ({ kind }: UsualBand): boolean => kind === "level" || kind === "effort";

/** The samples of usual weight in a window. */
export const windowLength = ({ block }: UsualBand, scale: number): number =>
  block * (scale < 30 ? 2 << scale : 2 ** (scale + 1));

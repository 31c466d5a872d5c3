/** The bands that the release before kept in a model. They are read and kept, and no longer made. See docs/model-format.md. */

export const BAND_KINDS = ["level", "scatter", "remainder", "effect", "effort"] as const;

/** What the baseline showed of one quantity, over windows of 2, 4, 8 … blocks. Only those of a level or an effort are used. */
export interface UsualBand {
  kind: (typeof BAND_KINDS)[number];
  signal: string;
  /** For an effort: the state that the control holds. */
  holds?: string;
  /** The samples in a block, and in the baseline. */
  block: number;
  samples: number;
  centre: number;
  /** The smallest departure that matters. */
  least: number;
  /** How the averages lay about the centre. Each list has an entry for each length of window. */
  scales: { variance: number[]; low: number[]; high: number[] };
}

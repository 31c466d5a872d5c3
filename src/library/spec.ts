/** The user's choice of candidate terms. */
export interface LibrarySpec {
  /** Highest polynomial degree. Absent: chosen from the data. */
  degree?: number;
  /** Names of functions, each applied to every state. */
  functions: string[];
  /** The user's own terms, as typed. */
  terms: string[];
}

export const HIGHEST_AUTOMATIC_DEGREE = 3;

/** What applies where no library node is wired in. */
export const DEFAULT_LIBRARY: LibrarySpec = { functions: [], terms: [] };

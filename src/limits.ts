/** What the package refuses to exceed. Each is well above real use, and keeps memory bounded. */
export const LIMITS = {
  /** States and controls of one asset. */
  signals: 64,
  /** Candidate terms of one library. */
  terms: 5000,
  /** Features that a flow adds to one asset's rows, or changes. */
  features: 256,
  /** Characters of one typed term. */
  termLength: 500,
  /** Of one model: the bytes of its text, its numbers and names, the terms of all its regimes, and its past faults. */
  modelBytes: 16 * 2 ** 20,
  modelValues: 400_000,
  modelTerms: 20_000,
  regimes: 64,
  /** Samples that a model's dead times and lags may span. */
  lagSteps: 1e7,
  /** Higher monomials are too nearly collinear to tell apart; a single high power can be the user's own term. */
  degree: 8,
  /** Assets of one node. */
  assets: 10_000,
  /** Bytes of one payload. */
  payloadBytes: 256 * 2 ** 20,
  /** Bytes of memory for one JSON value, which is parsed in one go. */
  parsedBytes: 256 * 2 ** 20,
  /** Bytes of a workbook's XML. */
  workbookBytes: 2 ** 30,
  /** Numbers of a file that is held to be sorted. They are kept outside the heap. */
  heldNumbers: 2 ** 27,
  /** Levels of objects and arrays within one payload. */
  nesting: 16,
  /** Fields of one record, modelled or not. */
  fields: 4096,
  /** Bytes of all the files of one backtest in the editor. */
  uploadBytes: 200 * 2 ** 20,
  /** Messages or samples that may wait in one node. */
  backlog: 250_000,
} as const;

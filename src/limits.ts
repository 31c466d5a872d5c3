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
  /** Assets of one node. */
  assets: 10_000,
  /** Bytes of one payload. */
  payloadBytes: 256 * 2 ** 20,
  /** Levels of objects and arrays within one payload. */
  nesting: 16,
  /** Fields of one record, modelled or not. */
  fields: 4096,
  /** Bytes of all the files of one backtest in the editor. */
  uploadBytes: 200 * 2 ** 20,
  /** Messages or samples that may wait in one node. */
  backlog: 250_000,
} as const;

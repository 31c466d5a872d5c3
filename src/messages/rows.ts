/** Samples as flows see them: rows that are readable in the debug sidebar, and plain JSON. */
import { SindyError } from "../errors";
import { shownTerms } from "../library/shown";
import { DEFAULT_LIBRARY } from "../library/spec";
import type { Term } from "../library/term";
import { signalsOf, type Sample } from "../sample";
import type { AssetState } from "../state";
import { certainOf, type Stream } from "./message";

export type NamedValues = Record<string, number | null>;

/** `msg.payload` is one of these, or an array of them where several are ready at once. */
export interface Row {
  t: number;
  values: NamedValues;
  gap?: true;
  rates?: NamedValues;
  features?: NamedValues;
  /** From the monitor: each state as the model expected it, and how near the sample came to an alarm, which is at 1. */
  predicted?: NamedValues;
  score?: number | null;
  state?: AssetState;
}

export type Labeller = (values: ArrayLike<number>) => NamedValues;

/** Makes a function that pairs values with `names`. Any name is safe, `__proto__` too; NaN becomes null. */
export function labeller(names: readonly string[]): Labeller {
  const template: NamedValues = Object.fromEntries(names.map((name) => [name, null]));
  return (values) => {
    const named = { ...template };
    for (let i = 0; i < names.length; i++) if (Number.isFinite(values[i])) named[names[i]] = values[i];
    return named;
  };
}

export const asPayload = <Item>(items: Item[]): Item | Item[] => (items.length === 1 ? items[0] : items);

/** The library stage has reported a library that cannot be made. Its rows go on without features. */
function termsOf(stream: Stream): Term[] {
  try {
    return shownTerms(stream.library ?? DEFAULT_LIBRARY, certainOf(stream));
  } catch (error) {
    if (error instanceof SindyError) return [];
    throw error;
  }
}

/** What a row held when a stage sent it. */
export type SentRow = Required<Pick<Sample, "t" | "values" | "rates">>;

/** How the samples of one stream are spelt as rows. */
export class RowFormat {
  private static readonly known = new WeakMap<Stream, RowFormat>();

  static of(stream: Stream): RowFormat {
    const format = RowFormat.known.get(stream) ?? new RowFormat(stream);
    RowFormat.known.set(stream, format);
    return format;
  }

  /** The keys of a row's `values`. */
  readonly names: string[];
  /** The library's terms, or the default library's. */
  readonly terms: Term[];
  readonly labels: ReadonlySet<string>;
  private readonly shown: Term[];
  private readonly signals: number;
  private readonly labelValues: Labeller;
  private readonly labelRates: Labeller;
  private readonly labelFeatures: Labeller;

  private constructor(private readonly stream: Stream) {
    const { states, derived = [], withheld = [] } = stream;
    this.signals = signalsOf(certainOf(stream)).length;
    this.names = [...signalsOf(stream), ...derived];
    this.terms = termsOf(stream);
    this.labels = new Set(this.terms.map(({ label }) => label));
    this.shown = this.terms.filter(({ label }) => !withheld.includes(label));
    this.labelValues = labeller(this.names);
    this.labelRates = labeller(states);
    this.labelFeatures = labeller(this.shown.map(({ label }) => label));
  }

  /** Whether a term follows from one row alone. Lags, delays and rates follow from a signal's past. */
  isInstant({ uses }: Term): boolean {
    return (uses.at(-1) ?? 0) < this.signals;
  }

  /** A term's value on a row, or NaN where it has none. */
  featureOf(term: Term, values: number[]): number {
    const value = this.isInstant(term) ? term.value(values) : NaN;
    return Number.isFinite(value) ? value : NaN;
  }

  spell({ t, values, gap, rates, supplied }: Sample): Row {
    const row: Row = { t, values: this.labelValues(values) };
    if (this.stream.scheme) row.rates = this.labelRates(rates ?? []);
    if (supplied?.rates) row.rates = { ...row.rates, ...supplied.rates };
    if (this.stream.library) row.features = this.labelFeatures(this.shown.map((term) => this.featureOf(term, values)));
    if (supplied?.features) row.features = { ...row.features, ...supplied.features };
    if (gap) row.gap = true;
    return row;
  }

  /**
   * The samples' own times, values and estimated rates, for `msg.sindy.sent`. As text, since a split node copies that
   * for every row, and a string costs nothing to copy.
   */
  record(samples: readonly Sample[]): string {
    const { length } = this.names;
    const width = 1 + length + this.stream.states.length;
    const numbers = new Float64Array(samples.length * width).fill(NaN);
    samples.forEach(({ t, values, rates = [] }, k) => {
      numbers[k * width] = t;
      numbers.set(values, k * width + 1);
      numbers.set(rates, k * width + 1 + length);
    });
    return Buffer.from(numbers.buffer).toString("base64");
  }

  /** Reads what `record` wrote. Anything else gives no rows. */
  recorded(text: unknown): SentRow[] {
    const { length } = this.names;
    const width = 1 + length + this.stream.states.length;
    const bytes = new Uint8Array(Buffer.from(typeof text === "string" ? text : "", "base64"));
    if (bytes.length % (width * Float64Array.BYTES_PER_ELEMENT) !== 0) return [];
    const numbers = Array.from(new Float64Array(bytes.buffer));
    return Array.from({ length: numbers.length / width }, (_, k) => ({
      t: numbers[k * width],
      values: numbers.slice(k * width + 1, k * width + 1 + length),
      rates: numbers.slice(k * width + 1 + length, (k + 1) * width),
    }));
  }
}

/** Terms whose values a flow puts on the wire, in place of the library. */
import { SindyError } from "../errors";
import { own } from "../own";
import type { Sample } from "../sample";
import { parseTerm } from "./parse";
import { distinctTerms, type Term } from "./term";

class SuppliedTerm implements Term {
  readonly supplied = true;
  readonly smooth = true;
  readonly degree: number;
  readonly uses: number[];

  /** Where the label is also a term of the signals, that `formula` serves for the samples that lack a value. */
  constructor(
    readonly label: string,
    readonly formula?: Term,
  ) {
    this.degree = formula?.degree ?? 1;
    this.uses = formula?.uses ?? [];
  }

  value(v: ArrayLike<number>): number {
    return this.formula ? this.formula.value(v) : NaN;
  }

  addGradient(v: ArrayLike<number>, scale: number, out: Float64Array): void {
    this.formula?.addGradient(v, scale, out);
  }
}

/** The term of these variables whose label is exactly `key`, if there is one. */
export function formulaOf(key: string, variables: readonly string[]): Term | undefined {
  try {
    const term = parseTerm(key, variables);
    return term.label === key ? term : undefined;
  } catch (error) {
    if (error instanceof SindyError) return undefined;
    throw error;
  }
}

/** Terms never change, so the assets of a fleet share theirs, and read each only once. */
const KNOWN_TERMS = 4096;
const known = new Map<string, Term>();

/** Reads a term. A text that is among `features` is a key on the wire, and so may be anything. */
export function termFor(text: string, variables: readonly string[], features: readonly string[] = []): Term {
  if (features.includes(text)) return new SuppliedTerm(text, formulaOf(text, variables));
  const key = JSON.stringify([text, variables]);
  const term = known.get(key) ?? parseTerm(text, variables);
  if (known.size >= KNOWN_TERMS) known.clear();
  known.set(key, term);
  return term;
}

/** Those of `features` that nothing but the wire can give a value. */
export const wireOnly = (features: readonly string[], variables: readonly string[]): string[] =>
  features.filter((key) => !formulaOf(key, variables));

export const suppliedFeature = (sample: Pick<Sample, "supplied">, key: string): number | undefined =>
  own(sample.supplied?.features, key);

/**
 * The features that a flow supplied with at least half of the samples, and the samples from the first that has all of
 * those that need the wire. A feature may take a while to begin, as a moving average does.
 */
export function withFeatures(all: Sample[], variables: readonly string[]): { features: string[]; samples: Sample[] } {
  const counts = new Map<string, number>();
  for (const { supplied } of all) {
    for (const key of supplied?.features ? Object.keys(supplied.features) : [])
      counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  const features = [...counts].flatMap(([key, count]) => (2 * count >= all.length ? key : []));
  const needed = wireOnly(features, variables);
  const first = all.findIndex((sample) => needed.every((key) => suppliedFeature(sample, key) !== undefined));
  return { features, samples: first > 0 ? all.slice(first) : all };
}

/** What a flow did to the library's features. */
export interface WireFeatures {
  /** The keys that it added, or whose values it changed. */
  features?: readonly string[];
  /** The terms that it removed. */
  withheld?: readonly string[];
}

/** The library's terms with the supplied ones in place of their namesakes, and the others after them. */
export function withSupplied(terms: Term[], variables: readonly string[], features: readonly string[] = []): Term[] {
  const supplied = new Map(features.map((key) => [key, termFor(key, variables, features)]));
  return distinctTerms([...terms.map((term) => supplied.get(term.label) ?? term), ...supplied.values()]);
}

/** Those of a regime's `features` that have no value on a sample, and no formula to stand in. */
export function lackingFeatures(
  { features }: { features?: string[] },
  sample: Pick<Sample, "supplied">,
  variables: readonly string[],
): string[] {
  const missing = features?.filter((key) => suppliedFeature(sample, key) === undefined) ?? [];
  return missing.length > 0 ? wireOnly(missing, variables) : missing;
}

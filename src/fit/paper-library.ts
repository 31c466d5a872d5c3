/** The columns that the paper's fit and update choose from, and the user's say in that choice. */
import { SindyError } from "../errors";
import { candidateCount, candidateTerms } from "../library/candidates";
import { parseTerm } from "../library/parse";
import type { LibrarySpec } from "../library/spec";
import type { Term } from "../library/term";
import { own } from "../model/variables";

/** STRidge solves for all its columns at once; with more, one solve would hold up other flows. */
const MOST_COLUMNS = 300;
/** The paper's degrees, then 1, in order of preference: a linear library would leave an update little to add. */
const DEGREES = [2, 3, 1];
/** A degree is tried unasked only if its library has this few terms, and this many samples for each. */
const MOST_AUTOMATIC_TERMS = 120;
const ROWS_PER_TERM = 3;

/** The degree that `spec` sets, or else those worth trying on so many rows. */
export function affordableDegrees(spec: LibrarySpec, variables: string[], stateCount: number, rows: number): number[] {
  if (spec.degree !== undefined) return [spec.degree];
  const most = Math.min(MOST_AUTOMATIC_TERMS, rows / ROWS_PER_TERM);
  return DEGREES.filter((degree) => degree === 1 || candidateCount(spec, variables, stateCount, degree) <= most);
}

/** The library of the given degree, constant first, then those of `extras` that it lacks. */
export function columnTerms(
  spec: LibrarySpec,
  variables: string[],
  stateCount: number,
  degree: number,
  extras: readonly Term[],
): Term[] {
  const count = candidateCount(spec, variables, stateCount, degree);
  if (count > MOST_COLUMNS) {
    throw new SindyError(
      "limit",
      `The library would have ${count} terms, and the grid and fixed selections take ${MOST_COLUMNS}. ` +
        'Lower the degree, or set "selection" to auto.',
    );
  }
  return distinctTerms([...candidateTerms(spec, variables, stateCount, degree), ...extras]);
}

export function distinctTerms(terms: readonly Term[]): Term[] {
  const seen = new Set<string>();
  return terms.filter(({ label }) => !seen.has(label) && seen.add(label));
}

/** The terms that `byState` lists for one state. */
export function listedTerms(byState: Record<string, string[]> | undefined, state: string, variables: string[]): Term[] {
  return (own(byState, state) ?? []).map((text) => parseTerm(text, variables));
}

/** Where the `wanted` terms stand among `terms`. */
export function columnsHolding(terms: readonly Term[], wanted: readonly Term[]): Set<number> {
  const labels = new Set(wanted.map(({ label }) => label));
  return new Set([...terms.keys()].filter((column) => labels.has(terms[column].label)));
}

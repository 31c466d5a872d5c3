/** The columns that the paper's fit and update choose from, and the user's say in that choice. */
import { SindyError } from "../errors";
import { candidateCount, candidateTerms } from "../library/candidates";
import type { LibrarySpec } from "../library/spec";
import { wireOnly, withSupplied } from "../library/supplied";
import type { Term } from "../library/term";
import type { Variables } from "../library/variables";

/** STRidge solves for all its columns at once; with more, one solve would hold up other flows. */
const MOST_COLUMNS = 300;
/** The paper's degrees, then 1, in order of preference: a linear library would leave an update little to add. */
const DEGREES = [2, 3, 1];
/** A degree is tried unasked only if its library has this few terms, and this many samples for each. */
const MOST_AUTOMATIC_TERMS = 120;
const ROWS_PER_TERM = 3;

/** The degree that `spec` sets, or else those worth trying on so many rows. */
export function affordableDegrees(spec: LibrarySpec, { names, layout }: Variables, rows: number): number[] {
  if (spec.degree !== undefined) return [spec.degree];
  const most = Math.min(MOST_AUTOMATIC_TERMS, rows / ROWS_PER_TERM);
  return DEGREES.filter((degree) => degree === 1 || candidateCount(spec, names, layout.states.length, degree) <= most);
}

/** The library of the given degree, the constant first, with the features that a flow supplies. */
export function columnTerms(
  spec: LibrarySpec,
  variables: Variables,
  degree: number,
  features: readonly string[] = [],
): Term[] {
  const { names, layout } = variables;
  const count = candidateCount(spec, names, layout.states.length, degree) + wireOnly(features, names).length;
  if (count > MOST_COLUMNS) {
    throw new SindyError(
      "limit",
      `The library would have ${count} terms, and the grid and fixed selections take ${MOST_COLUMNS}. ` +
        'Lower the degree, or set "selection" to auto.',
    );
  }
  return withSupplied(candidateTerms(spec, names, layout.states.length, degree), names, features);
}

/** Where the terms with these labels stand. */
export const columnsHolding = (terms: readonly Term[], labels: readonly string[] = []): number[] =>
  [...terms.keys()].filter((j) => labels.includes(terms[j].label));

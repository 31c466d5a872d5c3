/** The terms that the library shows on each row, as its `features`. */
import { signalsOf, type Layout } from "../sample";
import { candidateCount, candidateTerms } from "./candidates";
import { derivedName, findDerived } from "./derived";
import { HIGHEST_AUTOMATIC_DEGREE, type LibrarySpec } from "./spec";
import type { Term } from "./term";

/** With no degree set, the features stop at the degree that keeps them readable; a fit goes further on evidence. */
const MOST_SHOWN = 36;
/** Libraries that are kept for the next asset; a fleet has few kinds of machine. */
const KEPT = 64;

const known = new Map<string, Term[]>();

/** Throws a SindyError if one of the user's terms does not fit the signals, or the library is too large. */
export function shownTerms(spec: LibrarySpec, layout: Layout): Term[] {
  const key = JSON.stringify([spec, layout.states, layout.controls]);
  const found = known.get(key);
  if (found) return found;
  const variables = [...signalsOf(layout), ...findDerived(spec.terms, layout).map(derivedName)];
  const { length } = layout.states;
  let degree = spec.degree ?? HIGHEST_AUTOMATIC_DEGREE;
  while (spec.degree === undefined && degree > 1 && candidateCount(spec, variables, length, degree) > MOST_SHOWN)
    degree--;
  const terms = candidateTerms(spec, variables, length, degree);
  if (known.size >= KEPT) known.clear();
  known.set(key, terms);
  return terms;
}

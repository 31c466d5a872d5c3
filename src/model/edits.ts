import { formOf } from "../library/parameters";
import { own } from "../own";
import type { Edit, Equations } from "./document";

const keysOfBoth = (a: object, b: object) => [...new Set([...Object.keys(a), ...Object.keys(b)])];

/** Where the only term of some form has gone and another of that form has come, its inner parameters have changed. */
function joinForms(edits: Edit[], signals: readonly string[]): Edit[] {
  if (!edits.some(({ kind }) => kind === "added")) return edits;
  const forms = edits.map(({ term }) => formOf(term, signals));
  return edits.flatMap((edit, i) => {
    const alike = [...edits.keys()].filter((j) => forms[j].form === forms[i].form && edits[j].kind !== "changed");
    const [gone, come] = ["removed", "added"].map((kind) => alike.find((j) => edits[j].kind === kind));
    if (edit.kind === "changed" || alike.length !== 2 || gone === undefined || come === undefined) return edit;
    if (i === gone) return [];
    const parameters = { from: forms[gone].parameters, to: forms[come].parameters };
    return { ...edit, kind: "changed", from: edits[gone].from, was: edits[gone].term, parameters };
  });
}

/** Every coefficient or inner parameter that differs at all, by state and term. A missing term counts as 0. */
export function editsBetween(from: Equations, to: Equations): Edit[] {
  const states = keysOfBoth(from, to);
  return states.flatMap((state) => {
    const [before, after] = [own(from, state) ?? {}, own(to, state) ?? {}];
    const edits = keysOfBoth(before, after).flatMap((term): Edit[] => {
      const [was, is] = [own(before, term) ?? 0, own(after, term) ?? 0];
      if (was === is) return [];
      return [{ state, term, kind: was === 0 ? "added" : is === 0 ? "removed" : "changed", from: was, to: is }];
    });
    return joinForms(edits, states);
  });
}

/** The largest share by which an edit moves an inner parameter. */
export const parameterShift = ({ parameters }: Edit): number =>
  Math.max(0, ...(parameters?.from.map((from, i) => Math.abs(parameters.to[i] / from - 1)) ?? []));

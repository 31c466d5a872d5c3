/**
 * A term's inner parameters are the numbers within its brackets: the 20 of `lag(u,20)`, or the 2.5 of `x/(x+2.5)`.
 * Without them it is a form, and a term keeps its identity for as long as it keeps its form.
 */
import { NUMBER, readName } from "./names";

export interface TermForm {
  /** The label, with `#` for each inner parameter. */
  form: string;
  parameters: number[];
}

/** A number that is part of one of `names`, a power, or the 1 of a reciprocal, is no parameter. */
export function formOf(label: string, names: readonly string[]): TermForm {
  const parameters: number[] = [];
  let [form, depth] = ["", 0];
  for (let rest = label; rest;) {
    const name = readName(rest, names)?.length;
    const isFree = !name && depth > 0 && /[-+*/(,]$/.test(form) && !rest.startsWith("1/");
    const number = isFree ? NUMBER.exec(rest)?.[0] : undefined;
    const piece = number ?? (name ? rest.slice(0, name) : (/^\w+/.exec(rest)?.[0] ?? rest[0]));
    if (number) parameters.push(Number(number));
    depth += Number(piece === "(") - Number(piece === ")");
    form += number ? "#" : piece;
    rest = rest.slice(piece.length);
  }
  return { form, parameters };
}

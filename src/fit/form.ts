/** Terms with inner parameters, as a search handles them. */
import { FREE, NUMBER, readName } from "../library/names";

/** In units of χ², as all prices are: what each inner parameter must gain. */
export const PARAMETER_PRICE = 8;

/** A family of terms. One with no inner parameters has one empty start. */
export interface Form {
  text(parameters: number[]): string;
  starts: number[][];
  /** For each parameter, a change that is large, but leaves the term recognisable. */
  scales(parameters: number[]): number[];
  allows(parameters: number[]): boolean;
  /** Other parameters for the same term with the opposite sign, where it reads better with a positive coefficient. */
  opposite?(parameters: number[]): number[];
  price: number;
  /** The part of that which is for a curve: a shape that the search has thought of, and that could mimic many others. */
  curvePrice?: number;
  /** Whether it is a control on its route. */
  isRoute?: boolean;
  /** Whether it is one of the few curves that are always tried, since they show a part of any other. */
  isProbe?: boolean;
  /** Whether it is a curve with no inner parameter and no partner. */
  isPlain?: boolean;
  /** Whether it is a loss, such as friction: in the equation of its own variable, it can only oppose. */
  isLoss?: boolean;
  /** Whether a term may have stood in for this one. */
  displaces: (piece: Piece) => boolean;
}

/** A term of an equation that is being searched for. */
export interface Piece {
  text: string;
  price: number;
  /** The names of its variables, and of the signals that those follow from. */
  uses: string[];
  signals: string[];
  /** Whether it is just a variable, or the constant. */
  isLinear: boolean;
  /** Whether it is the state's own motion, or a loss by it, so that a positive coefficient would drive it away. */
  opposes?: boolean;
  tuning?: { form: Form; parameters: number[] };
}

/** The form of a term in which the user has marked numbers as first guesses; undefined if there are none. */
export function freeForm(term: string, names: readonly string[], price: number): Omit<Form, "displaces"> | undefined {
  const [parts, guesses]: [string[], number[]] = [[""], []];
  for (let rest = term; rest;) {
    const name = readName(rest, names)?.length;
    const guess = !name && rest.startsWith(FREE) ? NUMBER.exec(rest.slice(1))?.[0] : undefined;
    const length = name ?? 1 + (guess?.length ?? 0);
    if (guess) parts[guesses.push(Number(guess))] = "";
    else parts[guesses.length] += rest.slice(0, length);
    rest = rest.slice(length);
  }
  if (guesses.length === 0) return undefined;
  const apart = (factor: number) => guesses.map((guess, i) => guesses.with(i, guess * factor));
  return {
    text: (parameters) => parts.reduce((text, part, i) => text + parameters[i - 1] + part),
    starts: [guesses, ...apart(3), ...apart(1 / 3)],
    scales: (parameters) => parameters.map((parameter) => parameter / 2 || 1),
    allows: (parameters) => parameters.every((parameter) => parameter >= 0),
    price: price + PARAMETER_PRICE * guesses.length,
  };
}

/** Sparse regression: choosing the few columns that explain a target. */
import type { Work } from "../work";
import type { Table } from "./table";

export interface SelectionProblem {
  table: Table;
  target: Float64Array;
  /** The columns to choose from, rising. */
  candidates: readonly number[];
  /** Those of them that every choice has. */
  required: readonly number[];
}

export interface Subset {
  /** Rising. */
  members: number[];
  /** The sum of squares that least squares on them leaves. */
  squares: number;
}

/** Gives one or more choices of columns. STRidge is one selector, and the search on evidence another. */
export type Selector<Choice extends Subset = Subset> = (problem: SelectionProblem) => Work<Choice[]>;

export const rising = (columns: Iterable<number>): number[] => [...new Set(columns)].sort((a, b) => a - b);

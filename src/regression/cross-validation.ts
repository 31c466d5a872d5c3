/** The one cross-validation: each of five consecutive stretches is predicted from the other four. */
import { dot } from "../statistics";
import type { Work } from "../work";
import { factorise, StreamingQr, type RowSource } from "./qr";
import { Table } from "./table";

/** As in the paper. Consecutive, since neighbouring rows share their noise. */
export const FOLDS = 5;

export interface Fold {
  training: Table;
  heldOut: Table;
}

/** Reads the rows once. `constant` is the column of the constant term. */
export function* foldsOf(source: RowSource, constant?: number): Work<{ whole: Table; folds: Fold[] }> {
  const edge = (fold: number) => Math.round((fold * source.length) / FOLDS);
  const parts: StreamingQr[] = [];
  for (let fold = 0; fold < FOLDS; fold++) parts.push(yield* factorise(source, edge(fold), edge(fold + 1)));
  const joined = function* (some: StreamingQr[]): Work<Table> {
    const all = new StreamingQr(source.width);
    for (const part of some) all.merge(part);
    yield;
    return new Table(all.columns(), all.rows, constant);
  };
  const folds: Fold[] = [];
  for (const part of parts) {
    const training = yield* joined(parts.filter((other) => other !== part));
    folds.push({ training, heldOut: new Table(part.columns(), part.rows, constant) });
  }
  return { whole: yield* joined(parts), folds };
}

/** For each fold, the coefficients that fit the last column with the others on the rest of the rows. */
export function* foldCoefficients(source: RowSource): Work<number[][]> {
  const members = Array.from({ length: source.width - 1 }, (_, j) => j);
  const { folds } = yield* foldsOf(source);
  return folds.map(({ training }) => training.solve(members, training.columns[members.length]).coefficients());
}

/** The sum of squares that is left of the held-out column `target`, when `members` are fitted to the other rows. */
export function heldOutSquares({ training, heldOut }: Fold, members: readonly number[], target: number): number {
  const coefficients = training.solve(members, training.columns[target]).coefficients();
  const residual = heldOut.remainder(heldOut.columns[target], members, coefficients);
  return dot(residual, residual);
}

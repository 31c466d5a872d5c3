/**
 * Sequentially thresholded ridge regression (STRidge; Rudy, Brunton, Proctor and Kutz, 2017), on columns of zero mean
 * and unit variance: fit, drop the terms that are too small, and repeat; then refit the rest without the ridge, which
 * removes its bias.
 */
import type { Work } from "../work";
import type { LeastSquares } from "./least-squares";
import type { SelectionProblem, Selector, Subset } from "./selection";

/** The paper's ridge weights. */
export const ALPHAS = [0, 0.2, 0.4, 0.6, 0.8, 0.95];
/** Thresholds, as shares of a rate's standard deviation, so that they mean the same in any units. */
export const GAMMAS = [0.01, 0.04, 0.1];
/** For `fixed`, and for a model that names none: mild, and in the middle of the grid. */
export const DEFAULT_ALPHA = 0.2;
export const DEFAULT_GAMMA = 0.04;

/** With more columns than this, a solve takes long enough to pause after it. */
const MANY_COLUMNS = 40;

/**
 * Gives a subset for each threshold, which is the least that a term must contribute to the target's standard
 * deviation, in the target's units.
 *
 * @example
 * const [{ members }] = yield* stridge(0.2, [0.04 * table.scaleOf(target)])({ table, target, candidates, required: [] });
 */
export const stridge = (ridge: number, thresholds: readonly number[]): Selector =>
  function* (problem) {
    const first = problem.table.solve(problem.candidates, problem.target, ridge);
    const subsets: Subset[] = [];
    for (const threshold of thresholds) subsets.push(yield* thin(problem, first, ridge, threshold));
    return subsets;
  };

function* thin(problem: SelectionProblem, first: LeastSquares, ridge: number, threshold: number): Work<Subset> {
  const { table, target, required } = problem;
  let [members, fit] = [[...problem.candidates], first];
  for (;;) {
    if (members.length > MANY_COLUMNS) yield;
    const coefficients = fit.coefficients();
    const kept = members.filter(
      (j, k) =>
        required.includes(j) ||
        (table.isStill(j) ? coefficients[k] !== 0 : Math.abs(coefficients[k]) * table.spread(j) > threshold),
    );
    if (kept.length === members.length) {
      if (ridge === 0) break;
      ridge = 0;
    }
    [members, fit] = [kept, table.solve(kept, target, ridge)];
  }
  // A constant has no spread to judge it by, so it is judged by the residual that it saves.
  for (const constant of members.filter((j) => table.isStill(j) && !required.includes(j))) {
    const others = members.filter((j) => j !== constant);
    const without = table.solve(others, target);
    if (without.squares - fit.squares <= table.rows * threshold ** 2) [members, fit] = [others, without];
  }
  return { members, squares: fit.squares };
}

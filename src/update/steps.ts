/**
 * The paper's update of one equation, in its order: vary the terms that it has, delete those that have vanished, and
 * only if a residual is left, add from the rest of the library; then round again. The table may be on rates, as in the
 * paper, or in weak form.
 */
import type { LeastSquares } from "../regression/least-squares";
import { rising } from "../regression/selection";
import { stridge } from "../regression/stridge";
import { searchSubsets } from "../regression/subsets";
import type { Table } from "../regression/table";
import type { Work } from "../work";

/** Rounds of addition. Each adds at least a term, and more would not be a sparse change. */
const MOST_ROUNDS = 4;
/** A new term must do this many times as much as a varied one, so that of two that explain alike, none is added. */
const ADDITION_WEIGHT = 1.5;
/** With fewer rows to spare beyond an equation's terms, any coefficients would fit. */
export const SPARE_ROWS = 3;

/** A table, with the equation's left side. A term has the same column in every table of one problem. */
export interface Tabulated {
  table: Table;
  target: Float64Array;
}

export interface TabulatedLibrary extends Tabulated {
  /** The columns that may be added, each with its term's degree. */
  degrees: ReadonlyMap<number, number>;
}

export interface StepProblem {
  /** Holds at least the equation's own terms. */
  known: Tabulated;
  /** It is costly, and asked for only if it is needed. */
  library(): Work<TabulatedLibrary>;
  /** The equation before the change, by column, and the columns that must not go. */
  coefficients: ReadonlyMap<number, number>;
  required: readonly number[];
  /** STRidge's α, and its γ in the target's units. */
  ridge: number;
  threshold: number;
  /** By how much an edit must lower this sum of squares, left by so many terms. */
  price(squares: number, terms: number): number;
  /** The sum of squares that the deletion of a term below the threshold may cost in any case. */
  negligible: number;
  isSmall(members: readonly number[], fit: LeastSquares): boolean;
}

export type StepName = "vary" | "delete" | "add";

export interface SteppedEquation extends Tabulated {
  /** The columns whose coefficients are to be fitted anew, and those that go. All others keep theirs. */
  refitted: number[];
  deleted: number[];
  /** The steps that were taken, in order. */
  steps: StepName[];
}

/** The left side less the terms that keep their coefficients. */
export function editTarget(
  before: ReadonlyMap<number, number>,
  { table, target }: Tabulated,
  edited: readonly number[],
) {
  const kept = [...before].filter(([j]) => !edited.includes(j));
  return table.remainder(
    target,
    kept.map(([j]) => j),
    kept.map(([, coefficient]) => coefficient),
  );
}

/** Least squares on the `free` terms, of which only the fewest that the data demand then change. */
function* vary(problem: StepProblem, data: Tabulated, free: number[], price: number): Work<number[]> {
  const { coefficients } = problem;
  const prices = data.table.columns.map((_, j) => (coefficients.has(j) ? price : ADDITION_WEIGHT * price));
  const search = searchSubsets({ prices, misfit: (squares) => squares, largest: free.length, proposals: [free] });
  const [best] = yield* search({
    table: data.table,
    target: editTarget(coefficients, data, []),
    candidates: free,
    required: [],
  });
  return best.members;
}

/** STRidge on the varied terms. Those that it drops go, as far as the fit is as good without them. */
function* remove(problem: StepProblem, data: Tabulated, varied: number[], price: number): Work<number[]> {
  const { table } = data;
  const target = editTarget(problem.coefficients, data, varied);
  const required = varied.filter((j) => problem.required.includes(j) || !problem.coefficients.has(j));
  const [{ members }] = yield* stridge(0, [problem.threshold])({ table, target, candidates: varied, required });
  const limit = table.solve(varied, target).squares + Math.max(price, problem.negligible);
  let left = varied;
  for (const dropped of varied.filter((j) => !members.includes(j))) {
    const fewer = left.filter((j) => j !== dropped);
    if (table.solve(fewer, target).squares <= limit) left = fewer;
  }
  return left;
}

/**
 * STRidge on the inactive terms, up to the lowest degree that leaves a small residual. The active ones are fitted
 * beside them, or the new ones would make up for them.
 */
function* add(problem: StepProblem, { table, target, degrees }: TabulatedLibrary, active: number[]): Work<number[]> {
  let chosen = active;
  for (const degree of rising(degrees.values()).filter((each) => each > 0)) {
    const candidates = rising([...active, ...[...degrees].flatMap(([j, each]) => (each <= degree ? j : []))]);
    const [{ members }] = yield* stridge(problem.ridge, [problem.threshold])({
      table,
      target,
      candidates,
      required: active,
    });
    if (members.length + SPARE_ROWS > table.rows) break;
    chosen = members;
    if (problem.isSmall(members, table.solve(members, target))) break;
  }
  return chosen;
}

export function* paperSteps(problem: StepProblem): Work<SteppedEquation> {
  const before = rising(problem.coefficients.keys());
  const steps: StepName[] = [];
  let [data, free, active] = [problem.known, before, before];
  for (let round = 0; ; round++) {
    const { table, target } = data;
    const price = problem.price(table.solve(free, target).squares, free.length);
    const varied = yield* vary(problem, data, free, price);
    const refitted = yield* remove(problem, data, varied, price);
    steps.push("vary", "delete");

    const hasGrown = round === 0 || refitted.some((j) => !active.includes(j));
    active = rising([...before, ...refitted]);
    if (!hasGrown || round === MOST_ROUNDS || problem.isSmall(active, table.solve(active, target))) {
      return { table, target, refitted, deleted: varied.filter((j) => !refitted.includes(j)), steps };
    }
    const library = yield* problem.library();
    [data, free] = [library, yield* add(problem, library, active)];
    steps.push("add");
  }
}

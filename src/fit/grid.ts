/** The paper's baseline: STRidge, with α, γ and the degree from a cross-validated grid search, or as given. */
import { SindyError } from "../errors";
import { findDerived } from "../library/derived";
import type { LibrarySpec } from "../library/spec";
import type { Term } from "../library/term";
import { Variables } from "../library/variables";
import type { Equations, Method } from "../model/document";
import type { Layout, Sample } from "../sample";
import type { Work } from "../work";
import { affordableDegrees, columnsHolding, columnTerms, listedTerms } from "./paper-library";
import { sumOfSquares, type Columns, type Solution } from "../regression/least-squares";
import { DEFAULT_ALPHA, DEFAULT_GAMMA, scaleOf, stridge } from "../regression/stridge";
import { columnsOf, compress, usableRows, type Row } from "../derivative/pointwise";
import { StreamingQr } from "../regression/qr";

/** The paper's ridge weights. */
const ALPHAS = [0, 0.2, 0.4, 0.6, 0.8, 0.95];
/** Thresholds, as shares of a rate's standard deviation, so that they mean the same in any units. */
const GAMMAS = [0.01, 0.04, 0.1];
const FOLDS = 5;
/** Settings tie if they differ by less than this share of the variance: about the error of central differences. */
const TIE = 1e-4;
/** However unlike the folds are, an error larger than the best by this share is no tie. */
const WIDEST_TIE = 0.05;

export interface StridgeOptions {
  layout: Layout;
  library: LibrarySpec;
  selection: "grid" | "fixed";
  /** What gave the samples their rates. */
  scheme?: Method["scheme"];
  /** With `grid`, a given α or γ is kept and the rest is searched. */
  alpha?: number;
  gamma?: number;
  /** Labels by state. */
  required?: Record<string, string[]>;
  forbidden?: Record<string, string[]>;
}

export interface StridgeFit {
  equations: Equations;
  alpha: number;
  gamma: number;
  degree: number;
}

/** What one state's equation may be made of. */
interface Equation {
  rate: number;
  required: Set<number>;
  forbidden: Set<number>;
}

interface Search {
  terms: Term[];
  equations: Equation[];
  degrees: number[];
  alphas: number[];
  gammas: number[];
}

/** One point of the grid, and its solution for each state. */
interface Trial {
  alpha: number;
  gamma: number;
  degree: number;
  solutions: Solution[];
}

/** Runs STRidge at every point of the grid. */
function* runGrid(table: Columns, { terms, equations, degrees, alphas, gammas }: Search): Work<Trial[]> {
  const trials: Trial[] = [];
  const targets = equations.map(({ rate }) => table.remainder(rate));
  for (const degree of degrees) {
    const allowed = equations.map(({ required, forbidden }) =>
      [...terms.keys()].filter((j) => required.has(j) || (terms[j].degree <= degree && !forbidden.has(j))),
    );
    for (const alpha of alphas) {
      const points = gammas.map((gamma): Trial => ({ alpha, gamma, degree, solutions: [] }));
      for (const [i, { rate, required }] of equations.entries()) {
        const first = table.solve(allowed[i], targets[i], alpha);
        for (const { gamma, solutions } of points) {
          const threshold = gamma * scaleOf(table, rate);
          solutions.push(yield* stridge(table, targets[i], first, { alpha, threshold, required }));
        }
      }
      trials.push(...points);
    }
    yield;
  }
  return trials;
}

function* merged(triangles: StreamingQr[]): Work<Columns> {
  const all = new StreamingQr(triangles[0].width);
  for (const triangle of triangles) {
    all.merge(triangle);
    yield;
  }
  return columnsOf(all);
}

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
const termCount = ({ solutions }: Trial) => solutions.reduce((count, { columns }) => count + columns.length, 0);

/** Whether `errors` exceed `best`, fold by fold, by no more than a standard error. */
function ties(errors: number[], best: number[]): boolean {
  const excess = errors.map((error, fold) => error - best[fold]);
  const average = mean(excess);
  const standardError = Math.sqrt(mean(excess.map((each) => (each - average) ** 2)) / (FOLDS - 1));
  return average <= TIE + Math.min(standardError, WIDEST_TIE * mean(best));
}

/** The sparsest trial among those that predict held-out stretches of the data as well as any. */
function* crossValidate(rows: Row[], search: Search): Work<Trial> {
  const folds: StreamingQr[] = [];
  const edge = (fold: number) => Math.round((fold * rows.length) / FOLDS);
  for (let fold = 0; fold < FOLDS; fold++)
    folds.push(yield* compress(rows.slice(edge(fold), edge(fold + 1)), search.terms));
  const whole = yield* merged(folds);
  const trials = yield* runGrid(whole, search);
  const errors = trials.map((): number[] => []);
  for (const fold of folds) {
    const heldOut = columnsOf(fold);
    const unexplained = ({ columns, coefficients }: Solution, i: number) => {
      const { rate } = search.equations[i];
      const variance = scaleOf(whole, rate) ** 2;
      return variance && sumOfSquares(heldOut.remainder(rate, columns, coefficients)) / fold.rows / variance;
    };
    const training = yield* merged(folds.filter((other) => other !== fold));
    (yield* runGrid(training, search)).forEach(({ solutions }, k) => errors[k].push(mean(solutions.map(unexplained))));
  }
  const best = errors.reduce((a, b) => (mean(b) < mean(a) ? b : a));
  const tied = trials.filter((_, k) => errors[k] === best || ties(errors[k], best));
  return tied.reduce((a, b) => (termCount(b) < termCount(a) ? b : a));
}

/** Learns each state's equation from the samples that have every reading and rate. */
export function* fitByStridge(samples: readonly Sample[], options: StridgeOptions): Work<StridgeFit> {
  const { layout, library } = options;
  const { states } = layout;
  const derived = findDerived([...library.terms, ...Object.values(options.required ?? {}).flat()], layout);
  const vector = new Variables(layout, derived);
  const variables = vector.names;
  const rows = yield* usableRows(samples, vector, options.scheme);
  const degrees = affordableDegrees(library, variables, states.length, rows.length);
  const required = states.map((state) => listedTerms(options.required, state, variables));
  const terms = columnTerms(library, variables, states.length, Math.max(...degrees), required.flat());
  const needed = Math.max(terms.length, FOLDS) + 1;
  if (rows.length < needed) {
    throw new SindyError(
      "data",
      `Only ${rows.length} samples have every reading and rate, and ${terms.length} candidate terms need ${needed}. ` +
        'Learn for longer, lower the degree, or set "selection" to auto.',
    );
  }

  const fixed = options.selection === "fixed";
  const search: Search = {
    terms,
    equations: states.map((state, i) => ({
      rate: terms.length + i,
      required: columnsHolding(terms, required[i]),
      forbidden: columnsHolding(terms, listedTerms(options.forbidden, state, variables)),
    })),
    degrees,
    alphas: options.alpha !== undefined ? [options.alpha] : fixed ? [DEFAULT_ALPHA] : ALPHAS,
    gammas: options.gamma !== undefined ? [options.gamma] : fixed ? [DEFAULT_GAMMA] : GAMMAS,
  };
  const { alpha, gamma, degree, solutions } =
    degrees.length * search.alphas.length * search.gammas.length > 1
      ? yield* crossValidate(rows, search)
      : (yield* runGrid(columnsOf(yield* compress(rows, terms)), search))[0];

  if (solutions.every(({ coefficients }) => coefficients.every((coefficient) => coefficient === 0))) {
    throw new SindyError(
      "data",
      `No term explains more than γ = ${gamma} of any rate, so every equation would be zero. ` +
        'Learn while the signals move, or lower "gamma".',
    );
  }
  const equations = Object.fromEntries(states.map((state, i) => [state, equationOf(solutions[i], terms)]));
  return { equations, alpha, gamma, degree };
}

/** A solution's non-zero coefficients, by label. */
function equationOf({ columns, coefficients }: Solution, terms: readonly Term[]): Record<string, number> {
  return Object.fromEntries(
    columns.flatMap((column, k) => (coefficients[k] === 0 ? [] : [[terms[column].label, coefficients[k]]])),
  );
}

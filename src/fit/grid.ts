/** The paper's baseline: STRidge on rates, with α, γ and the degree from a cross-validated grid search, or as given. */
import { ratePoints, rateRows } from "../derivative/pointwise";
import { SindyError } from "../errors";
import { withInputs } from "../library/inputs";
import type { LibrarySpec } from "../library/spec";
import { termFor, type WireFeatures } from "../library/supplied";
import { distinctTerms, type Term } from "../library/term";
import type { Equations, Method } from "../model/document";
import { variablesIn } from "../model/variables";
import { own } from "../own";
import { FOLDS, foldsOf, heldOutSquares, type Fold } from "../regression/cross-validation";
import { ALPHAS, DEFAULT_ALPHA, DEFAULT_GAMMA, GAMMAS, stridge } from "../regression/stridge";
import type { Table } from "../regression/table";
import type { Layout, Sample } from "../sample";
import { mean } from "../statistics";
import type { Work } from "../work";
import { affordableDegrees, columnsHolding, columnTerms } from "./paper-library";

/** Settings tie if they differ by less than this share of the variance: about the error of central differences. */
const TIE = 1e-4;
/** However unlike the folds are, an error larger than the best by this share is no tie. */
const WIDEST_TIE = 0.05;

export interface StridgeOptions extends WireFeatures, Partial<Omit<Method, "selection">> {
  layout: Layout;
  library: LibrarySpec;
  /** With `grid`, a given α or γ is kept and the rest is searched. */
  selection: "grid" | "fixed";
}

export interface StridgeFit {
  equations: Equations;
  alpha: number;
  gamma: number;
  degree: number;
}

interface Grid {
  terms: Term[];
  /** For each state: the column of its rate, and those that its equation must have, and must not. */
  targets: { rate: number; required: number[]; forbidden: number[] }[];
  degrees: number[];
  alphas: number[];
  gammas: number[];
}

/** One point of the grid, and the columns that it chooses for each state. */
interface GridPoint extends Omit<StridgeFit, "equations"> {
  choices: number[][];
}

function* runGrid(table: Table, { terms, targets, degrees, alphas, gammas }: Grid): Work<GridPoint[]> {
  const all: GridPoint[] = [];
  for (const degree of degrees) {
    for (const alpha of alphas) {
      const points = gammas.map((gamma): GridPoint => ({ alpha, gamma, degree, choices: [] }));
      for (const { rate, required, forbidden } of targets) {
        const isAllowed = (j: number) => required.includes(j) || (terms[j].degree <= degree && !forbidden.includes(j));
        const target = table.columns[rate];
        const thresholds = gammas.map((gamma) => gamma * table.scaleOf(target));
        const candidates = [...terms.keys()].filter(isAllowed);
        const subsets = yield* stridge(alpha, thresholds)({ table, target, candidates, required });
        subsets.forEach(({ members }, i) => points[i].choices.push(members));
      }
      all.push(...points);
    }
    yield;
  }
  return all;
}

/** Whether `errors` exceed `best`, fold by fold, by no more than a standard error. */
function ties(errors: number[], best: number[]): boolean {
  const excess = errors.map((error, fold) => error - best[fold]);
  const average = mean(excess);
  const standardError = Math.sqrt(mean(excess.map((each) => (each - average) ** 2)) / (FOLDS - 1));
  return average <= TIE + Math.min(standardError, WIDEST_TIE * mean(best));
}

/** The sparsest point among those that predict held-out stretches of the data as well as any. */
function* bestPoint(whole: Table, folds: Fold[], grid: Grid): Work<GridPoint> {
  const points = yield* runGrid(whole, grid);
  if (points.length === 1) return points[0];
  const variances = grid.targets.map(({ rate }) => whole.scaleOf(whole.columns[rate]) ** 2);
  const errors = points.map((): number[] => []);
  for (const fold of folds) {
    const unexplained = (members: number[], i: number) =>
      variances[i] && heldOutSquares(fold, members, grid.targets[i].rate) / fold.heldOut.rows / variances[i];
    (yield* runGrid(fold.training, grid)).forEach(({ choices }, k) => errors[k].push(mean(choices.map(unexplained))));
  }
  const best = errors.reduce((a, b) => (mean(b) < mean(a) ? b : a));
  const tied = points.filter((_, k) => errors[k] === best || ties(errors[k], best));
  return tied.reduce((a, b) => (b.choices.flat().length < a.choices.flat().length ? b : a));
}

/** Learns each state's equation from the samples that have every reading and rate. */
export function* fitByStridge(samples: readonly Sample[], options: StridgeOptions): Work<StridgeFit> {
  const { layout, library, features, withheld = [] } = options;
  const texts = Object.values(options.required ?? {}).flat();
  const variables = variablesIn([...library.terms, ...texts], layout);
  const points = yield* ratePoints(withInputs(samples, variables), variables, options.scheme);
  const degrees = affordableDegrees(library, variables, points.length);
  const terms = distinctTerms([
    ...columnTerms(library, variables, Math.max(...degrees), features),
    ...texts.map((text) => termFor(text, variables.names, features)),
  ]);
  const needed = Math.max(terms.length, FOLDS) + 1;
  if (points.length < needed) {
    throw new SindyError(
      "data",
      `Only ${points.length} samples have every reading and rate, and ${terms.length} candidate terms need ${needed}. ` +
        'Learn for longer, lower the degree, or set "selection" to auto.',
    );
  }

  const fixed = options.selection === "fixed";
  const grid: Grid = {
    terms,
    targets: layout.states.map((state, i) => ({
      rate: terms.length + i,
      required: columnsHolding(terms, own(options.required, state)),
      forbidden: columnsHolding(terms, [...(own(options.forbidden, state) ?? []), ...withheld]),
    })),
    degrees,
    alphas: options.alpha !== undefined ? [options.alpha] : fixed ? [DEFAULT_ALPHA] : ALPHAS,
    gammas: options.gamma !== undefined ? [options.gamma] : fixed ? [DEFAULT_GAMMA] : GAMMAS,
  };
  const { whole, folds } = yield* foldsOf(rateRows(points, terms), 0);
  const { choices, ...settings } = yield* bestPoint(whole, folds, grid);
  const equations = choices.map((members, i) => {
    const coefficients = whole.solve(members, whole.columns[terms.length + i]).coefficients();
    return members.flatMap((j, k) => (coefficients[k] === 0 ? [] : [[terms[j].label, coefficients[k]] as const]));
  });
  if (equations.flat().length === 0) {
    throw new SindyError(
      "data",
      `No term explains more than γ = ${settings.gamma} of any rate, so every equation would be zero. ` +
        'Learn while the signals move, or lower "gamma".',
    );
  }
  return {
    equations: Object.fromEntries(layout.states.map((state, i) => [state, Object.fromEntries(equations[i])])),
    ...settings,
  };
}

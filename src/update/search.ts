/**
 * The fewest edits to one equation that explain new samples, and whether the samples have decided on them. The paper's
 * steps propose edits; the search on evidence then prices them against their rivals.
 */
import { columnsHolding } from "../fit/paper-library";
import type { Term } from "../library/term";
import type { Method } from "../model/document";
import type { Equation } from "../model/equation";
import { LeastSquares } from "../regression/least-squares";
import { DEFAULT_ALPHA, DEFAULT_GAMMA } from "../regression/stridge";
import { searchSubsets, type PricedSubset } from "../regression/subsets";
import { dot } from "../statistics";
import { done, type Work } from "../work";
import type { EditRegression } from "./evidence";
import { paperSteps } from "./steps";

/** Prices are in units of χ². Varying or deleting a term is cheaper than adding one, which is the paper's order. */
const VARIATION_PRICE = 9;
const ADDITION_PRICE = 16;
const DEGREE_PRICE = 5;
/**
 * A coefficient typically changes by about this share. It seldom changes by many times its size, or changes sign; and
 * an edit that must be tiny to fit is a coincidence. A constant is charged at most for that, since its size depends on
 * where zero is.
 */
const TYPICAL_CHANGE = 0.4;
const SMALLEST_CHANGE = 0.02;
const SIZE_PRICE = 4;
const REVERSAL_PRICE = 6;
const MOST_EDITS = 5;
/** The leading sets of edits whose sizes are worked out. */
const FINALISTS = 40;
/** The lead in χ² that the best edits need over any as few, and in cost over any others. */
const CLEAR_LEAD = 10;
const LEAD = 4;
/** At first, only the data can beat a rival. Its higher price counts in full once there is this much evidence. */
const PATIENCE = 600;
/** A new coefficient is tight if its standard error is below this share of it, and the second share of the edit. */
const TIGHT = 0.015;
const TIGHT_EDIT = 0.15;
/** A coefficient has gone if it is within this many standard errors of 0, and those are below this share of what it was. */
const GONE = 3;
const TIGHT_GONE = 0.03;
/** A residual whose variance is over this multiple of the baseline's is more than noise. */
export const NOISIER = 1.25;
/** Rivals that are reported. */
const RIVALS = 5;

export interface Revision {
  equation: Equation;
  /** The labels of the terms that were edited. */
  edited: string[];
  misfit: number;
  cost: number;
  /** The residual's variance, as a multiple of the baseline's. */
  ratio: number;
  /** The steps that it was weighed on. */
  rows: number;
  /** Whether the edited coefficients are known well enough to be announced. */
  tight: boolean;
  /** Other edits that the samples do not rule out. */
  rivals: Omit<Revision, "rivals">[];
}

/** The equation, given that one of its coefficients is 0. */
function without({ terms, coefficients, covariance, ...rest }: Equation, gone: number): Equation {
  const share = covariance.map((row) => row[gone] / covariance[gone][gone] || 0);
  return {
    ...rest,
    terms: terms.toSpliced(gone, 1),
    coefficients: coefficients.map((c, i) => c - share[i] * coefficients[gone]).toSpliced(gone, 1),
    covariance: covariance
      .map((row, i) => row.map((c, j) => c - share[i] * covariance[gone][j]).toSpliced(gone, 1))
      .toSpliced(gone, 1),
  };
}

export interface Standards extends Pick<Method, "alpha" | "gamma"> {
  /** Terms that may vary but not go. */
  required: Term[];
  /** How many times looser than usual a coefficient may be. */
  leniency: number;
}

function revisionOf(
  regression: EditRegression,
  subset: PricedSubset,
  { required, leniency }: Standards,
): Omit<Revision, "rivals"> {
  let equation = regression.solve(subset.members);
  const edits = subset.members.map((j) => ({
    term: regression.terms[j],
    from: regression.equation.coefficients[j] ?? 0,
  }));
  const estimateOf = (term: Term) => {
    const place = equation.terms.indexOf(term);
    return { place, to: equation.coefficients[place], error: Math.sqrt(equation.covariance[place]?.[place]) };
  };
  let tight = true;
  for (const { term, from } of edits) {
    const { place, to, error } = estimateOf(term);
    const isGone = from !== 0 && Math.abs(to) < Math.min(GONE * error, Math.abs(from) / 2);
    if (!isGone || required.some(({ label }) => label === term.label)) continue;
    tight &&= error <= TIGHT_GONE * leniency * Math.abs(from);
    equation = without(equation, place);
  }
  for (const { term, from } of edits) {
    const { place, to, error } = estimateOf(term);
    const size = Math.max(Math.abs(to), TIGHT_EDIT * Math.abs(from));
    if (place >= 0) tight &&= error <= Math.min(TIGHT * leniency * size, TIGHT_EDIT * Math.abs(to - from));
  }
  const { misfit, cost, squares } = subset;
  return {
    equation,
    edited: edits.map(({ term }) => term.label),
    misfit,
    cost,
    ratio: regression.ratio(squares),
    rows: regression.table.rows,
    tight,
  };
}

/** The equation with no edit. */
export function unrevised(regression: EditRegression): Revision {
  const squares = dot(regression.target, regression.target);
  const misfit = regression.misfit(squares);
  const subset = { members: [], squares, misfit, price: 0, cost: misfit };
  return { ...revisionOf(regression, subset, { required: [], leniency: 1 }), rivals: [] };
}

/** How much of the misfit would go if all of a regression's candidates were free. */
export function potential(regression: EditRegression): number {
  const { squares } = new LeastSquares(regression.table.columns, regression.target);
  return regression.misfit(dot(regression.target, regression.target)) - regression.misfit(squares);
}

function sizePrice(share: number, isConstant: boolean): number {
  const coincidence = (size: number) => 2 * Math.log(TYPICAL_CHANGE / Math.min(size, TYPICAL_CHANGE));
  const reversal = REVERSAL_PRICE * Math.min(Math.max(-1 - share, 0), 1);
  const price = coincidence(Math.max(Math.abs(share), SMALLEST_CHANGE)) + SIZE_PRICE * Math.log1p(share * share);
  return Math.min(price + reversal, isConstant ? coincidence(SMALLEST_CHANGE) : Infinity);
}

/** The subset with the price of its edits' sizes added. */
function priceSizes({ table, target, terms, equation }: EditRegression, subset: PricedSubset): PricedSubset {
  const changes = table.solve(subset.members, target).coefficients();
  const surcharge = subset.members.reduce((total, j, i) => {
    return (
      total + (j in equation.terms ? sizePrice(changes[i] / equation.coefficients[j] || 0, terms[j].degree === 0) : 0)
    );
  }, 0);
  return { ...subset, price: subset.price + surcharge, cost: subset.cost + surcharge };
}

/** The likeliest account in which one coefficient is still on its way. Its equation has that coefficient's mean. */
function likeliestTrend(regression: EditRegression): PricedSubset | undefined {
  const { table, target, trends, equation, terms } = regression;
  const accounts = trends.map((trend, j) => {
    const fit = new LeastSquares([table.columns[j], trend], target);
    const size = sizePrice(fit.coefficients()[0] / equation.coefficients[j] || 0, terms[j].degree === 0);
    const [misfit, price] = [regression.misfit(fit.squares), VARIATION_PRICE + size + ADDITION_PRICE];
    return { members: [j], squares: table.solve([j], target).squares, misfit, price, cost: misfit + price };
  });
  return accounts.sort((a, b) => a.cost - b.cost)[0];
}

/** The terms that the paper's steps would edit. */
function* proposedEdits(regression: EditRegression, { required, alpha, gamma }: Standards): Work<number[]> {
  const { table, terms, equation } = regression;
  const active = [...equation.terms.keys()];
  const known = {
    table,
    target: table.remainder(
      regression.target,
      active,
      equation.coefficients.map((c) => -c),
    ),
  };
  const { refitted, deleted } = yield* paperSteps({
    known,
    library: () => done({ ...known, degrees: new Map(terms.map(({ degree }, j) => [j, degree])) }),
    coefficients: new Map(equation.coefficients.entries()),
    required: columnsHolding(
      terms,
      required.map(({ label }) => label),
    ),
    ridge: alpha ?? DEFAULT_ALPHA,
    threshold: (gamma ?? DEFAULT_GAMMA) * table.scaleOf(regression.target),
    price: (squares) => VARIATION_PRICE * Math.max(1, regression.ratio(squares)),
    negligible: 0,
    isSmall: (_, { squares }) => regression.ratio(squares) <= NOISIER,
  });
  return [...refitted, ...deleted];
}

export function* revise(regression: EditRegression, standards: Standards): Work<Revision> {
  const { terms, table, target, equation, worth } = regression;
  const active = [...equation.terms.keys()];
  const subsets = yield* searchSubsets({
    prices: terms.map(({ degree }, j) => (j in active ? VARIATION_PRICE : ADDITION_PRICE + DEGREE_PRICE * degree)),
    misfit: (squares) => regression.misfit(squares),
    largest: MOST_EDITS,
    proposals: [yield* proposedEdits(regression, standards), active],
  })({ table, target, candidates: [...terms.keys()], required: [] });
  const finalists = subsets.slice(0, FINALISTS).map((subset) => priceSizes(regression, subset));
  const [best, ...others] = finalists.sort((a, b) => a.cost - b.cost);
  const trust = Math.min(1, worth / PATIENCE);
  const isRival = ({ members, misfit, price, cost }: PricedSubset) =>
    members.length > best.members.length
      ? cost - best.cost < LEAD
      : misfit - best.misfit + (price < best.price ? 1 : trust) * (price - best.price) < CLEAR_LEAD;
  const rivals = others.filter(isRival).slice(0, RIVALS);
  // Enough edits can mimic a change that is still unfolding, so none are announced while one would explain as much.
  const trend = best.members.length > 0 ? likeliestTrend(regression) : undefined;
  const lead = (trend?.cost ?? Infinity) - best.cost;
  const revision = revisionOf(regression, trend && lead < 0 ? trend : best, standards);
  const tight = revision.tight && lead >= LEAD;
  return { ...revision, tight, rivals: rivals.map((rival) => revisionOf(regression, rival, standards)) };
}

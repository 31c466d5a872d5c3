/** The fewest edits to one equation that explain new samples, and whether the samples have decided on them. */
import type { Term } from "../library/term";
import { dot, Projection } from "../regression/projection";
import { searchSubsets, type Subset } from "../regression/subsets";
import type { Equation } from "../model/equation";
import type { Work } from "../work";
import type { Trial } from "./evidence";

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

export interface Standards {
  /** Terms that may vary but not go. */
  required: Term[];
  /** How many times looser than usual a coefficient may be. */
  leniency: number;
}

function revisionOf(trial: Trial, subset: Subset, { required, leniency }: Standards): Omit<Revision, "rivals"> {
  let equation = subset.members.length > 0 ? trial.solve(subset.members) : trial.equation;
  const edits = subset.members.map((j) => ({ term: trial.terms[j], from: trial.equation.coefficients[j] ?? 0 }));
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
  return { equation, edited: edits.map(({ term }) => term.label), misfit, cost, ratio: trial.ratio(squares), tight };
}

/** The equation with no edit. */
export function unrevised(trial: Trial): Revision {
  const squares = dot(trial.target, trial.target);
  const misfit = trial.misfit(squares);
  const subset = { members: [], squares, misfit, price: 0, cost: misfit };
  return { ...revisionOf(trial, subset, { required: [], leniency: 1 }), rivals: [] };
}

/** How much of the misfit would go if all of a trial's candidates were free. */
export function potential(trial: Trial): number {
  const { squares } = new Projection(trial.columns, trial.target);
  return trial.misfit(dot(trial.target, trial.target)) - trial.misfit(squares);
}

function sizePrice(share: number, isConstant: boolean): number {
  const coincidence = (size: number) => 2 * Math.log(TYPICAL_CHANGE / Math.min(size, TYPICAL_CHANGE));
  const reversal = REVERSAL_PRICE * Math.min(Math.max(-1 - share, 0), 1);
  const price = coincidence(Math.max(Math.abs(share), SMALLEST_CHANGE)) + SIZE_PRICE * Math.log1p(share * share);
  return Math.min(price + reversal, isConstant ? coincidence(SMALLEST_CHANGE) : Infinity);
}

/** The subset with the price of its edits' sizes added. */
function priceSizes({ columns, target, terms, equation }: Trial, subset: Subset): Subset {
  const changes = new Projection(
    subset.members.map((j) => columns[j]),
    target,
  ).coefficients();
  const surcharge = subset.members.reduce((total, j, i) => {
    return (
      total + (j in equation.terms ? sizePrice(changes[i] / equation.coefficients[j] || 0, terms[j].degree === 0) : 0)
    );
  }, 0);
  return { ...subset, price: subset.price + surcharge, cost: subset.cost + surcharge };
}

export function* revise(trial: Trial, standards: Standards): Work<Revision> {
  const { terms, columns, target, equation, worth } = trial;
  const active = [...equation.terms.keys()];
  const subsets = yield* searchSubsets({
    columns,
    target,
    prices: terms.map(({ degree }, j) => (j in active ? VARIATION_PRICE : ADDITION_PRICE + DEGREE_PRICE * degree)),
    misfit: (squares) => trial.misfit(squares),
    largest: MOST_EDITS,
    seeds: [active],
  });
  const finalists = subsets.slice(0, FINALISTS).map((subset) => priceSizes(trial, subset));
  const [best, ...others] = finalists.sort((a, b) => a.cost - b.cost);
  const trust = Math.min(1, worth / PATIENCE);
  const isRival = ({ members, misfit, price, cost }: Subset) =>
    members.length > best.members.length
      ? cost - best.cost < LEAD
      : misfit - best.misfit + (price < best.price ? 1 : trust) * (price - best.price) < CLEAR_LEAD;
  const rivals = others.filter(isRival).slice(0, RIVALS);
  return { ...revisionOf(trial, best, standards), rivals: rivals.map((rival) => revisionOf(trial, rival, standards)) };
}

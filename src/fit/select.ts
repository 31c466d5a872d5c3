/** Chooses one equation's terms. STRidge proposes sets of them, and each term must then earn its price. */
import type { Recording } from "../derivative/recording";
import { HIGHEST_AUTOMATIC_DEGREE } from "../library/spec";
import { constantIn, distinctTerms, type Term } from "../library/term";
import type { Order } from "../model/equation";
import { rowsOf } from "../regression/qr";
import type { SelectionProblem } from "../regression/selection";
import { DEFAULT_ALPHA, GAMMAS, stridge } from "../regression/stridge";
import { searchSubsets } from "../regression/subsets";
import { Table } from "../regression/table";
import { rootMeanSquare } from "../statistics";
import type { Work } from "../work";
import type { CandidatePool } from "./candidates";
import { estimate, heldOutVariance, type Estimate } from "./estimate";

/**
 * By degree, in units of χ². A useless term seldom gains 12. A square costs more than a constant and a line together,
 * since over a narrow range it would pass for them.
 */
const PRICES = [12, 16, 34, 48];
const DERIVED_PRICE = 4;
/**
 * Very clean sensors show their own quirks, which a nonlinear term can always mimic. It must explain this share of the
 * movement, or else the second share of what is left.
 */
const NEGLIGIBLE = 0.005;
const SUBSTANTIAL = 0.3;
/** A rate that a flow supplies is an estimate, with an error that any term can mimic. Each must explain this share. */
const RATE_ERROR = 0.01;
/** More terms than this in one equation are no explanation. */
const MOST_TERMS = 10;
/** A larger proposal has chosen nothing, and would be slow to thin out. */
const LARGEST_PROPOSAL = 4 * MOST_TERMS;
/** Each term needs this many rows. */
const ROWS_PER_TERM = 6;
/** Terms and noise model are refined in turn, at most this often. */
const ROUNDS = 5;
/** An equation that halves the variance is real, even if one fifth of the baseline holds all that shows it. */
const BEYOND_DOUBT = Math.log(2);

function priceOf(term: Term, { variables }: CandidatePool): number {
  const isInput = (variable: number) => variable >= variables.firstInput && variable < variables.firstRate;
  return PRICES[Math.min(Math.ceil(term.degree), PRICES.length - 1)] + (term.uses.some(isInput) ? DERIVED_PRICE : 0);
}

/** What STRidge keeps of the terms up to each degree, at each threshold of the paper's grid. */
function* propose(problem: SelectionProblem, terms: Term[], inForce: number): Work<number[][]> {
  const { table, target } = problem;
  const thresholds = GAMMAS.map((gamma) => gamma * table.scaleOf(target));
  const proposals: number[][] = [];
  for (const degree of new Set(terms.map(({ degree }) => Math.min(Math.max(degree, 1), HIGHEST_AUTOMATIC_DEGREE)))) {
    const candidates = problem.candidates.filter((j) => terms[j].degree <= degree || j < inForce);
    if (candidates.length >= table.rows / 2) continue;
    const subsets = yield* stridge(DEFAULT_ALPHA, thresholds)({ ...problem, candidates });
    proposals.push(...subsets.map(({ members }) => members));
  }
  return proposals.filter(({ length }) => length < LARGEST_PROPOSAL);
}

function* search(recording: Recording, pool: CandidatePool, fit: Estimate, degree: number): Work<Term[]> {
  const { state, order, whitening, evidence, allowance } = fit;
  const required = pool.required(state);
  const subject = { state, order, terms: distinctTerms([...required, ...fit.terms]) };
  const increments = whitening.apply(yield* recording.increments(fit));
  const candidates = pool.candidates(subject, degree);
  const { terms, columns } = yield* pool.shortlist(subject, candidates, recording, whitening, increments);
  const table = yield* Table.of(rowsOf([...columns, increments]), constantIn(terms));
  const { rows } = table;
  const priceOfShare = (share: number, most = Infinity) =>
    evidence * Math.log1p(Math.min((share * rootMeanSquare(increments)) ** 2, most));
  const least = recording.onRates[state] ? priceOfShare(RATE_ERROR) : 0;
  const surcharge = priceOfShare(NEGLIGIBLE, SUBSTANTIAL);
  const problem = {
    table,
    target: table.columns[terms.length],
    candidates: [...terms.keys()],
    required: [...required.keys()],
  };
  const [best] = yield* searchSubsets({
    prices: terms.map((term) => Math.max(priceOf(term, pool), least, term.degree > 1 ? surcharge : 0)),
    misfit: (squares) => evidence * Math.log(squares / rows + allowance),
    largest: Math.min(MOST_TERMS, rows / ROWS_PER_TERM),
    proposals: [[...subject.terms.keys()], ...(yield* propose(problem, terms, subject.terms.length))],
  })(problem);
  const place = (term: Term) => candidates.indexOf(term);
  return best.members.map((j) => terms[j]).sort((a, b) => place(a) - place(b));
}

const labelsOf = (terms: Term[]) => terms.map(({ label }) => label).join();

/** Starts with linear terms, and lets higher degrees in on evidence. Gives no terms where none truly predicts. */
export function* selectTerms(recording: Recording, pool: CandidatePool, state: number, order: Order, floor: number) {
  const bare = yield* estimate(recording, { state, order, terms: pool.required(state), carry: 0 }, floor);
  // The bare fit's residual is the signal's whole movement, which says nothing of the noise's colour.
  let fit: Estimate = { ...bare, evidence: bare.innovations.length };
  for (let round = 0; round < ROUNDS; round++) {
    const terms = yield* search(recording, pool, fit, round === 0 ? 1 : Infinity);
    if (round > 0 && labelsOf(terms) === labelsOf(fit.terms)) break;
    fit = yield* estimate(recording, { state, order, terms, carry: round === 0 ? undefined : fit.carry }, floor);
  }
  const gain = bare.logVariance - fit.logVariance;
  if (gain > BEYOND_DOUBT) return fit;
  const price = fit.terms.reduce((total, term) => total + (bare.terms.includes(term) ? 0 : priceOf(term, pool)), 0);
  const { left } = yield* heldOutVariance(recording, fit);
  return gain * fit.evidence > price && gain > Math.log(left) ? fit : bare;
}

/** Chooses one equation's terms. STRidge proposes sets of them, and each term must then earn its price. */
import type { Recording } from "../derivative/recording";
import { HIGHEST_AUTOMATIC_DEGREE } from "../library/spec";
import { constantIn, distinctTerms, type Term } from "../library/term";
import { WHITE } from "../model/calibration";
import type { Order } from "../model/equation";
import { effectiveSamples } from "../noise/colour";
import { rowsOf } from "../regression/qr";
import type { SelectionProblem } from "../regression/selection";
import { DEFAULT_ALPHA, GAMMAS, stridge } from "../regression/stridge";
import { searchSubsets } from "../regression/subsets";
import { Table } from "../regression/table";
import { rootMeanSquare } from "../statistics";
import type { Work } from "../work";
import type { CandidatePool } from "./candidates";
import { estimate, heldOutVariance, misfitOn, type Estimate } from "./estimate";
import { MOST_TERMS } from "./moves";

/**
 * Very clean sensors show their own quirks, which a nonlinear term can always mimic. It must explain this share of the
 * movement, or else the second share of what is left.
 */
const NEGLIGIBLE = 0.005;
const SUBSTANTIAL = 0.3;
/** A rate that a flow supplies is an estimate, with an error that any term can mimic. Each must explain this share. */
const RATE_ERROR = 0.01;
/** A larger proposal has chosen nothing, and would be slow to thin out. */
const LARGEST_PROPOSAL = 4 * MOST_TERMS;
/** Each term needs this many rows. */
const ROWS_PER_TERM = 6;
/** Terms and noise model are refined in turn, at most this often. */
const ROUNDS = 4;
/** A filter that carries this much has found little to be wandering. */
const LONG_MEMORY = 0.8;
/** An equation that halves the variance is real, even if one fifth of the baseline holds all that shows it. */
const BEYOND_DOUBT = Math.log(2);

/** What a term must gain at least: any term, and one beyond the first degree. `increments` are the fit's, whitened. */
export function leastPrices(recording: Recording, { state, evidence }: Estimate, increments: Float64Array) {
  const priceOfShare = (share: number, most = Infinity) =>
    evidence * Math.log1p(Math.min((share * rootMeanSquare(increments)) ** 2, most));
  const least = recording.onRates[state] ? priceOfShare(RATE_ERROR) : 0;
  return { least, surcharge: Math.max(least, priceOfShare(NEGLIGIBLE, SUBSTANTIAL)) };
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
  const { state, order, whitening } = fit;
  const required = pool.required(state);
  const subject = { state, order, terms: distinctTerms([...required, ...fit.terms]) };
  const increments = whitening.apply(yield* recording.increments(fit));
  const candidates = pool.candidates(subject, degree);
  const { terms, columns } = yield* pool.shortlist(subject, candidates, recording, whitening, increments);
  const table = yield* Table.of(rowsOf([...columns, increments]), constantIn(terms));
  const { rows } = table;
  const { least, surcharge } = leastPrices(recording, fit, increments);
  const problem = {
    table,
    target: table.columns[terms.length],
    candidates: [...terms.keys()],
    required: [...required.keys()],
  };
  const [best] = yield* searchSubsets({
    prices: terms.map((term) => Math.max(pool.priceOf(term), term.degree > 1 ? surcharge : least)),
    misfit: (squares) => misfitOn(fit, squares),
    largest: Math.min(MOST_TERMS, rows / ROWS_PER_TERM),
    proposals: [[...subject.terms.keys()], ...(yield* propose(problem, terms, subject.terms.length))],
  })(problem);
  const place = (term: Term) => candidates.indexOf(term);
  return best.members.map((j) => terms[j]).sort((a, b) => place(a) - place(b));
}

const labelsOf = (terms: Term[]) => terms.map(({ label }) => label).join();

/**
 * Missing terms leave the innovations correlated, which shrinks the evidence that those very terms need. So a search
 * may count them as independent, if what it finds is then kept only where they are.
 */
export const hopeful = (fit: Estimate): Estimate => ({ ...fit, evidence: effectiveSamples(fit.innovations.length, 1) });
export const isWhite = ({ colour }: Estimate): boolean => colour <= WHITE;

/** Whether an equation leaves little but the sensor's noise. */
export const isTrue = (fit: Estimate): boolean =>
  fit.terms.length > 0 && isWhite(fit) && (fit.order === 0 || fit.carry >= LONG_MEMORY);

/** Chooses terms and noise model in turn, until they agree. */
export function* reselect(recording: Recording, pool: CandidatePool, first: Estimate, floor: number): Work<Estimate> {
  let fit = first;
  for (let round = 0; round < ROUNDS; round++) {
    const terms = yield* search(recording, pool, fit, Infinity);
    if (labelsOf(terms) === labelsOf(fit.terms)) break;
    fit = yield* estimate(recording, { ...fit, terms }, floor);
  }
  return fit;
}

/** Starts with linear terms, and lets higher degrees in on evidence. Gives no terms where none truly predicts. */
export function* selectTerms(recording: Recording, pool: CandidatePool, state: number, order: Order, floor: number) {
  const bare = yield* estimate(recording, { state, order, terms: pool.required(state), carry: 0 }, floor);
  // The bare fit's residual is the signal's whole movement, which says nothing of the noise's colour.
  const terms = yield* search(recording, pool, { ...bare, evidence: bare.innovations.length }, 1);
  let fit = yield* reselect(recording, pool, yield* estimate(recording, { state, order, terms }, floor), floor);
  const bolder = isWhite(fit) ? fit.terms : yield* search(recording, pool, hopeful(fit), Infinity);
  if (labelsOf(bolder) !== labelsOf(fit.terms)) {
    const trial = yield* estimate(recording, { ...fit, terms: bolder }, floor);
    if (isWhite(trial)) fit = yield* reselect(recording, pool, trial, floor);
  }
  const gain = bare.logVariance - fit.logVariance;
  if (gain > BEYOND_DOUBT) return fit;
  const price = fit.terms.reduce((total, term) => total + (bare.terms.includes(term) ? 0 : pool.priceOf(term)), 0);
  const { left } = yield* heldOutVariance(recording, fit);
  return gain * fit.evidence > price && gain > Math.log(left) ? fit : bare;
}

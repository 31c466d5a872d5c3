/** Chooses one equation's terms: each must lower the whitened residual by more than its price. */
import type { Term } from "../library/term";
import { distinctTerms } from "./paper-library";
import { compress } from "../regression/projection";
import { searchSubsets } from "../regression/subsets";
import type { CandidatePool } from "./candidates";
import type { Recording } from "../derivative/recording";
import { rootMeanSquare } from "../statistics";
import type { Order } from "../derivative/weak-form";
import type { Work } from "../work";
import { crossValidate, estimate, type Estimate } from "./estimate";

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
/** More terms than this in one equation are no explanation. */
const MOST_TERMS = 10;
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

function* search(recording: Recording, pool: CandidatePool, fit: Estimate, degree: number): Work<Term[]> {
  const { state, order, whitening, evidence, allowance } = fit;
  const required = pool.required(state);
  const subject = { state, order, terms: distinctTerms([...required, ...fit.terms]) };
  const increments = whitening.apply(yield* recording.increments(state, order));
  const candidates = pool.candidates(subject, degree);
  const { terms, columns } = yield* pool.shortlist(subject, candidates, recording, whitening, increments);
  const compressed = yield* compress([...columns, increments]);
  const rows = increments.length;
  const negligible = (NEGLIGIBLE * rootMeanSquare(increments)) ** 2;
  const surcharge = evidence * Math.log1p(Math.min(negligible, SUBSTANTIAL));
  const upTo = (most: number) => [...terms.keys()].filter((j) => terms[j].degree <= most || j < subject.terms.length);
  const [best] = yield* searchSubsets({
    columns: compressed.slice(0, -1),
    target: compressed[terms.length],
    prices: terms.map((term) => Math.max(priceOf(term, pool), term.degree > 1 ? surcharge : 0)),
    misfit: (squares) => evidence * Math.log(squares / rows + allowance),
    largest: Math.min(MOST_TERMS, rows / ROWS_PER_TERM),
    required: [...required.keys()],
    seeds: [-1, 1, 2, 3].map(upTo).filter((seed) => seed.length < Math.min(rows / 2, 4 * MOST_TERMS)),
  });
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
  const { left } = yield* crossValidate(recording, fit);
  return gain * fit.evidence > price && gain > Math.log(left) ? fit : bare;
}

/** Fits an equation whose terms are given, together with a model of its noise. */
import type { Recording } from "../derivative/recording";
import { dragIn, gripping } from "../derivative/sticking";
import { SindyError } from "../errors";
import type { Term } from "../library/term";
import type { Equation, LeftSide } from "../model/equation";
import { colourOf, effectiveSamples } from "../noise/colour";
import { levelsAt } from "../noise/innovations";
import { Whitening } from "../noise/whitening";
import { foldsOf, heldOutSquares } from "../regression/cross-validation";
import { LeastSquares } from "../regression/least-squares";
import { rowsOf } from "../regression/qr";
import { dot, sum } from "../statistics";
import type { Work } from "../work";

/** The carries to choose from: 0 suits a clean sensor, and 0.99 a slow signal under heavy noise. */
const CARRIES = [0, 0.25, 0.45, 0.6, 0.72, 0.81, 0.87, 0.915, 0.945, 0.965, 0.98, 0.99];
const FIRST_CARRY = 0.87;
/** A stretch must be this many times the filter's memory to show it. On a shorter one, likelihood favours too long a memory. */
const STRETCH_TO_MEMORY = 15;
const NOISE_ITERATIONS = 12;
/** If a mass moves plainly in less than this share of the steps, its sensor is too noisy to tell when it is held. */
const FEWEST_MOVING = 0.1;

export interface Estimate extends Equation {
  carry: number;
  /** Standard deviation of an innovation, apart from the integration rule's error. */
  noise: number;
  /** Gives rows of unit variance. */
  whitening: Whitening;
  /** The residual in those rows. */
  innovations: Float64Array;
  /** The share of those rows' variance that is allowed for numerical error, and that no term can be credited with. */
  allowance: number;
  /** The log of the variance with which the next reading is predicted. Comparable between orders and filters. */
  logVariance: number;
  colour: number;
  /** What the rows are worth, in independent samples. */
  evidence: number;
}

/** The noise for which residuals have unit variance, once the integration rule has been allowed its error. */
function noiseOf(residuals: Float64Array, bounds: Float64Array, floor: number): number {
  let variance = dot(residuals, residuals) / residuals.length;
  for (let i = 0; i < NOISE_ITERATIONS && variance > floor * floor; i++) {
    let ratio = 0;
    for (let k = 0; k < residuals.length; k++) ratio += residuals[k] ** 2 / (variance + bounds[k] ** 2);
    variance *= ratio / residuals.length;
  }
  return Math.max(Math.sqrt(variance), floor);
}

/** Chooses the filter by maximum likelihood, climbing from `carry`, and fits the coefficients by weighted least squares. */
export function* estimate(
  recording: Recording,
  { state, order, terms, carry = FIRST_CARRY }: LeftSide & { terms: Term[]; carry?: number },
  floor: number,
): Work<Estimate> {
  const side = { state, order };
  const increments = yield* recording.increments(side);
  const integrals = yield* recording.integrals(terms, side);
  checkFinite(terms, integrals);
  const solve = (whitening: Whitening) =>
    new LeastSquares(
      integrals.map((column) => whitening.apply(column)),
      whitening.apply(increments),
    );
  const attempt = function* (index: number, spill?: Float64Array) {
    const whitening = new Whitening(recording, side, levelsAt(CARRIES[index], order), spill);
    const { deviations } = whitening;
    if (deviations.length <= terms.length + 1)
      throw new TooFewSteps(deviations.length, recording.variables.names[state]);
    const solution = solve(whitening);
    const variance = Math.max(solution.squares / deviations.length, floor * floor);
    yield;
    return { index, whitening, solution, variance, logVariance: Math.log(variance) + 2 * meanLog(deviations) };
  };
  const carries = CARRIES.filter(
    (each) => each === 0 || (order > 0 && recording.length * (1 - each) >= STRETCH_TO_MEMORY),
  ).length;
  const climb = function* (from: number, spill?: Float64Array) {
    let best = yield* attempt(from, spill);
    for (const direction of [1, -1]) {
      while (best.index + direction >= 0 && best.index + direction < carries) {
        const next = yield* attempt(best.index + direction, spill);
        if (next.logVariance >= best.logVariance) break;
        best = next;
      }
      if (best.index !== from) break;
    }
    return best;
  };

  const equationOf = ({ solution }: { solution: LeastSquares }) => ({
    state,
    order,
    terms,
    coefficients: solution.coefficients(),
  });
  let plain = yield* climb(Math.min(Math.max(0, CARRIES.indexOf(carry)), carries - 1));
  if (dragIn({ order, terms }) >= 0) {
    // Friction comes out far too small until the steps in which it holds the mass are left out.
    const held = yield* recording.spill(gripping(equationOf(plain)), Math.sqrt(plain.variance));
    if (held && held.filter(Number.isFinite).length > FEWEST_MOVING * held.length)
      plain = yield* climb(plain.index, held);
  }
  const rough = equationOf(plain);
  const spill = yield* recording.spill(rough, Math.sqrt(plain.variance));
  const best = spill ? yield* climb(plain.index, spill) : plain;
  const { whitening, logVariance } = best;
  const bounds = whitening.bounds(yield* recording.truncation(rough));
  const noise = noiseOf(best.solution.residual, bounds, floor);
  const allowance = sum(bounds.map((bound) => (bound ** 2 + floor ** 2) / (bound ** 2 + noise ** 2))) / bounds.length;
  yield;
  const final = solve(whitening.standardise(noise, bounds));
  yield;
  const innovations = final.residual;
  const colour = colourOf(innovations);
  return {
    ...rough,
    coefficients: final.coefficients(),
    covariance: final.covariance(colour),
    carry: CARRIES[best.index],
    noise,
    whitening,
    innovations,
    allowance: noise > floor ? allowance * (1 - (floor / noise) ** 2) : allowance,
    logVariance,
    colour,
    evidence: effectiveSamples(bounds.length, colour),
  };
}

function meanLog(values: number[]): number {
  let [total, last, log] = [0, 1, 0];
  // A settled filter gives the same value again and again.
  for (const value of values) total += value === last ? log : (log = Math.log((last = value)));
  return total / values.length;
}

export class TooFewSteps extends SindyError {
  constructor(
    steps: number,
    readonly state: string,
  ) {
    super(
      "data",
      `Only ${steps} steps have readings of ${state} and of every other signal. ` +
        "Learn for longer, or leave out a signal that seldom reports.",
    );
  }
}

function checkFinite(terms: Term[], integrals: Float64Array[]): void {
  const wild = terms.find((_, j) => !Number.isFinite(dot(integrals[j], integrals[j])));
  if (wild) throw new SindyError("term", `The term ${wild.label} is infinite on these readings. Change or remove it.`);
}

/** Minus twice the log likelihood of other terms that leave this sum of squares on a fit's rows. */
export const misfitOn = ({ evidence, innovations, allowance }: Estimate, squares: number): number =>
  evidence * Math.log(squares / innovations.length + allowance);

/** A fit's rows: a column for each term, and then the left side. */
export function* whitenedColumns(recording: Recording, fit: Estimate): Work<Float64Array[]> {
  const raw = [...(yield* recording.integrals(fit.terms, fit)), yield* recording.increments(fit)];
  return raw.map((column) => fit.whitening.apply(column));
}

/** The mean squared innovation when each fifth of the baseline is predicted from the rest, and that of no terms at all; for a static relation, of a constant. */
export function* heldOutVariance(recording: Recording, fit: Estimate): Work<{ left: number; whole: number }> {
  const { terms } = fit;
  const columns = yield* whitenedColumns(recording, fit);
  const { whole, folds } = yield* foldsOf(rowsOf(columns));
  const left = sum(folds.map((fold) => heldOutSquares(fold, [...terms.keys()], terms.length)));
  const constant = fit.order === 0 ? [fit.whitening.apply(new Float64Array(recording.length).fill(1))] : [];
  return { left: left / whole.rows, whole: new LeastSquares(constant, columns[terms.length]).squares / whole.rows };
}

/**
 * Chooses an equation by how it predicts, where the innovations have not found the truth. They mislead there: one step
 * is mostly noise, and what suits it may run far astray.
 */
import { nameInLabel } from "../library/names";
import { formOf } from "../library/parameters";
import type { Order } from "../model/equation";
import { rateName } from "../model/variables";
import { foldCoefficients } from "../regression/cross-validation";
import { LeastSquares } from "../regression/least-squares";
import { rowsOf } from "../regression/qr";
import { mean, rootMeanSquare } from "../statistics";
import type { Work } from "../work";
import type { Piece } from "./form";
import { heldOutCost, movesFrom, priceOfAll } from "./moves";
import type { Offer } from "./offer";
import { GOOD_ENOUGH, MOST_CAUTION, RunLens, type Draft } from "./run-lens";
import { Runs } from "./runs";
import type { Tracks } from "./tracks";
import { columnsOf, rounded, solved, toDigits } from "./tuning";

/** An equation is as good as true if its free runs err by no more than this many times the noise. */
const NEAR_NOISE = 1.6;
/** It stands too if it errs by less than this share of the spread, and is trusted. */
const SOUND = 0.1;
/** Another must err by less than this share. Under feedback, a poorer fit may be of the controller, turned round. */
const USEFUL = 0.6;
/** To replace an equation that the innovations trust, by less than this share. */
const CONVINCING = 0.25;
/** A state may be free if an error fades by less than this many time constants over a stretch. */
const FREE = 0.5;
/** In units of χ²: by how much another equation must beat that of the innovations, and a move the equation before it. */
const LEAD = 12;
const LEAST_GAIN = 2;
/** A move is followed only if it promises to come this near the best equation so far. */
const HOPE = 40;
/** The time constants that are tried at first are this factor apart. */
const COARSE = 3;
const MOST_MOVES = 7;
/** Rounding a parameter to this many digits changes nothing that matters. */
const SAFE_DIGITS = 5;
/** Moves that are followed up in each round. */
const FOLLOWED = 3;
/** Fewer samples than this give stretches too short to show anything. */
export const FEWEST_SAMPLES = 200;

/** Slow errors above this share of the spread are of an unlogged drive. The baseline is then cut into this many runs. */
const DISTURBED = 0.2;
const SHORT_RUNS = 20;

const ORDERS: Order[] = [1, 2];

export interface Candidate extends Draft {
  order: Order;
}

export interface Challenger extends Candidate {
  /** The coefficients when each fifth of the rows is left out. */
  folds: number[][];
  isNearNoise: boolean;
}

export interface PredictiveTask {
  /** Of a recording without derived inputs, so that every equation is judged on the same samples. */
  tracks: Tracks;
  /** Of the incumbent's recording, which leaves out the samples in which its lags had not settled. */
  depth: Uint8Array;
  state: number;
  noise: number;
  /** The innovations' choice. */
  incumbent(caution: number): Candidate;
  /** Whether the innovations find no fault with it. It may then run astray by chaos, or as its machine would. */
  isTrusted: boolean;
  /** `caution` is the factor on the price of a curve. */
  offerFor(order: Order, tracks: Tracks, caution: number, isFree?: boolean): Offer;
}

interface Scored {
  lens: RunLens;
  cost: number;
}

const scored = function* (lens: RunLens): Work<Scored> {
  return { lens, cost: lens.isStable ? yield* heldOutCost(lens, lens.pieces) : Infinity };
};

/** The best linear equation. With its own motion fixed, the rest of it is a linear fit, so that motion is scanned. */
function* linearStart(runs: Runs, offer: Offer): Work<RunLens | undefined> {
  const { state, order } = runs.side;
  const { step, values, variables } = runs.tracks.recording;
  const name = variables.names[state];
  const pieces = [
    ...offer.required,
    ...offer.linear.filter(({ text }) => offer.required.every((other) => other.text !== text)),
  ];
  const [constant, self] = ["1", nameInLabel(name, variables.names)].map((text) =>
    pieces.findIndex((piece) => piece.text === text),
  );
  const rate = pieces.findIndex(({ isLinear, uses }) => isLinear && uses[0] === rateName(name));
  if (self < 0 || (order === 2 && rate < 0)) return undefined;
  const centre = mean(runs.rows.map((k) => values[k][state]));
  const free = [...pieces.keys()].filter((j) => j !== self && j !== rate);
  let best: (Draft & { squares: number }) | undefined;
  for (let time = step; time < runs.horizon * step * COARSE; time *= COARSE) {
    const coefficients = pieces.map(
      (_, j) => (j === self ? -1 : j === constant ? centre : j === rate ? -time : 0) / time ** order,
    );
    const lens = yield* RunLens.of(runs, { pieces, coefficients });
    if (!lens) continue;
    const fit = new LeastSquares(
      yield* columnsOf(
        lens,
        free.map((j) => pieces[j]),
      ),
      lens.run.residuals,
    );
    fit.coefficients().forEach((change, i) => (coefficients[free[i]] += change));
    if (!best || fit.squares < best.squares) best = { pieces, coefficients, squares: fit.squares };
  }
  const lens = best && (yield* RunLens.of(runs, best));
  return lens && (yield* lens.descend());
}

const isOfState = ({ uses }: Piece, { tracks, side }: Runs) =>
  uses.includes(tracks.recording.variables.names[side.state]);
const movesItself = ({ uses }: Piece, { tracks, side }: Runs) => {
  const name = tracks.recording.variables.names[side.state];
  return uses.includes(name) || uses.includes(rateName(name));
};
const isFree = ({ pieces, runs }: RunLens) => !pieces.some((piece) => isOfState(piece, runs));

/** A linear equation that hardly pulls its state back, without that pull: a free mass, or a vessel that only fills. */
function* freed(lens: RunLens): Work<RunLens | undefined> {
  if (lens.growth < -FREE) return undefined;
  const stays = (_: unknown, j: number) => !isOfState(lens.pieces[j], lens.runs);
  const draft = { pieces: lens.pieces.filter(stays), coefficients: lens.coefficients.filter(stays) };
  const next = yield* RunLens.of(lens.runs, draft, lens.run.starts);
  return next && (yield* next.descend());
}

/** The draft that a move leads to. Its coefficients come of a linearisation, so failing them, its new terms grow from 0. */
function* followed(lens: RunLens, move: Draft, toBeat: number): Work<Scored | undefined> {
  const added = move.pieces.filter((piece) => lens.pieces.every(({ text }) => text !== piece.text));
  const grown = { pieces: [...lens.pieces, ...added], coefficients: [...lens.coefficients, ...added.map(() => 0)] };
  const dropsMotion = lens.pieces.some((piece) => movesItself(piece, lens.runs) && !move.pieces.includes(piece));
  for (const draft of dropsMotion && added.length > 0 ? [move, grown] : [move]) {
    const tried = yield* RunLens.of(lens.runs, draft, lens.run.starts);
    const next = tried && (yield* scored(yield* tried.descend()));
    if (next && next.cost < toBeat) return next;
  }
  return undefined;
}

function* improved(start: Scored, task: PredictiveTask, caution: number, toBeat: number): Work<Scored> {
  let best = start;
  for (let round = 0; round < MOST_MOVES; round++) {
    const before = best;
    const { lens } = before;
    const { order } = lens.runs.side;
    const offer = task.offerFor(order, lens.run.tracks, caution, isFree(start.lens));
    const moves = yield* movesFrom(lens, lens.pieces, offer, [...offer.linear, ...offer.polynomials(lens.pieces)]);
    const now = lens.misfit(lens.squares) + priceOfAll(lens.pieces);
    const promising = moves.filter(({ cost }) => cost < Math.min(now - LEAST_GAIN, toBeat + HOPE));
    const kindOf = ({ pieces }: Draft) =>
      pieces
        .map(({ text }) => formOf(text, []).form)
        .sort()
        .join();
    const distinct = promising.filter((move) => promising.find((other) => kindOf(other) === kindOf(move)) === move);
    // A route bends further than its linearisation shows, so the best move that needs none is followed too.
    const isDirect = ({ pieces }: Draft) =>
      pieces.every((piece) => !piece.tuning?.form.isRoute || lens.pieces.includes(piece));
    for (const move of new Set([...distinct.filter(isDirect).slice(0, 1), ...distinct.slice(0, FOLLOWED)])) {
      best = (yield* followed(lens, move, best.cost - LEAST_GAIN)) ?? best;
    }
    if (best === before) break;
  }
  return best;
}

/** With round parameters, and its coefficients fitted to those. */
function* finished(lens: RunLens): Work<RunLens> {
  const draft = yield* rounded(lens, yield* solved(lens, lens.pieces));
  const next = yield* RunLens.of(lens.runs, draft, lens.run.starts);
  const refitted = next && (yield* next.descend(false));
  if (refitted?.isStable) return refitted;
  const pieces = lens.pieces.map((piece) => toDigits(piece, SAFE_DIGITS));
  return (yield* RunLens.of(lens.runs, { pieces, coefficients: lens.coefficients }, lens.run.starts)) ?? lens;
}

export function* withFolds(lens: RunLens): Work<Draft & Pick<Challenger, "folds">> {
  const { pieces, coefficients, target } = lens;
  return {
    pieces,
    coefficients,
    folds: yield* foldCoefficients(rowsOf([...(yield* columnsOf(lens, pieces)), target])),
  };
}

/** Long runs would fit a slow, unlogged drive along with the machine. Where one is left, shorter runs give the coefficients. */
function* undisturbed(lens: RunLens, { tracks, depth }: PredictiveTask): Work<RunLens> {
  const { runs, run, caution } = lens;
  if (caution < MOST_CAUTION || rootMeanSquare(run.residuals) < DISTURBED * runs.spread) return lens;
  const shorter = yield* RunLens.of(new Runs(tracks, runs.side, depth, SHORT_RUNS), lens);
  const refitted = shorter && (yield* shorter.descend(false));
  return refitted?.isStable ? refitted : lens;
}

const standingOf = (runs: Runs[], incumbent: Candidate) => RunLens.of(runs[incumbent.order - 1], incumbent);

/** An equation that predicts clearly better than the incumbent, if there is one. */
export function* morePredictive(task: PredictiveTask): Work<Challenger | undefined> {
  const { tracks, state } = task;
  const runs = ORDERS.map((order) => new Runs(tracks, { state, order }, task.depth));
  if (runs[0].rows.length < FEWEST_SAMPLES) return undefined;
  const errors = (yield* standingOf(runs, task.incumbent(1)))?.run.residuals;
  const error = errors ? rootMeanSquare(errors) : Infinity;
  const { spread } = runs[0];
  if (error <= Math.max(NEAR_NOISE * task.noise, (task.isTrusted ? SOUND : GOOD_ENOUGH / 2) * spread)) return undefined;

  const starts: RunLens[] = [];
  for (const each of runs) {
    const lens = yield* linearStart(each, task.offerFor(each.side.order, tracks, 1));
    const free = lens && (yield* freed(lens));
    starts.push(...[lens, free].filter((start) => start !== undefined));
  }
  const { caution = 1 } = starts.toSorted((a, b) => a.squares - b.squares).at(0) ?? {};
  const standing = yield* standingOf(runs, task.incumbent(caution));
  const refitted = standing && standing.pieces.length > 0 && (yield* standing.descend());
  if (refitted && starts.every(({ squares }) => refitted.squares < squares)) starts.push(refitted);

  // The incumbent was fitted to every row, if not by this measure.
  const own = standing && standing.misfit(standing.squares) + priceOfAll(standing.pieces);
  let cost =
    standing?.isStable && own !== undefined
      ? Math.max(own, yield* heldOutCost(standing, standing.pieces)) - LEAD
      : Infinity;
  let best: RunLens | undefined;
  for (const lens of starts.sort((a, b) => a.squares - b.squares)) {
    if (!lens.isStable) continue;
    const next = yield* improved(yield* scored(lens), task, caution, cost);
    if (next.cost < cost && rootMeanSquare(next.lens.run.residuals) < (task.isTrusted ? CONVINCING : USEFUL) * spread)
      [best, cost] = [next.lens, next.cost];
  }
  if (!best) return undefined;
  const lens = yield* undisturbed(yield* finished(best), task);
  const isNearNoise = rootMeanSquare(lens.run.residuals) <= NEAR_NOISE * task.noise;
  return { order: best.runs.side.order, ...(yield* withFolds(lens)), isNearNoise };
}

/** The ways in which one more form could improve an equation, each with its parameters fitted and its needless terms gone. */
import { foldsOf, heldOutSquares } from "../regression/cross-validation";
import { LeastSquares } from "../regression/least-squares";
import { rowsOf } from "../regression/qr";
import { searchSubsets } from "../regression/subsets";
import { Table } from "../regression/table";
import { dot, sum } from "../statistics";
import type { Work } from "../work";
import type { Form, Piece } from "./form";
import type { Offer } from "./offer";
import { columnsOf, slopesOf, tuned, type Lens, type Tuned } from "./tuning";

/** The most promising forms are tuned, and the best of those get an equation built around them. */
const TUNED = 8;
const FINALISTS = 4;
/** A form is promising if its best start gains this share of its price. */
const PROMISE = 0.3;
/** In units of χ²: a probe that comes this near to paying its price is a sign of something amiss. */
const NEARLY = 30;
/** What a second curve, in place of its stand-ins, may take off a bound. */
const SECOND_CURVE = 20;
/** More terms than this in one equation are no explanation. */
export const MOST_TERMS = 10;

export interface Move extends Tuned {
  /** The misfit and the prices. */
  cost: number;
}

export const priceOfAll = (pieces: Piece[]): number => sum(pieces.map(({ price }) => price));

/** The pieces' prices, and the misfit of each fifth of the rows when they are fitted to the rest. */
export function* heldOutCost(lens: Lens, pieces: Piece[]): Work<number> {
  const { folds } = yield* foldsOf(rowsOf([...(yield* columnsOf(lens, pieces)), lens.target]));
  const squares = folds.map((fold) => heldOutSquares(fold, [...pieces.keys()], pieces.length));
  return lens.misfit(sum(squares)) + priceOfAll(pieces);
}

const distinct = (pieces: Piece[]) =>
  pieces.filter(({ text }, j) => pieces.findIndex((other) => other.text === text) === j);

/** A form's term beside those that it does not displace. `bound` is what an equation of them would cost at best. */
interface Prospect {
  piece: Piece;
  beside: Float64Array[];
  price: number;
  bound: number;
}

/** Whether polynomials may be standing in for something else: there is a power, or more than one product. */
const hasStandIns = (pieces: Piece[]) => {
  const curved = pieces.filter(({ isLinear, tuning }) => !isLinear && !tuning);
  return curved.length > 1 || curved.some(({ text }) => text.includes("^"));
};

class Prospects {
  readonly found: Prospect[] = [];
  private readonly plain: Piece[];
  private readonly bases = new Map<string, { beside: Float64Array[]; fit: LeastSquares }>();

  constructor(
    private readonly lens: Lens,
    private readonly current: Piece[],
    private readonly offer: Offer,
  ) {
    // A route hardly shows beside a line that stands in for the state's own curve, so the plain curves are there too.
    this.plain = lens.isRough ? offer.curves(current, true).filter((piece) => offer.isOfState(piece)) : [];
  }

  /** Notes the form if its best start is promising. */
  *consider(form: Form): Work {
    const { lens, current, offer } = this;
    const kept = distinct([...current, ...offer.linear, ...(form.isRoute ? this.plain : [])]).filter(
      (piece) => !form.displaces(piece),
    );
    const { beside, fit } = yield* this.baseOf(kept);
    const best = yield* bestStart(lens, form, fit);
    if (!best || lens.misfit(fit.squares) - lens.misfit(fit.squares - best.gain) < PROMISE * form.price) return;
    const piece = offer.pieceOf(form, best.parameters);
    if (!piece) return;
    const slopes = yield* slopesOf(lens, [piece]);
    const columns = [...beside, ...(yield* columnsOf(lens, [piece], false)), ...slopes];
    const squares = slopes.length > 0 ? new LeastSquares(columns, lens.target).squares : fit.squares - best.gain;
    // The constant, and a linear term in the form's own variables, may turn out to be needless.
    const stays = (other: Piece) => kept.includes(other) && !other.uses.every((name) => piece.uses.includes(name));
    const price = piece.price + priceOfAll(current.filter(stays));
    this.found.push({ piece, beside, price, bound: lens.misfit(squares) + price });
  }

  private *baseOf(pieces: Piece[]): Work<{ beside: Float64Array[]; fit: LeastSquares }> {
    const key = pieces.map(({ text }) => text).join("\n");
    const beside = yield* columnsOf(this.lens, pieces);
    const base = this.bases.get(key) ?? { beside, fit: new LeastSquares(beside, this.lens.target) };
    this.bases.set(key, base);
    return base;
  }
}

/**
 * The forms that could bring the cost below `cost`, each tuned. Most equations need none. So at first only a few probes
 * are tried, and the plain forms that would replace a term; the rest only if there is then a sign of something amiss.
 */
function* prospectsOf(
  lens: Lens,
  current: Piece[],
  offer: Offer,
  cost: number,
): Work<{ chosen: Prospect[]; isAmiss: boolean }> {
  const byBound = (a: Prospect, b: Prospect) => a.bound - b.bound;
  const prospects = new Prospects(lens, current, offer);
  const forms = offer.forms(current);
  const isFirst = (form: Form) =>
    !form.curvePrice || form.isProbe || (form.starts[0].length === 0 && current.some(form.displaces));
  for (const form of forms.filter(isFirst)) yield* prospects.consider(form);
  const isAmiss = lens.isRough || hasStandIns(current) || prospects.found.some(({ bound }) => bound < cost + NEARLY);
  for (const form of isAmiss ? forms : []) if (!isFirst(form)) yield* prospects.consider(form);
  // A bound from a poor start may be far too high, so where something is amiss, the best few get their chance anyway.
  const isWorthTuning = ({ bound }: Prospect, rank: number) => rank < (bound < cost ? TUNED : isAmiss ? FINALISTS : 0);
  const chosen = prospects.found.sort(byBound).filter(isWorthTuning);
  for (const prospect of chosen) {
    const { pieces, misfit } = yield* tuned(lens, [prospect.piece], prospect.beside, false);
    [prospect.piece, prospect.bound] = [pieces[0], misfit + prospect.price];
  }
  return {
    chosen: chosen
      .sort(byBound)
      // Where the truth is still missing, a second curve may take off any amount.
      .filter(({ bound }, rank) => bound < cost + SECOND_CURVE || (rank === 0 && lens.isRough))
      .slice(0, FINALISTS),
    isAmiss,
  };
}

function* bestStart(
  lens: Lens,
  form: Form,
  fit: LeastSquares,
): Work<{ parameters: number[]; gain: number } | undefined> {
  let best;
  for (const parameters of form.starts.filter((start) => form.allows(start))) {
    const column = yield* lens.column(form.text(parameters), false);
    const gain = Number.isFinite(dot(column, column)) ? fit.gain(column) : 0;
    if (gain > (best?.gain ?? 0)) best = { parameters, gain };
  }
  return best;
}

/** The best equation that has the `required` pieces. Inner parameters are free, to first order, while terms are chosen. */
function* builtAround(lens: Lens, required: Piece[], current: Piece[], others: Piece[]): Work<Move> {
  const pieces = distinct([...required, ...current, ...others]);
  const count = distinct(required).length;
  const slopes = yield* slopesOf(lens, required);
  const table = yield* Table.of(rowsOf([...(yield* columnsOf(lens, pieces)), ...slopes, lens.target]));
  const [best] = yield* searchSubsets({
    prices: [...pieces.map(({ price }) => price), ...slopes.map(() => 0)],
    misfit: (squares) => lens.misfit(squares),
    largest: MOST_TERMS + slopes.length,
    proposals: [[...distinct([...required, ...current]).keys()]],
  })({
    table,
    target: table.columns[pieces.length + slopes.length],
    candidates: [...pieces.keys()],
    required: [...pieces.slice(0, count).keys(), ...slopes.map((_, i) => pieces.length + i)],
  });
  const result = yield* tuned(
    lens,
    best.members.flatMap((j) => pieces[j] ?? []),
  );
  return { ...result, cost: result.misfit + priceOfAll(result.pieces) };
}

/** The cheapest first. One of them adds no form, and only fits and chooses anew. */
export function* movesFrom(lens: Lens, current: Piece[], offer: Offer, others = offer.linear): Work<Move[]> {
  const { required } = offer;
  const moves = [yield* builtAround(lens, required, current, others)];
  const withTuning = current.filter(({ tuning }) => tuning?.parameters.length);
  if (withTuning.length > 0) moves.push(yield* builtAround(lens, [...required, ...withTuning], current, others));

  const cheapest = () => Math.min(...moves.map(({ cost }) => cost));
  const { chosen, isAmiss } = yield* prospectsOf(lens, current, offer, cheapest());
  // Two curves may help only together, so those that need no tuning are offered to every move.
  const wider = [...others, ...offer.curves(current, isAmiss)];
  if (wider.length > others.length) moves.push(yield* builtAround(lens, required, current, wider));
  for (const { piece, bound } of chosen) {
    if (lens.isRough || bound < cheapest() + SECOND_CURVE)
      moves.push(yield* builtAround(lens, [...required, piece], current, wider));
  }
  // Curves can mimic anything if they may push a state away and pull it back again, so no move brings in such a push.
  const isPush = (piece: Piece, coefficient: number) =>
    piece.opposes && coefficient > 0 && current.every(({ text }) => text !== piece.text);
  const isSound = ({ pieces, coefficients }: Move) => !pieces.some((piece, j) => isPush(piece, coefficients[j]));
  return moves.filter(isSound).sort((a, b) => a.cost - b.cost);
}

/** Looks for the ordinary physics in an equation, on its innovations. */
import { AT_REST, dragIn, frictionIn, STILL } from "../derivative/sticking";
import type { LeftSide } from "../model/equation";
import { sameNames } from "../sample";
import type { Work } from "../work";
import type { Estimate } from "./estimate";
import type { Piece } from "./form";
import { heldOutCost, movesFrom, priceOfAll } from "./moves";
import { Offer } from "./offer";
import { hopeful, isTrue, isWhite, leastPrices, reselect } from "./select";
import { StepLens } from "./step-lens";
import { rounded, solved, toDigits } from "./tuning";
import type { Workspace } from "./workspace";

/** Forms that are tried in turn on one equation, and what each must gain, in units of χ². */
const MOST_MOVES = 6;
const LEAST_GAIN = 8;
/** The search gives up if this many have not made the innovations white. */
const HOPEFUL_MOVES = 3;
/** A curve that gains this much, and does not pay its price, is worth a remark. The best of many useless ones seldom does. */
const HINT = 18;
/** A state may be sticking if it rests for this share of the time. Beyond the second, it is rather the noise that hides its moves. */
const STICKING = 0.04;
const MOSTLY = 0.8;

const labelsOf = ({ terms }: Estimate) => terms.map(({ label }) => label).sort();

/** Gives an equation the form that improves it most, until none does. Tells whether any did. */
function* findPhysics(space: Workspace, state: number): Work<boolean> {
  for (let round = 0; ; round++) {
    const { recording, pool } = space;
    const fit = hopeful(space.fits[state]);
    if (fit.terms.length === 0 || round >= (isWhite(fit) ? MOST_MOVES : HOPEFUL_MOVES)) return round > 0;
    const lens = yield* StepLens.of(space, fit);
    const { surcharge } = leastPrices(recording, fit, lens.target);
    const offer = new Offer(pool, fit, space.tracks, space.found, {
      curvePrice: (usual) => Math.max(usual, surcharge),
      // What has just been found may have hidden a lag.
      findsLags: round > 0 && !isWhite(space.fits[state]),
    });
    const current = fit.terms.map((term) => offer.pieceFor(term));
    const moves = yield* movesFrom(lens, current, offer);
    const { misfit } = yield* solved(lens, current);
    const [best] = moves;
    if (!best || best.cost > misfit + priceOfAll(current) - LEAST_GAIN) {
      const curves = moves.flatMap((move) => (move.misfit < misfit - HINT ? move.pieces : []));
      const hint = curves.find(
        ({ tuning, text }) => tuning?.form.curvePrice && current.every((piece) => piece.text !== text),
      );
      if (hint && isWhite(fit)) space.hints.set(state, offer.labelled(toDigits(hint, 2)).text);
      return round > 0;
    }
    if ((yield* heldOutCost(lens, best.pieces)) > (yield* heldOutCost(lens, current))) return round > 0;
    yield* space.adopt(
      fit,
      (yield* rounded(lens, best)).pieces.map((piece) => offer.labelled(piece)),
    );
    space.fits[state] = yield* reselect(space.recording, space.pool, space.fits[state], space.floorOf(state));
    yield* space.useOnly(space.inUse());
    if (sameNames(labelsOf(fit), labelsOf(space.fits[state]))) return round > 0;
  }
}

const offerFor = (space: Workspace, state: number) =>
  new Offer(space.pool, space.fits[state], space.tracks, space.found, {
    curvePrice: (usual) => usual,
    findsLags: false,
  });

/** The linear ones of some terms, and dry friction. Time spent stuck makes that look like a dead band, until it is there. */
function withFriction(offer: Offer, pieces: Piece[]): Piece[] | undefined {
  const friction = offer.curves(pieces, true).find(({ text, opposes }) => opposes && text.startsWith("sign("));
  return friction && [...pieces.filter(({ isLinear }) => isLinear), friction];
}

/** Terms to start from, where those of the first selection would mislead the search. */
function otherStart(space: Workspace, state: number): Piece[] | undefined {
  const { recording, pool } = space;
  const fit = space.fits[state];
  if (fit.order !== 1 || isWhite(fit) || pool.narrowed) return undefined;
  const offer = offerFor(space, state);
  // On a coarse sensor, what is missing may have hidden even the linear terms.
  if (fit.terms.length === 0) return space.task.layout.controls.length > 0 ? offer.linear : undefined;
  const resting = recording.values.filter((row) => Math.abs(row[state]) <= AT_REST * recording.noise[state]);
  if (resting.length < STICKING * recording.length) return undefined;
  return withFriction(
    offer,
    fit.terms.map((term) => offer.pieceFor(term)),
  );
}

/** Tells whether a start has led to the truth. */
function* leadsToTruth(space: Workspace, side: LeftSide, start?: Piece[]): Work<boolean> {
  if (!start) return false;
  const { state } = side;
  yield* space.adopt(side, start);
  yield* findPhysics(space, state);
  const fit = yield* reselect(space.recording, space.pool, space.fits[state], space.floorOf(state));
  space.fits[state] = fit;
  return fit.terms.length > 0 && isWhite(fit) && !(fit.coefficients[frictionIn(fit)] > 0);
}

/** Tries a mass with dry friction for a state that now moves plainly and now stands still, if no equation is exact yet. */
export function* tryStickingMass(space: Workspace, state: number): Work {
  const { recording, pool, fits } = space;
  if (isTrue(fits[state]) || pool.narrowed || recording.onRates[state]) return;
  const moves = yield* recording.increments({ state, order: 1 });
  const still = moves.filter((move) => Math.abs(move) <= STILL * recording.noise[state]).length / moves.length;
  if (still < STICKING || still > MOSTLY) return;
  const [undo, side] = [space.checkpoint(), { state, order: 2 } as const];
  yield* space.adopt(side, []);
  const offer = offerFor(space, state);
  const isFound = yield* leadsToTruth(space, side, withFriction(offer, offer.linear));
  const fit = space.fits[state];
  if (isFound && isTrue(fit) && fit.coefficients[dragIn(fit)] < 0) yield* space.useOnly(space.inUse());
  else undo();
}

/**
 * Innovations that stay correlated show that the truth has not been found, and any curve can mimic a part of it. Curves
 * are then kept only in place of polynomials that were as complex.
 */
export function* tryPhysics(space: Workspace, state: number): Work {
  const undoStart = space.checkpoint();
  if (yield* leadsToTruth(space, { state, order: 1 }, otherStart(space, state))) return;
  undoStart();
  const undo = space.checkpoint();
  const curvesIn = ({ terms }: Estimate) => terms.filter((term) => !space.recording.variables.isLinear(term)).length;
  const [size, curves] = [space.fits[state].terms.length, curvesIn(space.fits[state])];
  if (!(yield* findPhysics(space, state))) return;
  const fit = space.fits[state];
  if (!isWhite(fit) && (fit.terms.length > size || curvesIn(fit) > curves)) undo();
}

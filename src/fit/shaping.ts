/** Looks for the ordinary physics in an equation, on its innovations. */
import { AT_REST, frictionIn } from "../derivative/sticking";
import { sameNames } from "../sample";
import type { Work } from "../work";
import type { Estimate } from "./estimate";
import type { Piece } from "./form";
import { heldOutCost, movesFrom, priceOfAll } from "./moves";
import { Offer } from "./offer";
import { hopeful, isWhite, leastPrices, reselect } from "./select";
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
/** A state may be sticking if it is at zero for this share of the time. */
const STICKING = 0.04;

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

/** Terms to start from, where those of the first selection would mislead the search. */
function otherStart(space: Workspace, state: number): Piece[] | undefined {
  const { recording, pool } = space;
  const fit = space.fits[state];
  if (fit.order !== 1 || isWhite(fit) || pool.narrowed) return undefined;
  const offer = new Offer(pool, fit, space.tracks, space.found, {
    curvePrice: (usual) => usual,
    findsLags: false,
  });
  // On a coarse sensor, what is missing may have hidden even the linear terms.
  if (fit.terms.length === 0) return space.task.layout.controls.length > 0 ? offer.linear : undefined;
  // Time spent stuck at zero makes dry friction look like a dead band. It does not count once the equation has friction.
  const resting = recording.values.filter((row) => Math.abs(row[state]) <= AT_REST * recording.noise[state]);
  if (resting.length < STICKING * recording.length) return undefined;
  const current = fit.terms.map((term) => offer.pieceFor(term));
  const friction = offer.curves(current, true).find(({ text, opposes }) => opposes && text.startsWith("sign("));
  return friction && [...current.filter(({ isLinear }) => isLinear), friction];
}

/** Tells whether such a start has led to the truth. */
function* tryOtherStart(space: Workspace, state: number): Work<boolean> {
  const [undo, start] = [space.checkpoint(), otherStart(space, state)];
  if (!start) return false;
  yield* space.adopt({ state, order: 1 }, start);
  yield* findPhysics(space, state);
  const fit = (space.fits[state] = yield* reselect(
    space.recording,
    space.pool,
    space.fits[state],
    space.floorOf(state),
  ));
  if (fit.terms.length > 0 && isWhite(fit) && !(fit.coefficients[frictionIn(fit)] > 0)) return true;
  undo();
  return false;
}

/**
 * Innovations that stay correlated show that the truth has not been found, and any curve can mimic a part of it. Curves
 * are then kept only in place of polynomials that were as complex.
 */
export function* tryPhysics(space: Workspace, state: number): Work {
  if (yield* tryOtherStart(space, state)) return;
  const undo = space.checkpoint();
  const curvesIn = ({ terms }: Estimate) => terms.filter((term) => !space.recording.variables.isLinear(term)).length;
  const [size, curves] = [space.fits[state].terms.length, curvesIn(space.fits[state])];
  if (!(yield* findPhysics(space, state))) return;
  const fit = space.fits[state];
  if (!isWhite(fit) && (fit.terms.length > size || curvesIn(fit) > curves)) undo();
}

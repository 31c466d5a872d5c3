/** Puts an equation to the test of free runs, and replaces it if another predicts clearly better. */
import { derivedName, type Derived } from "../library/derived";
import { Variables } from "../library/variables";
import type { Order } from "../model/equation";
import { signalsOf } from "../sample";
import type { Work } from "../work";
import type { CandidatePool } from "./candidates";
import { Offer } from "./offer";
import { RunLens } from "./run-lens";
import { morePredictive, withFolds } from "./run-search";
import { Runs } from "./runs";
import { isTrue, isWhite } from "./select";
import { tryPhysics } from "./shaping";
import type { Tracks } from "./tracks";
import type { Workspace } from "./workspace";

/** Only a machine with controls is run free, and only on what the library can evaluate along the run. */
export function* tryPrediction(space: Workspace, state: number): Work {
  const { layout, features = [], surveys } = space.task;
  if (layout.controls.length === 0 || features.length > 0 || space.recording.onRates[state]) return;
  const fit = space.fits[state];
  const rate: Derived = { kind: "rate", state: layout.states[state] };
  // A signal may have taken the name of this rate.
  if (signalsOf(layout).includes(derivedName(rate))) return;
  const mentioned = space.mentioned.filter((each) => each.kind !== "rate");
  const pools: CandidatePool[] = [];
  const poolFor = (order: Order) =>
    (pools[order] ??= space.poolOf(
      new Variables(layout, order === 2 ? [...mentioned, rate] : mentioned, space.statics),
    ));
  const { tracks } = space;
  yield;
  const offerOf = (pool: CandidatePool, order: Order, along: Tracks, caution: number, isFree = false) =>
    new Offer(pool, { state, order }, along, space.found, {
      curvePrice: (usual) => caution * usual,
      findsLags: true,
      isFree,
    });
  // The noise of another sensor adds up along a run, however true the equation is.
  const takesNoiseIn = fit.terms.some(({ uses }) => uses.some((i) => i !== state && i < layout.states.length));
  const best = yield* morePredictive({
    tracks,
    depth: space.recording.depth,
    state,
    noise: surveys[state].noise,
    isTrusted: isTrue(fit) || (isWhite(fit) && takesNoiseIn),
    incumbent: (caution) => {
      const offer = offerOf(space.pool, fit.order, tracks, caution);
      return {
        order: fit.order,
        pieces: fit.terms.map((term) => offer.pieceFor(term)),
        coefficients: fit.coefficients,
      };
    },
    offerFor: (order, ...rest) => offerOf(poolFor(order), order, ...rest),
  });
  if (!best) return;
  const pieces = best.pieces.map((piece) => offerOf(space.pool, best.order, tracks, 1).labelled(piece));
  yield* space.adopt({ state, order: best.order }, pieces);
  yield* space.useOnly(space.inUse());
  // Where the runs have led to the truth, the innovations are the better guide to its numbers.
  if (best.isNearNoise && isTrue(space.fits[state])) yield* tryPhysics(space, state);
  else if (space.fits[state].terms.length === pieces.length) space.predictive.set(state, best);
}

/** Fits the coefficients of an equation that free runs chose again, to the runs of the recording as it now is. */
export function* refitRuns(space: Workspace, state: number): Work {
  const { pieces, coefficients = [] } = space.predictive.get(state) ?? {};
  if (!pieces) return;
  const lens = yield* RunLens.of(new Runs(space.tracks, space.fits[state], space.recording.depth), {
    pieces,
    coefficients,
  });
  if (lens) space.predictive.set(state, yield* withFolds(yield* lens.descend(false)));
}

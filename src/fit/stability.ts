/** Runs the equations together on held-out samples, and takes apart any that runs away where the machine did not. */
import { MODEL_FORMAT, type Equations, type Model, type PredictionReach } from "../model/document";
import { regimeOf } from "../model/equation";
import { FOLDS } from "../regression/cross-validation";
import { signalsOf } from "../sample";
import type { Work } from "../work";
import { estimate, heldOutVariance } from "./estimate";
import { tryOut } from "./reach";
import { isTrue } from "./select";
import type { Workspace } from "./workspace";

/** An equation that leaves less than this share of the movement is not to blame. */
const UNEXPLAINED = 0.001;

export interface Soundness {
  reaches: (PredictionReach | undefined)[];
  /** The states whose equations were made simpler. */
  tamed: number[];
}

function* foldsOfEquations(space: Workspace): Work<Equations[]> {
  const { fits, recording } = space;
  const byState: number[][][] = [];
  for (const { state } of fits) byState.push(yield* space.foldsOf(state));
  const inFold = (fold: number) => fits.map((fit) => ({ ...fit, coefficients: byState[fit.state][fold] }));
  return Array.from({ length: FOLDS }, (_, fold) => regimeOf(inFold(fold), recording.variables).equations);
}

/** As much of a model as it takes to run it. */
function draftOf({ task, fits, recording }: Workspace): Model {
  const { layout, library, method, surveys } = task;
  return {
    format: MODEL_FORMAT,
    ...layout,
    ...regimeOf(fits, recording.variables),
    from: 0,
    step: recording.step,
    samples: recording.length,
    library,
    method,
    ranges: Object.fromEntries(signalsOf(layout).map((name, i) => [name, surveys[i].range])),
    memory: [],
  };
}

/**
 * An equation that runs away loses its curves, and if that is not enough, all its terms. One that leaves nothing but
 * sensor noise stays: its machine is unstable too, and is held by its controls.
 */
export function* stabilise(space: Workspace, open: number[]): Work<Soundness> {
  const tamed = new Set<number>();
  for (;;) {
    const { recording, fits, pool } = space;
    const { reaches, astray } = yield* tryOut(draftOf(space), yield* foldsOfEquations(space), recording);
    const doubted = astray.filter(
      (state) =>
        open.includes(state) &&
        fits[state].order > 0 &&
        !isTrue(fits[state]) &&
        fits[state].terms.length > pool.required(state).length,
    );
    const shares: number[] = [];
    for (const state of doubted) {
      const { left, whole } = yield* heldOutVariance(recording, fits[state]);
      shares.push(left / whole);
    }
    // One wrong equation leads the right ones astray too, so the blame goes to those that explain least.
    const suspects = doubted.filter((_, i) => shares[i] > Math.max(UNEXPLAINED, Math.max(...shares) / 2));
    if (suspects.length === 0) return { reaches, tamed: [...tamed] };
    // Where the whole run blew up, the curves are the likelier cause.
    const curved = suspects.filter(
      (state) => !tamed.has(state) && !fits[state].terms.every((term) => recording.variables.isLinear(term)),
    );
    for (const state of curved.length > 0 ? curved : suspects) {
      const fit = fits[state];
      const isRequired = ({ label }: { label: string }) => pool.required(state).some((term) => term.label === label);
      const terms = fit.terms.filter(
        (term) => isRequired(term) || (curved.length > 0 && recording.variables.isLinear(term)),
      );
      space.predictive.delete(state);
      tamed.add(state);
      if (terms.length > 0) space.fits[state] = yield* estimate(recording, { ...fit, terms }, space.floorOf(state));
      else yield* space.adopt({ state, order: 1 }, []);
    }
    yield* space.useOnly(space.inUse());
  }
}

/** Upsets are brief, unlogged pushes, such as a door that is opened. An equation is for the time between them. */
import type { Recording } from "../derivative/recording";
import type { Upsets } from "../model/document";
import { sumsOver } from "../noise/colour";
import { markUpsets, measureUpsets } from "../noise/upsets";
import { robustDeviation } from "../statistics";
import type { Work } from "../work";
import type { Estimate } from "./estimate";
import { isTrue } from "./select";
import { tryPhysics } from "./shaping";
import type { Workspace } from "./workspace";

/** Steps are summed over each of these lengths, and a sum stands out from this many standard deviations on. */
const LENGTHS = [1, 4, 16];
const STANDS_OUT = 5;
/** Pushes for more than this share of the time are no upsets, but the way that the machine runs. */
const MOST_UPSET = 0.2;
/** Upsets and equation are refined in turn, at most this often. */
const ROUNDS = 3;

/** Marks the steps whose residuals stand out, with a margin of half their length. */
function* marksOf(recording: Recording, fit: Estimate): Work<Uint8Array> {
  const exempt = recording.exempt(fit, false);
  const residuals = (yield* recording.residuals(fit)).map((residual, k) => (exempt?.[k] ? 0 : residual));
  const marks = new Uint8Array(residuals.length);
  for (const length of LENGTHS) {
    // What a shorter sum has shown must not widen the longer ones too.
    const sums = sumsOver(
      residuals.map((residual, k) => (marks[k] ? 0 : residual)),
      length,
      Infinity,
    );
    const limit = STANDS_OUT * Math.max(robustDeviation(Array.from(sums)), (fit.noise * (1 - fit.carry)) / 2);
    const margin = Math.ceil(length / 2);
    sums.forEach((total, k) => Math.abs(total) > limit && marks.fill(1, Math.max(0, k - margin), k + length + margin));
    yield;
  }
  return marks;
}

/** Fits an equation to the time between its upsets, and keeps it if nothing but sensor noise is then left. */
export function* tryUpsets(space: Workspace, state: number): Work {
  const first = space.fits[state];
  if (isTrue(first) || first.order !== 1 || space.recording.onRates[state]) return;
  const undo = space.checkpoint();
  for (let round = 0; round < ROUNDS; round++) {
    const marks = yield* marksOf(space.recording, space.fits[state]);
    const share = marks.reduce((count, mark) => count + mark, 0) / marks.length;
    if (share === 0 || share > MOST_UPSET) break;
    space.upsets = new Map([[state, marks]]);
    yield* space.use(space.inUse(), []);
    yield* space.select([state]);
  }
  if (space.upsets && space.fits[state].terms.length > 0) yield* tryPhysics(space, state);
  if (!space.upsets || !isTrue(space.fits[state])) return undo();
  space.predictive.set(state, { coefficients: space.fits[state].coefficients, folds: yield* space.foldsOf(state) });
  space.noiseBetween.set(state, space.fits[state].noise);
  space.upsets = undefined;
  yield* space.use(space.inUse());
}

/** Once the equations are final: measures each one's upsets, and leaves them out of its noise. */
export function* setUpsetsAside(space: Workspace): Work<Map<number, Upsets>> {
  const [found, marks] = [new Map<number, Upsets>(), new Map<number, Uint8Array>()];
  for (const [state, noise] of space.noiseBetween) {
    const { coefficients } = space.predictive.get(state) ?? space.fits[state];
    const errors = yield* space.recording.residuals({ ...space.fits[state], coefficients });
    const upsets = measureUpsets(errors, noise);
    if (!upsets) continue;
    found.set(state, upsets);
    marks.set(state, markUpsets(errors, upsets));
  }
  if (found.size === 0) return found;
  space.upsets = marks;
  yield* space.use(space.inUse(), [...found.keys()]);
  return found;
}

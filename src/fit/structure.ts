/** Finds every state's equation, with whatever lags, physics and hidden states the data call for. */
import { derivedName, type Derived } from "../library/derived";
import type { Upsets } from "../model/document";
import { own } from "../own";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { heldOutVariance } from "./estimate";
import { dropControllers } from "./feedback";
import { findLag } from "./lags";
import { refitRuns, tryPrediction } from "./prediction";
import { findRelations } from "./relations";
import { tryPhysics, tryStickingMass } from "./shaping";
import { stabilise, type Soundness } from "./stability";
import { setUpsetsAside, tryUpsets } from "./upsets";
import { Workspace, type Task } from "./workspace";

/** Lags and terms are refined in turn, at most this often. */
const LAG_ROUNDS = 3;
/** A second-order equation must cut the variance of a prediction by this factor. */
const SECOND_ORDER_GAIN = Math.log(1.5);
/** It is tried only where the first-order one leaves this share of the movement: else the velocity is being measured. */
const UNEXPLAINED = 0.05;

export type Structure = Pick<Workspace, "recording" | "pool" | "fits" | "predictive" | "hints"> &
  Soundness & { upsets: Map<number, Upsets> };

function* findLags(space: Workspace, states: number[]): Work {
  const { layout } = space.task;
  const tried = new Set<string>();
  for (let round = 0; round < LAG_ROUNDS; round++) {
    const found: Derived[] = [];
    const concerned = new Set<number>();
    for (const state of states) {
      for (let control = layout.states.length; control < space.pool.variables.firstInput; control++) {
        const form = yield* findLag(space, space.fits[state], control);
        if (!form || tried.size === tried.add(`${state} ${derivedName(form)}`).size) continue;
        found.push(form);
        concerned.add(state);
      }
    }
    if (found.length === 0) return;
    const others = [...space.fits.keys()].filter((state) => !concerned.has(state));
    yield* space.use([...space.inUse(), ...found], others);
    yield* space.select([...concerned]);
    yield* space.useOnly(space.inUse());
  }
}

function* trySecondOrder(space: Workspace, state: number): Work {
  const { recording, fits } = space;
  const undo = space.checkpoint();
  const first = fits[state];
  if (recording.onRates[state]) return;
  if (first.logVariance - 2 * Math.log(space.task.surveys[state].noise) < SECOND_ORDER_GAIN) return;
  const { left, whole } = yield* heldOutVariance(recording, first);
  if (left < UNEXPLAINED * whole) return;
  yield* space.use([...space.inUse(), { kind: "rate", state: space.task.layout.states[state] }], []);
  yield* space.select([state]);
  const { logVariance, terms } = space.fits[state];
  // With no pull and no push, a second-order equation would only say that the state moves smoothly.
  const isDriven = terms.some(({ uses }) => uses.some((i) => i === state || space.pool.variables.isHeld(i)));
  if (first.logVariance - logVariance > SECOND_ORDER_GAIN && isDriven) {
    yield* findLags(space, [state]);
    yield* space.use(space.inUse());
    yield* space.attempt(tryPhysics(space, state));
  } else {
    undo();
  }
}

/** The states whose terms are still to be found. */
const openIn = ({ task }: Workspace) =>
  task.derived ? [] : [...task.layout.states.keys()].filter((state) => !own(task.given, task.layout.states[state]));

/** A first equation for each state, from the library alone. */
export function* sketch(task: Task, samples: Sample[]): Work<Workspace> {
  const space = new Workspace(task, samples);
  const states = [...task.layout.states.keys()];
  yield* space.use([]);
  yield* space.select(states);
  // On clean data, what passed for noise was movement, as the equations now show.
  const wasMovement = states.some((state) => space.noise[state] < task.surveys[state].noise / 2);
  if ((yield* space.removeSpikes()) || wasMovement) yield* space.select(states);
  return space;
}

export function* findStructure(space: Workspace): Work<Structure> {
  const open = openIn(space);
  yield* findRelations(space, open);
  const moving = open.filter((state) => !space.statics.includes(state));
  yield* findLags(space, moving);
  for (const state of moving) yield* space.attempt(tryPhysics(space, state));
  for (const state of moving) yield* space.attempt(tryUpsets(space, state));
  const unsettled = moving.filter((state) => !space.predictive.has(state));
  for (const state of unsettled) yield* trySecondOrder(space, state);
  for (const state of unsettled) yield* space.attempt(tryStickingMass(space, state));
  for (const state of unsettled) yield* space.attempt(tryPrediction(space, state));
  if (space.isExcerpt) {
    yield* space.useAll();
    for (const state of unsettled) yield* refitRuns(space, state);
  }
  yield* dropControllers(space, open);
  // A run needs terms that can be evaluated along it.
  const canRun = open.length > 0 && space.fits.every(({ terms }) => terms.every(({ supplied }) => !supplied));
  const soundness = canRun ? yield* stabilise(space, open) : { reaches: [], tamed: [] };
  const upsets = yield* setUpsetsAside(space);
  const { recording, pool, fits, predictive, hints } = space;
  return { recording, pool, fits, predictive, hints, upsets, ...soundness };
}

/** Finds the states that follow other signals at once, such as power against speed, and gives them no dynamics. */
import type { Derived } from "../library/derived";
import { valueName } from "../model/variables";
import { LeastSquares } from "../regression/least-squares";
import { signalsOf } from "../sample";
import { dot, sum } from "../statistics";
import type { Work } from "../work";
import { heldOutVariance, type Estimate } from "./estimate";
import { isWhite } from "./select";
import { tryPhysics } from "./shaping";
import type { Workspace } from "./workspace";

/** A relation is sought where lines and squares of the other signals leave less than this share of a state's variance. */
const PROMISING = 0.2;
/** Unless they come close to its differential equation, they must leave no more than they would of a cube or a root. */
const CURVED = 0.004;
/** That is judged on about this many samples, and on no fewer than the second for each column. */
const PROBES = 400;
const ROWS_PER_COLUMN = 4;
/** The relation itself must leave less than this share, on held-out samples. */
const UNEXPLAINED = 0.05;
/** It beats a differential equation whose next reading is this many times as uncertain, in variance. */
const CLEARLY = 1.5;
/** Being simpler, or white, it may be this many times as uncertain itself, since it has other sensors' noise too. */
const AT_WORST = 6;
/** Curves are tried only if polynomials leave less than this many times the variance that the differential equation does. */
const CLOSE = 25;
/** A control that accounts for all but this share of a sensor's own noise was worked out from that sensor. */
const OWN_NOISE = 0.05;

function isPromising({ recording, pool, fits }: Workspace, state: number): boolean {
  const { values, depth, variables, length } = recording;
  const stride = Math.ceil(length / PROBES);
  const probes = [...values.keys()].filter((k) => depth[k] > 1 && k % stride === 0);
  const column = (signal: number, power: number, back = 0) =>
    Float64Array.from(probes, (k) => (values[k - back][signal] - values[probes[0]][signal]) ** power);
  const others = [...Array(variables.firstInput).keys()].filter((signal) => signal !== state);
  const columnsOf = (signal: number) => [
    column(signal, 1),
    ...(pool.narrowed ? [] : [column(signal, 2)]),
    ...(variables.isHeld(signal) ? [column(signal, 1, 1)] : []),
  ];
  const columns = [column(state, 0), ...others.flatMap(columnsOf)];
  const leftBy = (some: Float64Array[]) => new LeastSquares(some, column(state, 1)).squares;
  if (others.length === 0 || probes.length <= ROWS_PER_COLUMN * columns.length) return false;
  const [left, whole] = [leftBy(columns), leftBy([columns[0]])];
  const rival = probes.length * Math.exp(fits[state].logVariance);
  return left < Math.min(PROMISING * whole, Math.max(CURVED * whole, CLOSE * rival));
}

const priceOf = ({ pool }: Workspace, { terms }: Estimate) => sum(terms.map((term) => pool.priceOf(term)));

/** `relation` is the state's fit in `space`. `rival` is its differential equation, at `rivalPrice`. */
function* isBetter(space: Workspace, relation: Estimate, rival: Estimate, rivalPrice: number): Work<boolean> {
  const { recording, task } = space;
  const { variables } = recording;
  const { left, whole } = yield* heldOutVariance(recording, relation);
  if (!(left < UNEXPLAINED * whole)) return false;
  // What wanders slowly is no noise to either kind of equation, so they are compared on what does not.
  const { innovations, logVariance, terms, state } = relation;
  const changes = innovations.subarray(1).map((value, k) => value - innovations[k]);
  const quick = dot(changes, changes) / (2 * dot(innovations, innovations)) || 1;
  const variance = quick * Math.exp(logVariance);
  const used = [...new Set(terms.flatMap(({ uses }) => uses))];
  const isSetFromIt = (i: number) => i >= task.layout.states.length && i < variables.firstInput;
  if (used.some(isSetFromIt) && Math.sqrt(variance) < OWN_NOISE * task.surveys[state].noise) return false;
  const ratio = variance / Math.exp(rival.logVariance);
  if (CLEARLY * ratio < 1) return true;
  if (!isWhite(relation)) return false;
  const isSimpler = used.length === 1 && priceOf(space, relation) < rivalPrice;
  return isSimpler || (ratio < AT_WORST && (rival.terms.length === 0 || !isWhite(rival)));
}

function* tryRelation(space: Workspace, state: number): Work {
  const [undo, rival] = [space.checkpoint(), space.fits[state]];
  const rivalPrice = priceOf(space, rival);
  const earlier = space.task.layout.controls.map((control): Derived => ({
    kind: "input",
    control,
    timing: "last",
    delay: 0,
    stores: [],
  }));
  space.statics = [...space.statics, state];
  space.fits[state] = { ...rival, order: 0, terms: [] };
  yield* space.use([...space.inUse(), ...earlier], []);
  yield* space.select([state]);
  const isClose = space.fits[state].logVariance - rival.logVariance < Math.log(CLOSE);
  if (isClose && !space.pool.narrowed) yield* tryPhysics(space, state);
  if (!(yield* isBetter(space, space.fits[state], rival, rivalPrice))) return undo();
  const users = space.fits.filter((fit) => fit.state !== state && fit.terms.some(({ uses }) => uses.includes(state)));
  yield* space.useOnly(space.inUse());
  yield* space.select(users.map((fit) => fit.state));
}

/** Of two states that follow each other, the one with the more complex dynamics is taken to be the follower. */
export function* findRelations(space: Workspace, open: number[]): Work {
  const { layout, method } = space.task;
  const byPrice = open.toSorted((a, b) => priceOf(space, space.fits[b]) - priceOf(space, space.fits[a]) || b - a);
  for (const state of byPrice) {
    const isNeeded = ({ order, terms, state: other }: Estimate) =>
      (order === 0 || !open.includes(other)) && terms.some(({ uses }) => uses.includes(state));
    const isBound = space.recording.onRates[state] || Object.keys(method.required).length > 0;
    if (isBound || space.fits.some(isNeeded) || signalsOf(layout).includes(valueName(layout.states[state]))) continue;
    if (isPromising(space, state)) yield* space.attempt(tryRelation(space, state));
    yield;
  }
}

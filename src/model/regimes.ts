/** A model's regimes: the healthy ones, the one in force, and the bounded memory of past faults. */
import { own } from "../own";
import type { Edit, Equations, Model, Regime } from "./document";
import { editsBetween, parameterShift } from "./edits";

/** Two values of a coefficient differ if they are this many standard errors apart, and this share of the first. */
const SIGNIFICANT = 3;
const MATERIAL = 0.03;
/** Two offsets of a sensor are the same within this share. */
const SAME_OFFSET = 0.25;
/** Past faults and further healthy regimes that are kept. Each is tested at every look at a change. */
const REMEMBERED = 12;
const OTHER_BASELINES = 8;

/** Whether the regime in force is a healthy one. */
export const isHealthy = (model: Model): boolean => model.baseline === undefined;

/** The healthy regime that is in force, or that the fault in force is measured from. */
export const baselineOf = (model: Model): Regime => model.baseline ?? model;

/** Every healthy regime, that one first. */
export const baselinesOf = (model: Model): Regime[] => [baselineOf(model), ...(model.otherBaselines ?? [])];

export const regimesOf = (model: Model): Regime[] => [...new Set([model, ...baselinesOf(model), ...model.memory])];

export function varianceOf(regime: Regime, state: string, term: string): number {
  const covariance = own(regime.covariance, state);
  const place = covariance?.terms.indexOf(term) ?? -1;
  return covariance?.matrix[place]?.[place] ?? 0;
}

/** Each coefficient's standard error, in the shape of the equations. */
export function errorsOf(regime: Regime): Equations {
  const errors = (state: string, terms: object) =>
    Object.fromEntries(
      Object.keys(terms).map((term) => [term, Math.sqrt(Math.max(0, varianceOf(regime, state, term)))]),
    );
  return Object.fromEntries(Object.entries(regime.equations).map(([state, terms]) => [state, errors(state, terms)]));
}

/** The edits from one regime to another that are neither noise nor trifles. */
export function differences(from: Regime, to: Regime, material = MATERIAL): Edit[] {
  return editsBetween(from.equations, to.equations).filter((edit) => {
    const variance = varianceOf(from, edit.state, edit.was ?? edit.term) + varianceOf(to, edit.state, edit.term);
    const least = Math.max(SIGNIFICANT * Math.sqrt(variance), material * Math.abs(edit.from));
    return edit.kind !== "changed" || Math.abs(edit.to - edit.from) > least || parameterShift(edit) > material;
  });
}

/** The states whose equations `edits` are in, be those for a rate of the state or for its value. */
export const statesEdited = ({ states }: Model, edits: readonly Edit[]): string[] =>
  states.filter((name) => edits.some(({ state }) => [name, `rate(${name})`, `value(${name})`].includes(state)));

export function sameOffsets(a: Regime["offsets"], b: Regime["offsets"]): boolean {
  return [...Object.keys(a), ...Object.keys(b)].every((state) => {
    const [first, second] = [own(a, state) ?? 0, own(b, state) ?? 0];
    return Math.abs(first - second) <= SAME_OFFSET * Math.abs(first);
  });
}

export const sameRegime = (a: Regime, b: Regime): boolean =>
  sameOffsets(a.offsets, b.offsets) && differences(a, b).length === 0;

/** A regime on its own, without the rest of any model that it is part of. */
export function regimeIn({ equations, features, covariance, offsets, name }: Regime): Regime {
  return { equations, ...(features && { features }), covariance, offsets, ...(name === undefined ? {} : { name }) };
}

/** The model with another regime in force. Without `baseline`, that regime is the healthy one. */
export function inForce(model: Model, regime: Regime, baseline?: Regime): Model {
  const rest = { ...model };
  delete rest.name;
  delete rest.features;
  delete rest.baseline;
  return { ...rest, ...regimeIn(regime), ...(baseline && { baseline: regimeIn(baseline) }) };
}

/**
 * The model with `regime` in force from the time `from`. `like` is the healthy regime whose equations it has, if
 * any. Unless its sensors read as they did then, it is a fault, and takes the name under which it was seen before.
 */
export function adopt(model: Model, regime: Regime, like: Regime | undefined, from: number): Model {
  const baseline = baselineOf(model);
  const healthy = [like, ...baselinesOf(model)].find(
    (each) => like && each && sameOffsets(each.offsets, regime.offsets) && differences(like, each).length === 0,
  );
  if (!healthy) {
    const name = regime.name ?? model.memory.findLast((past) => sameRegime(past, regime))?.name;
    return { ...inForce(model, { ...regime, name }, baseline), from };
  }
  const adopted = { ...inForce(model, { ...regime, offsets: healthy.offsets, name: undefined }), from };
  const { otherBaselines } = model;
  if (otherBaselines)
    adopted.otherBaselines = otherBaselines.map((other) => (other === healthy ? regimeIn(baseline) : other));
  return adopted;
}

/** The healthy regime whose equations `regime` has, if any. */
export const baselineLike = (model: Model, regime: Regime): Regime | undefined =>
  baselinesOf(model).find((baseline) => differences(baseline, regime).length === 0);

export const asBaseline = (model: Model): Model => inForce(model, { ...model, name: undefined });

/** The model with one more regime that is healthy too, and no longer remembered as a fault. */
export function withHealthy(model: Model, regime: Regime): Model {
  const others = (model.otherBaselines ?? []).filter((other) => !sameRegime(other, model));
  const isKnown = [model, ...others].some((other) => sameRegime(other, regime));
  const otherBaselines = [...others, ...(isKnown ? [] : [regimeIn({ ...regime, name: undefined })])].slice(
    -OTHER_BASELINES,
  );
  const memory = model.memory.filter((past) => !sameRegime(past, regime) && !sameRegime(past, model));
  return { ...model, memory, ...(otherBaselines.length > 0 && { otherBaselines }) };
}

/** The model with the regime in force healthy, beside the baseline that it had. */
export const alsoHealthy = (model: Model): Model => withHealthy(asBaseline(model), baselineOf(model));

/** `memory` with a regime as its most recent entry. When it is full, the oldest one without a name goes first. */
export function remember(memory: Regime[], regime: Regime): Regime[] {
  const isTwin = (past: Regime) => (regime.name !== undefined && past.name === regime.name) || sameRegime(past, regime);
  const name = regime.name ?? memory.find(isTwin)?.name;
  const others = memory.filter((past) => !isTwin(past));
  const unnamed = others.findIndex((past) => past.name === undefined);
  if (others.length >= REMEMBERED) others.splice(Math.max(unnamed, 0), 1);
  return [...others, regimeIn({ ...regime, name })];
}

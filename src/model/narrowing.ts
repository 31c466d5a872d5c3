/** What is left of a model when an edit of the settings has changed its asset's signals. */
import { SindyError } from "../errors";
import { signalsOf, type Layout } from "../sample";
import type { Model, Regime } from "./document";
import { parseModel } from "./schema";
import { rateName, valueName } from "./variables";

/** The signals after an edit. Plain JSON. */
export interface Alteration extends Layout {
  /** Whether the user has left the choice of states open. */
  chosen: boolean;
  /** Signals whose registers have another place or scale. */
  rescaled: string[];
  /** The time between samples, where the clock is read in another way. */
  step?: number;
  /** Stand for the settings, so that an edit which undoes another can be known. */
  before: string;
  after: string;
}

/** Another time field may come a little faster or slower. Another unit of time changes the step 24 times at least. */
const OTHER_CLOCK = 8;

export const isOtherClock = ({ step }: Model, alteration: Alteration): boolean =>
  alteration.step !== undefined && !(alteration.step < OTHER_CLOCK * step && alteration.step > step / OTHER_CLOCK);

const without = <Value>(record: Record<string, Value>, names: string[]) =>
  Object.fromEntries(Object.entries(record).filter(([name]) => !names.includes(name)));

function readable(document: Model): Model | undefined {
  try {
    return parseModel(document);
  } catch (error) {
    if (error instanceof SindyError) return undefined;
    throw error;
  }
}

/** Undefined if an equation that stays uses a signal that goes. */
function onSignals(model: Model, { states, controls }: Layout): Model | undefined {
  const unmodelled = model.states.filter((name) => !states.includes(name));
  const gone = signalsOf(model).filter((name) => !states.includes(name) && !controls.includes(name));
  const keys = unmodelled.flatMap((name) => [name, rateName(name), valueName(name)]);
  const cut = <Part extends Regime>(regime: Part): Part => ({
    ...regime,
    equations: without(regime.equations, keys),
    covariance: without(regime.covariance, keys),
    offsets: without(regime.offsets, keys),
  });
  const { calibration, stops, wraps, leaps, sees, bands, baseline, otherBaselines, library } = model;
  const core = readable({
    ...cut(model),
    states,
    controls,
    ranges: without(model.ranges, gone),
    library: { ...library, terms: [] },
    method: { ...model.method, required: {}, forbidden: {} },
    calibration: calibration && without(calibration, unmodelled),
    stops: stops && without(stops, unmodelled),
    wraps: wraps && without(wraps, unmodelled),
    leaps: leaps && without(leaps, gone),
    sees: sees && { controls: without(sees.controls, gone), sensors: without(sees.sensors, unmodelled) },
    bands: bands?.filter(
      ({ signal, holds = signal }) => ![signal, holds].some((s) => keys.includes(s) || gone.includes(s)),
    ),
    reference: undefined,
    baseline: baseline && cut(baseline),
    otherBaselines: undefined,
    memory: [],
  });
  if (!core) return undefined;
  const usable = (regimes: Regime[]) =>
    regimes.flatMap((each) => readable({ ...core, memory: [cut(each)] })?.memory ?? []);
  const terms = library.terms.filter((term) => readable({ ...core, library: { ...library, terms: [term] } }));
  const { required, forbidden } = model.method;
  return {
    ...core,
    library: { ...library, terms },
    method: { ...model.method, required: without(required, keys), forbidden: without(forbidden, keys) },
    ...(otherBaselines && { otherBaselines: usable(otherBaselines) }),
    memory: usable(model.memory),
  };
}

/** Named states that the model has no equation for are unwatched. */
function withUnwatched(model: Model, { states, chosen }: Alteration): Model {
  const { unwatched: before = [], ...rest } = model;
  const unwatched = states.filter((name) => (chosen ? before.includes(name) : !model.states.includes(name)));
  if (unwatched.length === before.length && unwatched.every((name) => before.includes(name))) return model;
  return unwatched.length > 0 ? { ...rest, unwatched } : rest;
}

/**
 * The same model if it fits the signals as it is, or else one without the states that have gone. A state that has
 * become a control stays as one where an equation needs it. Undefined if no equation can be kept.
 */
export function narrowed(model: Model, alteration: Alteration): Model | undefined {
  if (isOtherClock(model, alteration)) return undefined;
  const usable = signalsOf(alteration).filter((name) => !alteration.rescaled.includes(name));
  const states = model.states.filter((name) => alteration.states.includes(name) && usable.includes(name));
  const controls = model.controls.filter((name) => usable.includes(name));
  if (states.length + controls.length === signalsOf(model).length) return withUnwatched(model, alteration);
  if (states.length === 0) return undefined;
  let demoted = model.states.filter((name) => !states.includes(name) && usable.includes(name));
  for (const name of demoted) {
    const others = demoted.filter((other) => other !== name);
    if (onSignals(model, { states, controls: [...controls, ...others] })) demoted = others;
  }
  const rest = onSignals(model, { states, controls: [...controls, ...demoted] });
  return rest && withUnwatched(rest, alteration);
}

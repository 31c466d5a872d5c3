/** Checks that the parts of a well-formed model document agree with each other. */
import { decodeNumbers } from "../checkpoint";
import { SindyError } from "../errors";
import { unknownFunction } from "../library/candidates";
import { FUNCTIONS } from "../library/functions";
import { parseTerm } from "../library/parse";
import { termFor } from "../library/supplied";
import { LIMITS } from "../limits";
import { own } from "../own";
import { periodLength } from "../regression/period";
import { signalsOf, type Layout } from "../sample";
import { checkLags, checkTermCount } from "./bounds";
import type { Model, Regime } from "./document";
import { listText } from "./phrases";
import { widthOf } from "./reference";
import { regimesOf } from "./regimes";
import { rateName, valueName, variablesFor, variablesIn, variablesOf } from "./variables";

/** Room for a rate of every state, or several lags of every control, with the cost of integration still bounded. */
const MOST_DERIVED = 4 * LIMITS.signals;

export const unusable = (cause: string): SindyError =>
  new SindyError("model", `The model cannot be used: ${cause}. Correct it, or export it again.`);

export const foreignModel = (strangers: string[], signals: string[]): SindyError =>
  new SindyError(
    "model",
    `The model describes ${listText(strangers)}, and this asset has ${listText(signals)}, so the model was not taken. ` +
      "Send it to its own asset, or send msg.reset first.",
  );

/** Throws unless rows with these signals have all of a model's states. */
export function checkOwnModel({ states }: Layout, rows: Layout): void {
  const strangers = states.filter((name) => !signalsOf(rows).includes(name));
  if (strangers.length > 0) throw foreignModel(strangers, signalsOf(rows));
}

function firstRepeat(items: string[]): string | undefined {
  const seen = new Set<string>();
  return items.find((item) => seen.size === seen.add(item).size);
}

function checkSignals({ states, controls }: Layout): void {
  const signals = [...states, ...controls];
  if (signals.length > LIMITS.signals) {
    throw new SindyError("limit", `The model has ${signals.length} signals. Use at most ${LIMITS.signals}.`);
  }
  const repeated = firstRepeat(signals);
  if (repeated !== undefined) throw unusable(`it lists the signal "${repeated}" twice`);
}

/** Makes a function that gives a term's canonical label. */
function relabeller(regime: Regime, layout: Model): (label: string) => string {
  const { names, derived, statics, rates: secondOrder } = variablesOf(regime, layout);
  if (derived.length > MOST_DERIVED) throw unusable(`it has over ${MOST_DERIVED} lags, delays and rates`);
  checkLags(derived, layout.step);
  const rates = derived.flatMap((variable) => (variable.kind === "rate" ? [rateName(variable.state)] : []));
  const expected = [...layout.states, ...rates, ...statics.map((state) => valueName(names[state]))];
  const stranger = Object.keys(regime.equations).find((state) => !expected.includes(state));
  if (stranger !== undefined) throw unusable(`it has an equation for "${stranger}", which is not one of its states`);
  const missing = expected.find((state) => !own(regime.equations, state));
  if (missing !== undefined) throw unusable(`it has no equation for "${missing}"`);
  for (const state of statics) {
    const terms = Object.keys(regime.equations[valueName(names[state])]).map((label) =>
      termFor(label, names, regime.features),
    );
    const isMoved = secondOrder.includes(state) || Object.keys(regime.equations[names[state]]).length > 0;
    if (isMoved) throw unusable(`it has both a static relation and a differential equation for "${names[state]}"`);
    if (terms.some(({ uses }) => uses.some((i) => statics.includes(i) || i >= names.length - rates.length)))
      throw unusable(`the static relation for "${names[state]}" uses a rate, itself, or another such state`);
  }

  return (label) => termFor(label, names, regime.features).label;
}

function reconcileRegime(regime: Regime, layout: Model): void {
  const relabel = relabeller(regime, layout);
  for (const [state, terms] of Object.entries(regime.equations)) {
    const labels = Object.keys(terms).map(relabel);
    const repeated = firstRepeat(labels);
    if (repeated !== undefined) throw unusable(`the equation for "${state}" has the term ${repeated} twice`);
    regime.equations[state] = Object.fromEntries(Object.values(terms).map((value, i) => [labels[i], value]));
  }
  for (const [state, covariance] of Object.entries(regime.covariance)) {
    const terms = (covariance.terms = covariance.terms.map(relabel));
    const equation = own(regime.equations, state);
    if (!equation || terms.some((term) => !Object.hasOwn(equation, term))) {
      throw unusable(`the covariance for "${state}" names terms that its equation does not have`);
    }
    if ([covariance.matrix, ...covariance.matrix].some(({ length }) => length !== terms.length)) {
      throw unusable(`the covariance for "${state}" is not ${terms.length} by ${terms.length}`);
    }
  }
  const displaced = Object.keys(regime.offsets).find((state) => !layout.states.includes(state));
  if (displaced !== undefined) throw unusable(`it has an offset for "${displaced}", which is not one of its states`);
}

function checkBaselineFacts({ states, calibration, ranges }: Model): void {
  const uncalibrated = states.find((state) => !own(calibration, state));
  if (calibration && uncalibrated !== undefined) throw unusable(`it has no calibration for "${uncalibrated}"`);
  const reversed = Object.entries(ranges).find(([, [low, high]]) => low > high);
  if (reversed) throw unusable(`the range of "${reversed[0]}" ends below its start`);
}

function checkTravel({ states, stops = {}, wraps = {} }: Model): void {
  const ends = [
    ...Object.entries(stops).map(([name, { low = -Infinity, high = Infinity }]) => ({ name, low, high })),
    ...Object.entries(wraps).map(([name, [low, high]]) => ({ name, low, high })),
  ];
  for (const { name, low, high } of ends) {
    if (!states.includes(name)) throw unusable(`it has stops or a wrap for "${name}", which is not one of its states`);
    if (low >= high) throw unusable(`the travel of "${name}" does not end above its start`);
  }
}

function checkBands({ states, controls, bands = [] }: Model): void {
  const stray = bands.find(({ kind, signal }) => !(kind === "effort" ? controls : states).includes(signal));
  if (stray) throw unusable(`it has a band for "${stray.signal}", which is not one of its signals`);
}

function checkReference(model: Model): void {
  if (!model.reference) return;
  const { scales, predictors } = model.reference;
  const { names } = variablesFor(model);
  for (const spec of predictors) {
    for (const [label] of spec.terms ?? []) termFor(label, names, model.features);
    const { signal, holds, inputs, terms, sums, penalties } = spec;
    const needed = terms ? [] : [signal, ...inputs];
    const isKnown = model.states.includes(holds ?? signal) && needed.every((name) => own(scales, name));
    const numbers = decodeNumbers(sums);
    const isWhole = penalties.length === widthOf(spec) && numbers.length === periodLength(widthOf(spec));
    if (!isKnown || !isWhole || !numbers.every(Number.isFinite))
      throw unusable(`its predictor of "${signal}" does not fit its signals`);
  }
  const stray = Object.keys(scales).find((name) => !signalsOf(model).includes(name));
  if (stray !== undefined) throw unusable(`it has a scale for "${stray}", which is not one of its signals`);
}

function checkLibrary(model: Model): void {
  const { functions, terms } = model.library;
  for (const name of functions) if (!FUNCTIONS.has(name)) throw unknownFunction(name);
  for (const term of terms) {
    const { names, derived } = variablesIn([term], model);
    checkLags(derived, model.step);
    parseTerm(term, names);
  }
}

/** Throws unless the model's names agree and its terms can be read. Gives the terms their canonical labels in place. */
export function reconcile(model: Model): Model {
  checkSignals(model);
  checkTermCount(regimesOf(model));
  checkBaselineFacts(model);
  checkTravel(model);
  checkBands(model);
  try {
    for (const regime of regimesOf(model)) reconcileRegime(regime, model);
    checkLibrary(model);
    checkReference(model);
  } catch (error) {
    if (!(error instanceof SindyError) || error.code === "model" || error.code === "limit") throw error;
    throw new SindyError("model", `The model cannot be used. ${error.message}`);
  }
  return model;
}

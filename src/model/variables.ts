/** The variables over which a model's terms are written. */
import { derivedName, findDerived } from "../library/derived";
import { lagOf } from "../library/route";
import { Variables } from "../library/variables";
import { own } from "../own";
import type { Layout } from "../sample";
import type { Formulas, Model } from "./document";
import { regimesOf } from "./regimes";

export const rateName = (state: string): string => derivedName({ kind: "rate", state });
/** The key of a state's static relation, among a regime's equations. */
export const valueName = (state: string): string => `value(${state})`;

/** The states whose static relations have their keys among `texts`. */
export const staticsIn = (texts: readonly string[], { states }: Layout): number[] =>
  [...states.keys()].filter((i) => texts.includes(valueName(states[i])) && !states.includes(valueName(states[i])));

/** The signals, and the derived variables that `texts` mention. */
export const variablesIn = (texts: readonly string[], layout: Layout): Variables =>
  new Variables(layout, findDerived(texts, layout), staticsIn(texts, layout));

/** The keys and terms of a regime's equations. Features that a flow supplies are keys on the wire, and mention nothing. */
export const textsOf = ({ equations, features = [] }: Formulas): string[] => [
  ...Object.keys(equations),
  ...Object.values(equations).flatMap((terms) => Object.keys(terms).filter((label) => !features.includes(label))),
];

export const variablesOf = (regime: Formulas, layout: Layout): Variables => variablesIn(textsOf(regime), layout);

/** The variables that any of a model's regimes, or the user's own terms, need. */
export const variablesFor = (model: Model): Variables =>
  variablesIn([...regimesOf(model).flatMap(textsOf), ...model.library.terms], model);

/** The seconds after which the model's dead times have passed, and so many time constants of its lags and tanks. */
export function memoryOf(model: Model, { derived }: Variables, constants: number): number {
  const inputs = derived.filter((each) => each.kind === "input");
  return Math.max(
    0,
    ...inputs.map((input) => input.delay + constants * lagOf(input, own(model.ranges, input.control)?.[1] ?? 1)),
  );
}

/** Gives a typed model the calibration that it lacks, where no baseline is learned: in detect or update alone. */
import type { Model } from "../model/document";
import { equationKey, equationsOf, regimeOf, type Equation } from "../model/equation";
import { variablesFor } from "../model/variables";
import { own } from "../own";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { agrees, factsOf } from "./describe";
import { prepare } from "./material";
import { findStructure, sketch } from "./structure";
import type { Task } from "./workspace";

/** Typed coefficients are rounded, so their standard error is taken to be this share of them. */
const TYPED_ERROR = 0.005;
/** Within this share of what the data say, a typed coefficient is a rough value, and not a sign of a fault. */
const ROUGH = 0.1;

function* measure(
  model: Model,
  raw: Sample[],
  task: Pick<Task, "method" | "given" | "withheld" | "derived" | "statics">,
) {
  const roles = { stops: {}, wraps: {}, ...model };
  const { features, samples, surveys } = yield* prepare(raw, { from: model, roles, keepsAll: true });
  const all = { ...task, layout: model, library: model.library, features: [...features, ...(model.features ?? [])] };
  const structure = yield* findStructure(yield* sketch({ ...all, surveys }, samples));
  return { structure, facts: yield* factsOf(structure, surveys) };
}

/** A typed equation, as certain as its model says, or else as far as each coefficient may be from `likely`. */
function asTyped(equation: Equation, likely = equation.coefficients): Equation {
  const { coefficients, covariance } = equation;
  if (covariance.flat().some(Boolean)) return equation;
  const errors = coefficients.map(
    (c, j) => Math.abs(c) * Math.min(Math.max(Math.abs(likely[j] / c - 1), TYPED_ERROR), ROUGH) || 0,
  );
  return { ...equation, covariance: errors.map((error, i) => errors.map((_, j) => (i === j ? error * error : 0))) };
}

/**
 * For samples that the model should describe. An equation that they roughly bear out is left free to move towards
 * them. One that they refute is held to its word, so that watching with it raises the alarm.
 */
export function* calibratedForWatching(model: Model, samples: Sample[]): Work<Model> {
  const { structure, facts } = yield* measure(model, samples, {
    method: { ...model.method, required: {} },
    given: model.equations,
  });
  const { variables } = structure.recording;
  const equations = equationsOf(model, variables).map((typed, state) => {
    const fit = structure.fits[state];
    const coefficients = own(model.equations, equationKey(fit, variables)) ?? {};
    return asTyped(typed, agrees(fit, coefficients, ROUGH) ? fit.coefficients : undefined);
  });
  // So short a stretch does not show how far the signals range.
  return { ...model, ...regimeOf(equations, variables, model.offsets), ...facts, ranges: model.ranges };
}

/** For samples from after a change. Their noise is what is left when the model's terms, and any others, are fitted. */
export function* calibratedForExplaining(model: Model, samples: Sample[], withheld?: readonly string[]): Work<Model> {
  const variables = variablesFor(model);
  const equations = equationsOf(model, variables);
  const required = equations.map(({ state, terms }) => [model.states[state], terms.map(({ label }) => label)]);
  const method = { ...model.method, required: Object.fromEntries(required) };
  const { derived, statics } = variables;
  const { facts } = yield* measure(model, samples, { method, given: {}, withheld, derived, statics });
  const { step, calibration } = facts;
  return {
    ...model,
    ...regimeOf(
      equations.map((equation) => asTyped(equation)),
      variables,
      model.offsets,
    ),
    step,
    calibration,
  };
}

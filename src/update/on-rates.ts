/** The paper's update: variation, deletion and addition of terms, with the α, γ and degree of the baseline. */
import { parseTerm } from "../library/parse";
import type { Term } from "../library/term";
import type { Equations, Model } from "../model/document";
import { own, rateName, variablesFor } from "../model/variables";
import { affordableDegrees, columnsHolding, columnTerms, distinctTerms, listedTerms } from "../fit/paper-library";
import { DEFAULT_ALPHA, DEFAULT_GAMMA } from "../regression/stridge";
import { columnsOf, compress, usableRows, type Row } from "../derivative/pointwise";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { Revision, type Evidence } from "./steps";

/** A residual of up to this many times a small one is what a rough derivative leaves, and no sign of a missing term. */
const EXPLAINED_SLACK = 3;
/** With fewer rows to spare beyond an equation's terms, any coefficients would fit. */
const SPARE_ROWS = 3;

export interface SteppedUpdate {
  equations: Equations;
  /** False if a residual is still large, or the samples were too few to tell. */
  explained: boolean;
}

function* evidenceOf(rows: Row[], terms: Term[]): Work<Evidence> {
  return { rows, terms, table: columnsOf(yield* compress(rows, terms)) };
}

/**
 * Revises the model for samples from after the change. The first two steps need only the terms that the model has;
 * the rest of the library is evaluated only if they leave a residual, which is what makes an update cheap.
 */
export function* updateInSteps(model: Model, samples: readonly Sample[]): Work<SteppedUpdate> {
  const { states, method, library } = model;
  const variables = variablesFor(model);
  const { names } = variables;
  const rows = yield* usableRows(withoutOffsets(samples, model), variables, method.scheme);
  const inForce = states.map((state) =>
    Object.entries(own(model.equations, state) ?? {}).map(([label, value]) => ({
      term: parseTerm(label, names),
      value,
    })),
  );
  const equations = new Map(Object.entries(model.equations).map(([key, terms]) => [key, { ...terms }]));
  if (rows.length < SPARE_ROWS + Math.max(...inForce.map(({ length }) => length))) {
    return { equations: Object.fromEntries(equations), explained: false };
  }

  const activeTerms = distinctTerms([parseTerm("1", names), ...inForce.flat().map(({ term }) => term)]);
  const revise = (evidence: Evidence, state: number) => {
    const labels = evidence.terms.map(({ label }) => label);
    return new Revision(evidence, {
      state,
      coefficients: new Map(inForce[state].map(({ term, value }) => [labels.indexOf(term.label), value])),
      required: columnsHolding(evidence.terms, listedTerms(method.required, states[state], names)),
      alpha: method.alpha ?? DEFAULT_ALPHA,
      gamma: method.gamma ?? DEFAULT_GAMMA,
      usualScale: own(model.calibration, states[state])?.rateScale ?? 0,
    });
  };
  const libraryTerms = () => {
    const degree = Math.max(...affordableDegrees(library, names, states.length, Infinity));
    return columnTerms(library, names, states.length, degree, activeTerms);
  };

  const narrow = yield* evidenceOf(rows, activeTerms);
  let wide: Evidence | undefined;
  // The paper's method has no second derivatives, so the equations of a second-order state stay as they are.
  const firstOrder = [...states.keys()].filter((i) => !equations.has(rateName(states[i])));
  let explained = firstOrder.length === states.length;
  for (const i of firstOrder) {
    let evidence = narrow;
    let revision = revise(narrow, i);
    let fit = revision.vary();
    if (!revision.isSmall(fit)) {
      evidence = wide ??= yield* evidenceOf(rows, libraryTerms());
      const forbidden = columnsHolding(evidence.terms, listedTerms(method.forbidden, states[i], names));
      revision = revise(evidence, i);
      fit = yield* revision.add([...evidence.terms.keys()].filter((column) => !forbidden.has(column)));
      explained &&= revision.isSmall(fit, EXPLAINED_SLACK);
    }
    const coefficients = [...(yield* revision.conclude(fit))].filter(([, value]) => value !== 0);
    equations.set(states[i], Object.fromEntries(coefficients.map(([j, value]) => [evidence.terms[j].label, value])));
    yield;
  }
  return { equations: Object.fromEntries(equations), explained };
}

function withoutOffsets(samples: readonly Sample[], { states, offsets }: Model): readonly Sample[] {
  const shifts = states.map((state) => own(offsets, state) ?? 0);
  if (shifts.every((shift) => shift === 0)) return samples;
  return samples.map((sample) => ({ ...sample, values: sample.values.map((value, i) => value - (shifts[i] ?? 0)) }));
}

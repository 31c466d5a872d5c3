// The paper's method on simulated plants, without the pipeline: for its tests and its benchmarks.
import { createDifferentiator, readDerivativeSettings } from "../../dist/src/derivative/index.js";
import { readLibrarySpec } from "../../dist/src/library/settings.js";
import { fitByStridge } from "../../dist/src/fit/grid.js";
import { finish } from "../../dist/src/work.js";
import { simulate } from "./simulate.mjs";

export function differentiate(samples, stateCount, settings = { scheme: "central" }) {
  const differentiator = createDifferentiator(readDerivativeSettings(settings), stateCount);
  const done = [];
  const emit = (sample) => done.push(sample);
  for (const sample of samples) differentiator.push(sample, emit);
  differentiator.flush(emit);
  return done;
}

/** A plant's layout and library, and its samples with rates. */
export function record(plant, seed = 1, settings = undefined) {
  const { rows, states, inputs } = simulate(plant, seed);
  const names = [...states, ...inputs];
  const samples = rows.map((row) => ({ t: row.t, values: names.map((name) => row[name] ?? NaN) }));
  return {
    layout: { states, controls: inputs },
    library: readLibrarySpec(plant.library ?? {}),
    samples: differentiate(samples, states.length, settings),
  };
}

export const between = (samples, from, to) => samples.filter(({ t }) => t >= from && t <= to);

/** A model document around `equations`. */
export function modelOf(layout, equations, extras = {}) {
  return {
    format: 1,
    ...layout,
    equations,
    covariance: {},
    offsets: {},
    from: 0,
    step: 1,
    samples: 0,
    library: { functions: [], terms: [] },
    method: { scheme: "central", selection: "grid", required: {}, forbidden: {} },
    ranges: {},
    memory: [],
    ...extras,
  };
}

/** The model that the grid search finds in the first `learn` seconds of a recording. */
export function learnByGrid({ layout, library, samples }, learn) {
  const baseline = between(samples, 0, learn);
  const { equations, alpha, gamma, degree } = finish(fitByStridge(baseline, { layout, library, selection: "grid" }));
  const rangeOf = (i) => [Math.min, Math.max].map((end) => end(...baseline.map(({ values }) => values[i])));
  return modelOf(layout, equations, {
    step: learn / (baseline.length - 1),
    library: { ...library, degree },
    method: { scheme: "central", selection: "grid", alpha, gamma, required: {}, forbidden: {} },
    ranges: Object.fromEntries([...layout.states, ...layout.controls].map((name, i) => [name, rangeOf(i)])),
  });
}

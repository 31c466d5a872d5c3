// The paper's method on simulated plants, without the pipeline: for its tests and its benchmarks.
import { createDifferentiator, readDerivativeSettings } from "../../dist/src/derivative/index.js";
import { readLibrarySpec } from "../../dist/src/library/settings.js";
import { LyapunovTest } from "../../dist/src/detect/lyapunov.js";
import { fitByStridge } from "../../dist/src/fit/grid.js";
import { parseModel } from "../../dist/src/model/schema.js";
import { updateOnRates } from "../../dist/src/update/on-rates.js";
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
  return parseModel({ format: 1, ...layout, equations, method: { scheme: "central", selection: "grid" }, ...extras });
}

/** The model that the grid search finds in the first `learn` seconds of a recording. */
export function learnByGrid({ layout, library, samples }, learn) {
  const baseline = between(samples, 0, learn);
  const { equations, alpha, gamma, degree } = finish(fitByStridge(baseline, { layout, library, selection: "grid" }));
  const rangeOf = (i) => [Math.min, Math.max].map((end) => end(...baseline.map(({ values }) => values[i])));
  return modelOf(layout, equations, {
    step: learn / (baseline.length - 1),
    library: { ...library, degree },
    method: { scheme: "central", selection: "grid", alpha, gamma },
    ranges: Object.fromEntries([...layout.states, ...layout.controls].map((name, i) => [name, rangeOf(i)])),
  });
}

/** The paper's update of a model, on samples with rates. */
export function paperUpdate(model, samples) {
  const { regime, ...rest } = finish(updateOnRates(model, samples));
  return { equations: regime.equations, regime, ...rest };
}

/** The Lyapunov test's alarms on these samples. */
export function divergences(model, samples, tolerance, interval) {
  const test = new LyapunovTest(model, tolerance, interval);
  return samples.flatMap((sample) => {
    if (!test.update(sample)) return [];
    const { states, figures } = finish(test.locate([sample]));
    return { t: sample.t, signals: states.map((state) => model.states[state]), ...figures };
  });
}

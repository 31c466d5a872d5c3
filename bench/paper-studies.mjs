// The paper's two studies on the Lorenz system, as ρ falls from 28 to 15: the model's error against the amount of data
// and against noise, for an update beside a refit from scratch. With --plots, it redraws the figures in docs/.
import fs from "node:fs";
import { SindyError } from "../dist/src/errors.js";
import { candidateTerms } from "../dist/src/library/candidates.js";
import { fitByStridge } from "../dist/src/fit/grid.js";
import { finish } from "../dist/src/work.js";
import { between, learnByGrid, paperUpdate, record } from "../test/support/paper.mjs";
import { plants } from "../test/support/plants.mjs";
import { sum, upperMedian } from "../test/support/score.mjs";
import { randomSource, regimesOf } from "../test/support/simulate.mjs";
import { plot } from "./paper-plot.mjs";

/** The paper has one change, at t = 40. One trajectory can flatter either method, so there are 21, a second apart. */
const CHANGE_TIMES = Array.from({ length: 21 }, (_, i) => 30 + i);
const WINDOWS = [0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5, 10];
const NOISY_WINDOWS = [0.1, 1, 10];
/** Noise on each rate, as a share of that rate's root mean square in the baseline: four levels a decade. */
const NOISES = Array.from({ length: 21 }, (_, i) => 10 ** (i / 4 - 4));
/** A model counts as found while its error is below a tenth of the change. */
const FOUND = 1.3;

const { lorenz } = plants;
const truth = regimesOf(lorenz)[1].equations;
const healthy = record({ ...lorenz, duration: lorenz.learn });
const model = learnByGrid(healthy, lorenz.learn);
const rateSizes = model.states.map((_, i) =>
  Math.sqrt(sum(healthy.samples.map(({ rates }) => rates[i] ** 2 || 0)) / healthy.samples.length),
);
const runs = CHANGE_TIMES.map((at) => {
  const { samples } = record({ ...lorenz, changes: [{ ...lorenz.changes[0], at }], duration: at + 11 });
  return between(samples, at + lorenz.dt / 2, Infinity);
});

const { layout, library } = healthy;
const byState = (termsOf) => Object.fromEntries(model.states.map((state) => [state, termsOf(model.equations[state])]));
const labels = candidateTerms(library, model.states, 3, 2).map(({ label }) => label);
const knownTerms = {
  required: byState(Object.keys),
  forbidden: byState((terms) => labels.filter((label) => !(label in terms))),
};
const refit = (samples, options) =>
  finish(fitByStridge(samples, { ...model.method, layout, library: model.library, selection: "fixed", ...options }));
const METHODS = {
  update: (samples) => paperUpdate(model, samples),
  // The paper's first step as written, which frees every coefficient; the update frees the fewest that will do.
  "least squares, known terms": (samples) => refit(samples, knownTerms),
  "refit, same α and γ": refit,
  "refit, new grid search": (samples) => finish(fitByStridge(samples, { layout, library, selection: "grid" })),
};
const names = Object.keys(METHODS);

/** The paper's measure: the length of the difference between the coefficients. Infinity if there is no model. */
function errorOf(method, samples) {
  try {
    const { equations } = method(samples);
    const differences = model.states.flatMap((state) =>
      Object.keys({ ...truth[state], ...equations[state] }).map(
        (term) => (equations[state][term] ?? 0) - (truth[state][term] ?? 0),
      ),
    );
    return Math.hypot(...differences);
  } catch (error) {
    if (error instanceof SindyError) return Infinity;
    throw error;
  }
}

/** Each method's median error over the changes. All methods see the same noise. */
function medianErrors(window, noise) {
  const { normal } = randomSource(1);
  const windows = runs.map((samples) =>
    samples.slice(0, Math.round(window / lorenz.dt)).map((sample) => ({
      ...sample,
      rates: sample.rates.map((rate, i) => rate + noise * rateSizes[i] * normal()),
    })),
  );
  return Object.values(METHODS).map((method) => upperMedian(windows.map((samples) => errorOf(method, samples))));
}

const linesOf = (xs, errors) =>
  names.map((_, m) => xs.map((x, i) => [x, errors[i][m]]).filter(([, y]) => y < Infinity));
const shown = (value) => (Number.isFinite(value) ? Number(value.toPrecision(2)) : "none");
const byName = (values) => Object.fromEntries(names.map((name, m) => [name, shown(values[m])]));

/** The noise at which a line first rises through FOUND, interpolated; NaN if it starts above. */
function toleranceOf(line) {
  const lost = line.findIndex(([, error]) => error > FOUND);
  if (lost < 1) return NaN;
  const [[quieter, below], [louder, above]] = line.slice(lost - 1);
  return quieter * (louder / quieter) ** (Math.log(FOUND / below) / Math.log(above / below));
}

const byAmount = [0, 0.01].map((noise) => {
  const errors = WINDOWS.map((window) => medianErrors(window, noise));
  const title = noise ? `${100 * noise} % noise on the rates` : "No noise";
  console.log(`Median error against the amount of data. ${title}`);
  console.table(WINDOWS.map((window, i) => ({ samples: Math.round(window / lorenz.dt), ...byName(errors[i]) })));
  return { title, lines: linesOf(WINDOWS, errors) };
});

const byNoise = NOISY_WINDOWS.map((window) => ({
  title: `${window} s of data`,
  lines: linesOf(
    NOISES,
    NOISES.map((noise) => medianErrors(window, noise)),
  ),
}));
console.log(`Noise, as a share of the rates' size, at which the median error passes ${FOUND}`);
console.table(byNoise.map(({ title, lines }) => ({ window: title, ...byName(lines.map(toleranceOf)) })));

if (process.argv.includes("--plots")) {
  const y = { label: "median error of the coefficients", range: [0.003, 3000] };
  const draw = (file, panels, x) =>
    fs.writeFileSync(new URL(`../docs/${file}`, import.meta.url), plot({ names, panels, x, y }));
  draw("paper-data.svg", byAmount, { label: "seconds of data after the change", range: [0.015, 13] });
  draw("paper-noise.svg", byNoise, { label: "noise ÷ size of the rates", range: [7e-5, 14] });
}

// The speed of the paper's method: its grid search and one fit beside PySINDy, and an update beside a refit.
// Run by `npm run bench -- paper`. PYTHON names an interpreter that can import PySINDy 1.7.5; the default is python3.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { candidateCount } from "../dist/src/library/candidates.js";
import { fitByStridge } from "../dist/src/fit/grid.js";
import { finish } from "../dist/src/work.js";
import { between, differentiate, learnByGrid, paperUpdate, record } from "../test/support/paper.mjs";
import { plants } from "../test/support/plants.mjs";
import { modelError, upperMedian } from "../test/support/score.mjs";
import { regimesOf } from "../test/support/simulate.mjs";

const REPEATS = 31;
/** The paper's cubic library, and larger ones. */
const DEGREES = [3, 5, 7];
const { lorenz } = plants;
const recording = record({ ...lorenz, duration: 42 });
const { layout, library } = recording;
const baseline = recording.samples.slice(0, 2500).map(({ t, values }) => ({ t, values }));

/** The median time of a task, after as many runs to warm up. */
function medianMs(task) {
  const times = Array.from({ length: 2 * REPEATS }, () => {
    const start = performance.now();
    task();
    return performance.now() - start;
  });
  return upperMedian(times.slice(REPEATS));
}

function expectRight(found, truth) {
  if (modelError(found, truth) > 0.05) throw new Error("The equations are wrong, so their speed means nothing.");
}

/** Times a fit of the baseline, derivative and features included. */
function timeFit(options) {
  const fit = () => finish(fitByStridge(differentiate(baseline, 3), { layout, library, ...options }));
  expectRight(fit().equations, lorenz.equations);
  return medianMs(fit);
}

/** PySINDy's times, or undefined if no interpreter can run it. */
function timePySindy() {
  const input = JSON.stringify({ step: lorenz.dt, samples: baseline.map(({ values }) => values) });
  const script = fileURLToPath(new URL("paper-pysindy.py", import.meta.url));
  const { status, stdout } = spawnSync(process.env.PYTHON ?? "python3", [script], { input, encoding: "utf8" });
  return status === 0 ? JSON.parse(stdout) : undefined;
}

const rounded = (value) => Number(value.toPrecision(value < 10 ? 2 : 3));

function besidePySindy(work, beside, least, ours, theirs) {
  const row = { work, beside, target: `≥ ${least} times faster` };
  if (!theirs) return { ...row, measured: `${rounded(ours)} ms; PySINDy is not importable, so no comparison` };
  const measured = `${rounded(theirs / ours)} times (${rounded(ours)} ms beside ${rounded(theirs)} ms)`;
  return { ...row, measured, met: theirs / ours >= least };
}

/** How many times faster an update is than a refit, for each size of library, after the terms are `set`. */
function updateGains(set) {
  const plant = { ...lorenz, changes: [{ at: 40, set }], duration: 42 };
  const window = between(record(plant).samples, 40 + lorenz.dt, 42);
  const learned = learnByGrid(recording, lorenz.learn);
  return DEGREES.map((degree) => {
    const model = { ...learned, library: { ...library, degree } };
    const update = () => paperUpdate(model, window);
    const refit = () =>
      finish(fitByStridge(window, { ...model.method, layout, library: model.library, selection: "fixed" }));
    expectRight(update().equations, regimesOf(plant)[1].equations);
    return medianMs(refit) / medianMs(update);
  });
}

export default async function* () {
  const theirs = timePySindy();
  const grid = timeFit({ selection: "grid" });
  const cubic = timeFit({ selection: "fixed", gamma: 0.01, library: { ...library, degree: 3 } });
  yield besidePySindy(
    "Grid search on 2,500 Lorenz samples, 54 settings, 5 folds",
    "PySINDy under GridSearchCV, 36 settings",
    50,
    grid,
    theirs?.grid,
  );
  yield besidePySindy(
    "One STRidge fit on those, cubic, with derivative and features",
    "PySINDy",
    3,
    cubic,
    theirs?.fit,
  );

  const sizes = DEGREES.map((degree) => candidateCount(library, layout.states, 3, degree));
  for (const [change, set] of [
    ["varies", { y: { x: 15 } }],
    ["is added", { z: { y: 2 } }],
  ]) {
    const gains = updateGains(set);
    yield {
      work: `The paper's update on 500 samples, when a term ${change}`,
      beside: `a refit from scratch, with ${sizes.join(", ")} terms`,
      target: "faster, and more so as the library grows",
      measured: `${gains.map(rounded).join(", ")} times`,
      met: Math.min(...gains) > 1 && gains.at(-1) > gains[0],
    };
  }
}

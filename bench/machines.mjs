// Learns the invented machines of test/support/machines.mjs: node bench/machines.mjs SEED...
// Prints a table; each run that lacks the true terms goes to stderr.
import { equationsText, simulate } from "../dist/src/index.js";
import { hasTrueTerms, logOf, machines, settingsFor } from "../test/support/machines.mjs";
import { eventsOf } from "../test/support/monitor.mjs";
import { named, sum, upperMedian } from "../test/support/score.mjs";

const WARM_UP = 100;
const seeds = process.argv.slice(2).map(Number);
const rms = (values) => Math.sqrt(sum(values.map((value) => value * value)) / values.length);

/** The worst state's error in a free run on another log, as a share of its standard deviation. */
function freeRunError(model, rows) {
  const blank = Object.fromEntries(model.states.map((state) => [state, null]));
  const run = simulate(
    model,
    rows.map((row, k) => (k < WARM_UP ? row : { ...row, ...blank })),
  );
  const errors = model.states.map((state) => {
    const centre = sum(rows.map((row) => row[state])) / rows.length;
    return (
      rms(rows.map((row, k) => (run[k].values[state] ?? Infinity) - row[state])) /
      rms(rows.map((row) => row[state] - centre))
    );
  });
  return Math.max(...errors);
}

console.log("| Machine | Sensor noise | True terms | Free-run error | Seconds |\n| --- | --: | --: | --: | --: |");
let total = 0;
const chosen = Object.entries(machines).filter(([name]) => name.match(process.env.MACHINES ?? ""));
for (const [name, machine] of chosen) {
  const runs = seeds.map((seed) => {
    const [rows, start] = [logOf(machine, seed), performance.now()];
    const [{ model }] = named(eventsOf(rows, settingsFor(machine)), "learned");
    const [seconds, isRight] = [(performance.now() - start) / 1000, hasTrueTerms(model.equations, machine)];
    if (!isRight) console.error(`${name}, seed ${seed}: ${equationsText(model.equations).join("; ")}`);
    return { seconds, isRight, error: freeRunError(model, logOf(machine, seed + 1000)) };
  });
  const right = runs.filter(({ isRight }) => isRight).length;
  const [error, seconds] = ["error", "seconds"].map((key) => upperMedian(runs.map((run) => run[key])));
  total += right;
  console.log(
    `| ${name} | ${100 * machine.noise} % | ${right} of ${seeds.length} | ${(100 * error).toFixed(1)} % | ${seconds.toFixed(1)} |`,
  );
}
console.log(`| **Total** | | **${total} of ${seeds.length * chosen.length}** | | |`);

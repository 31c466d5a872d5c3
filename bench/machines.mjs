// Learns the invented machines of test/support/machines.mjs: node bench/machines.mjs SEED...
// Prints a table; each run that lacks the true terms goes to stderr. MACHINES narrows them by a pattern.
import { equationsText } from "../dist/src/index.js";
import { freeRun, hasTrueTerms, logOf, machines, rms, settingsFor, spreadOf } from "../test/support/machines.mjs";
import { eventsOf } from "../test/support/monitor.mjs";
import { named, upperMedian } from "../test/support/score.mjs";

const seeds = process.argv.slice(2).map(Number);

/** The worst state's error in a free run, as a share of its standard deviation. */
const freeRunError = (model, rows) =>
  Math.max(...model.states.map((state) => rms(freeRun(model, rows, state)) / spreadOf(rows.map((row) => row[state]))));

console.log("| Machine | Sensor noise | True terms | Free-run error |\n| --- | --: | --: | --: |");
let total = 0;
const chosen = Object.entries(machines).filter(([name]) => name.match(process.env.MACHINES ?? ""));
for (const [name, machine] of chosen) {
  const runs = seeds.map((seed) => {
    const rows = logOf(machine, seed);
    const [{ model }] = named(eventsOf(rows, settingsFor(machine)), "learned");
    const isRight = hasTrueTerms(model.equations, machine);
    if (!isRight) console.error(`${name}, seed ${seed}: ${equationsText(model.equations).join("; ")}`);
    return { isRight, error: freeRunError(model, logOf(machine, seed + 1000)) };
  });
  const right = runs.filter(({ isRight }) => isRight).length;
  const error = upperMedian(runs.map((run) => run.error));
  total += right;
  console.log(`| ${name} | ${100 * machine.noise} % | ${right} of ${seeds.length} | ${(100 * error).toFixed(1)} % |`);
}
console.log(`| **Total** | | **${total} of ${seeds.length * chosen.length}** | |`);

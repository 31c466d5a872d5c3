// Gives each invented machine its fault of test/support/machine-faults.mjs: node bench/machine-faults.mjs SEED...
// Prints a table; each run that goes wrong goes to stderr. MACHINES narrows them by a pattern.
import { faults, faultyLog, namesFault } from "../test/support/machine-faults.mjs";
import { machines, settingsFor } from "../test/support/machines.mjs";
import { eventsOf } from "../test/support/monitor.mjs";
import { named, sum, upperMedian } from "../test/support/score.mjs";
import { linearResidual } from "./linear-residual.mjs";

const seeds = process.argv.slice(2).map(Number);
const [BASELINE, HEALTHY, FAULTY] = [3000, 20_000, 3000];
const FAULT = BASELINE + HEALTHY;

function scoreOf(events, { dt }) {
  const alarms = named(events, "diverged").map(({ t }) => Math.round(t / dt) - FAULT);
  const later = alarms.filter((k) => k > 0);
  return { early: alarms.length - later.length, delay: later[0] ?? Infinity, further: Math.max(0, later.length - 1) };
}

function run(name, seed) {
  const machine = machines[name];
  const rows = faultyLog(name, seed, FAULT + FAULTY, (k) => Number(k >= FAULT));
  const events = eventsOf(rows, { ...settingsFor(machine), learn: BASELINE * machine.dt });
  const last = named(events, "recovered", "restored").at(-1);
  const ours = { ...scoreOf(events, machine), isNamed: last?.event === "recovered" && namesFault(last.edits, name) };
  if (ours.early + ours.further > 0 || !ours.isNamed) {
    const story = named(events, "diverged", "recovered", "restored").map(
      ({ t, text }) => `${Math.round(t / machine.dt)} ${text}`,
    );
    console.error([`${name}, seed ${seed}:`, ...story].join("\n  "));
  }
  const controls = Object.keys(machine.inputs);
  const states = Object.keys(rows[0]).filter((key) => key !== "t" && !controls.includes(key));
  return {
    ours,
    peer: scoreOf(linearResidual(rows.slice(0, BASELINE), states, controls)(rows.slice(BASELINE)), machine),
  };
}

function line(title, runs) {
  const cells = (side) => {
    const all = (key) => runs.map((each) => each[side][key]);
    const delays = all("delay").filter(Number.isFinite);
    return [
      `${delays.length} of ${runs.length}`,
      delays.length > 0 ? upperMedian(delays) : "",
      sum(all("early")),
      sum(all("further")),
    ];
  };
  const row = [title, ...cells("ours"), runs.filter(({ ours }) => ours.isNamed).length, ...cells("peer")];
  console.log(`| ${row.join(" | ")} |`);
}

const columns = ["Caught", "Samples to the alarm", "False alarms", "Further alarms"];
console.log(
  `| ${["Machine", ...columns, "Named", ...columns.map((column) => `Peer: ${column.toLowerCase()}`)].join(" | ")} |`,
);
console.log(`| --- |${" --: |".repeat(9)}`);
const all = [];
for (const name of Object.keys(faults).filter((each) => each.match(process.env.MACHINES ?? ""))) {
  const runs = seeds.map((seed) => run(name, seed));
  all.push(...runs);
  line(name, runs);
}
line(`**Total**, on ${all.length * HEALTHY} healthy samples`, all);

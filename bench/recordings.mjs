// Scores the defaults on public recordings, which are not part of the project. docs/results.md says where they are from.
//   node bench/recordings.mjs FOLDER      a folder with any of the folders that it names
import fs from "node:fs";
import path from "node:path";
import Papa from "papaparse";
import { equationsText } from "../dist/src/index.js";
import { freeRun, rms } from "../test/support/machines.mjs";
import { eventsOf } from "../test/support/monitor.mjs";
import { named, scoreSkab, upperMedian } from "../test/support/score.mjs";

const rowsOf = (file) =>
  Papa.parse(fs.readFileSync(file, "utf8"), { header: true, dynamicTyping: true, skipEmptyLines: true }).data;
const filesIn = (folder) => fs.readdirSync(folder).flatMap((f) => (f.endsWith(".csv") ? path.join(folder, f) : []));
const printModel = (events) =>
  equationsText(named(events, "learned")[0].equations).forEach((l) => console.log(`  ${l}`));

const scored = (rows, settings) => eventsOf(rows, settings, ({ message }) => console.error(message));

/** Each run follows the baseline after a gap. A change is due every 300 s, and counts as caught within 150 s. */
function tclab(folder) {
  const [baseline, start, period, unjudged] = [rowsOf(path.join(folder, "baseline.csv")), 10_000, 300, 200];
  const runsOf = (kind) =>
    filesIn(path.join(folder, kind)).map((file) => {
      const rows = [...baseline, ...rowsOf(file).map((row) => ({ ...row, t: row.t + start }))];
      const events = scored(rows, { states: "T1,T2", controls: "Q1,Q2", learn: 5090 });
      return events.map((event) => ({ ...event, t: event.t - start })).filter((e) => e.t >= unjudged || e.t < 0);
    });
  const [healthy, faulty] = [runsOf("setpoint"), runsOf("disturbance")];
  printModel(healthy[0]);
  console.log(`  ${named(healthy.flat(), "diverged").length} false alarms in ${healthy.length} healthy runs`);
  for (const [kind, first] of Object.entries({ "sensor offsets": 1, "heater faults": 9 })) {
    const times = Array.from({ length: 8 }, (_, i) => period * (first + i));
    const delays = faulty.flatMap((run) =>
      times.map((at) => (named(run, "diverged", "restored").find(({ t }) => t >= at)?.t ?? Infinity) - at),
    );
    const caught = delays.filter((delay) => delay <= period / 2).length;
    console.log(`  ${kind}: ${caught} of ${delays.length} caught, median ${upperMedian(delays)} s`);
  }
  const alarms = named(faulty.flat(), "diverged");
  const stray = alarms.filter(({ t }) => t < period || t % period > period / 2);
  console.log(`  ${alarms.length} alarms in ${faulty.length} faulty runs, ${stray.length} of them stray`);
}

/** The first 400 rows of each run are its baseline. */
function skab(folder) {
  const runs = filesIn(folder).map((file) => {
    const labelled = rowsOf(file).map(({ datetime, ...row }) => ({ t: Date.parse(`${datetime}Z`) / 1000, ...row }));
    const rows = labelled.map((row) => ({ ...row, anomaly: undefined, changepoint: undefined }));
    return { rows: labelled.slice(400), events: scored(JSON.stringify(rows), { learn: rows[399].t - rows[0].t }) };
  });
  const { nab, f1, falseAlarmRate } = scoreSkab(runs);
  const rate = (100 * falseAlarmRate).toFixed(1);
  console.log(`  ${runs.length} runs: NAB ${nab.toFixed(1)}, F1 ${f1.toFixed(2)} at ${rate} % false alarms`);
}

function pendulum(folder) {
  const events = scored(rowsOf(path.join(folder, "free-swing.csv")), { functions: "sin,cos", learn: 20 });
  printModel(events);
  console.log(`  ${named(events, "diverged").length} alarms`);
}

/** Learns on the training record, and runs free on the test record after its first `warmUp` rows. */
const rig = (states, controls, warmUp) => (folder) => {
  const [train, test] = ["train.csv", "test.csv"].map((file) => rowsOf(path.join(folder, file)));
  const events = scored(train, { states, controls, learn: 2 * train.at(-1).t });
  printModel(events);
  console.log(
    `  free-run error ${rms(freeRun(named(events, "learned")[0].model, test, states, warmUp)).toPrecision(3)}`,
  );
};

const RIGS = {
  tanks: rig("y", "u", 20),
  emps: rig("q", "F", 100),
  silverbox: rig("y", "u", 50),
  buck: rig("y", "u", 20),
};
const SCORERS = { tclab, skab, pendulum, ...RIGS };
const [root] = process.argv.slice(2);
const found = Object.keys(SCORERS).filter((name) => root && fs.existsSync(path.join(root, name)));
if (found.length === 0) throw new Error(`Name a folder that holds any of: ${Object.keys(SCORERS).join(", ")}.`);
for (const name of found) {
  console.log(name);
  SCORERS[name](path.join(root, name));
}

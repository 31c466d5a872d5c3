// Scores the equations that are learned from public recordings, which are not part of the project. docs/results.md says where they are from.
//   node bench/recordings.mjs FOLDER      a folder with any of the folders that it names
import fs from "node:fs";
import path from "node:path";
import Papa from "papaparse";
import { equationsText } from "../dist/src/index.js";
import { freeRun, rms } from "../test/support/machines.mjs";
import { eventsOf } from "../test/support/monitor.mjs";
import { named } from "../test/support/score.mjs";

const rowsOf = (file) =>
  Papa.parse(fs.readFileSync(file, "utf8"), { header: true, dynamicTyping: true, skipEmptyLines: true }).data;
const printModel = (events) =>
  equationsText(named(events, "learned")[0].equations).forEach((l) => console.log(`  ${l}`));

const scored = (rows, settings) => eventsOf(rows, settings, ({ message }) => console.error(message));

function tclab(folder) {
  printModel(scored(rowsOf(path.join(folder, "baseline.csv")), { states: "T1,T2", controls: "Q1,Q2", learn: 10_000 }));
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
const SCORERS = { tclab, pendulum, ...RIGS };
const [root] = process.argv.slice(2);
const found = Object.keys(SCORERS).filter((name) => root && fs.existsSync(path.join(root, name)));
if (found.length === 0) throw new Error(`Name a folder that holds any of: ${Object.keys(SCORERS).join(", ")}.`);
for (const name of found) {
  console.log(name);
  SCORERS[name](path.join(root, name));
}

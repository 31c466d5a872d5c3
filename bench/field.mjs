// Scores the watching of machines in service, beside plain detectors. docs/results.md has the rule and the files' form.
//   node bench/field.mjs FOLDER [WATCHER...]      a folder for each machine, with its machine.json
import fs from "node:fs";
import path from "node:path";
import { named, sum } from "../test/support/score.mjs";
import { linearResidual } from "./linear-residual.mjs";
import { monitorOn, rowsOf } from "./watchers.mjs";

const DAY = 86_400;
/** An alarm within this many rows of a fault's end is not false. */
const AFTERMATH = 12;
const WATCHERS = { told: monitorOn, untold: (baseline) => monitorOn(baseline), linear: linearResidual };

/** A made fault: a control keeps a `share` of its effect, or a sensor ramps `by` so much in the first half of the time. */
function withFault(rows, { from, to, signal, share = 1, by = 0 }) {
  const spoilt = (row) => row[signal] / share + by * Math.min(1, (row.t - from) / ((to - from) / 2));
  return rows.flatMap((row) => (row.t >= to ? [] : row.t < from ? row : { ...row, [signal]: spoilt(row) }));
}

const isAbnormal = (switches, t) => switches.findLast((event) => event.t <= t)?.event === "diverged";
const alarmsDuring = (switches, { from, to }) => named(switches, "diverged").some(({ t }) => t >= from && t < to);

/** `watch` gives the alarms and all-clears for some rows. */
function scoreRun(watch, rows, { faults = [], made = [] }) {
  const switches = watch(rows);
  const step = rows[1].t - rows[0].t;
  const isHealthy = ({ t }) => faults.every(({ from, to }) => t < from || t >= to + AFTERMATH * step);
  const wasWrong = ({ from }) => isHealthy({ t: from - step / 2 }) && isAbnormal(switches, from - step / 2);
  const healthy = rows.filter(isHealthy);
  const fresh = switches.filter(({ event }, k) => event === "diverged" && switches[k - 1]?.event !== "diverged");
  const caught = [
    ...faults.filter((fault) => alarmsDuring(switches, fault)),
    ...made.filter((fault) => !alarmsDuring(switches, fault) && alarmsDuring(watch(withFault(rows, fault)), fault)),
  ];
  return {
    healthy: healthy.length,
    abnormal: healthy.filter(({ t }) => isAbnormal(switches, t)).length,
    falseAlarms: fresh.filter(isHealthy).length,
    faults: faults.length + made.length,
    caught: caught.filter((fault) => !wasWrong(fault)).length,
  };
}

function scoreMachine(root, machine, watcher) {
  const read = ({ file, from = -Infinity, to = Infinity }) =>
    rowsOf(path.join(root, file)).filter(({ t }) => t >= from && t < to);
  const runs = machine.units.flatMap(({ baseline: span, runs, states = machine.states }) => {
    const baseline = read(span);
    const learned = watcher(baseline, states, machine.controls);
    // A run from before its baseline is moved to after it, by whole days.
    const watch = (rows) => {
      const later = DAY * Math.max(0, Math.floor((baseline.at(-1).t - rows[0].t) / DAY) + 2);
      const shift = rows[0].t > baseline.at(-1).t ? 0 : later;
      const events = learned(rows.map((row) => ({ ...row, t: row.t + shift })));
      return named(events, "diverged", "restored").map(({ event, t }) => ({ event, t: t - shift + 1e-4 }));
    };
    return runs
      .map((run) => scoreRun(watch, read(run), run))
      .map((run) => ({ ...run, baselines: run.healthy / baseline.length }));
  });
  const total = (key) => sum(runs.map((run) => run[key]));
  const abnormal = total("abnormal") / total("healthy");
  const isQuiet = total("falseAlarms") <= 1 + Math.floor(total("baselines") / 3) && abnormal <= 0.1;
  const text = `${total("caught")} of ${total("faults")} caught, ${total("falseAlarms")} false, ${Math.round(100 * abnormal)} % abnormal`;
  return { isQuiet, isWell: isQuiet && 3 * total("caught") >= 2 * total("faults"), text };
}

const [root, ...chosen] = process.argv.slice(2);
const names = root ? fs.readdirSync(root).filter((name) => fs.existsSync(path.join(root, name, "machine.json"))) : [];
if (names.length === 0) throw new Error("Name a folder whose folders each hold a machine.json.");
for (const who of chosen.length > 0 ? chosen : Object.keys(WATCHERS)) {
  const scores = names.map((name) => {
    const machine = JSON.parse(fs.readFileSync(path.join(root, name, "machine.json"), "utf8"));
    const score = scoreMachine(root, machine, WATCHERS[who]);
    console.log(`  ${name}: ${score.text}`);
    return score;
  });
  const count = (key) => scores.filter((score) => score[key]).length;
  console.log(`${who}: ${count("isWell")} of ${names.length} watched well, ${count("isQuiet")} left in peace`);
}

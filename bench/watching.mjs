// Scores the watching of public recordings, beside the peer of linear-residual.mjs. docs/results.md says where they are from.
//   node bench/watching.mjs FOLDER      a folder with any of the folders that it names
import fs from "node:fs";
import path from "node:path";
import { named, scoreSkab, upperMedian } from "../test/support/score.mjs";
import { linearResidual } from "./linear-residual.mjs";
import { epoch, monitorOn, rowsOf } from "./watchers.mjs";

const WEEK = 7 * 86_400;
const filesIn = (folder) => fs.readdirSync(folder).flatMap((f) => (f.endsWith(".csv") ? path.join(folder, f) : []));

/** Each gives a function from later rows to events. */
const WATCHERS = { monitor: monitorOn, peer: linearResidual };

const alarmsOf = (events) => named(events, "diverged");

function delayOf(events, rows, at) {
  const alarm = alarmsOf(events).find(({ t }) => t >= at);
  return alarm ? rows.filter(({ t }) => t > at && t <= alarm.t).length : Infinity;
}

function abnormal(events, rows) {
  const switches = named(events, "diverged", "restored");
  const count = rows.filter(({ t }) => switches.findLast((event) => event.t <= t)?.event === "diverged").length;
  return `abnormal for ${((100 * count) / rows.length).toFixed(0)} % of the time`;
}

function afterAWeek(file) {
  const rows = rowsOf(file);
  return [rows.filter(({ t }) => t <= rows[0].t + WEEK), rows.filter(({ t }) => t > rows[0].t + WEEK)];
}

/** From 40 % of the test record on, the control has a quarter more effect: its log is divided by 1.25. */
const rig = (state, control) => (folder, watcher) => {
  const train = rowsOf(path.join(folder, "train.csv"));
  const [test, watch] = [rowsOf(path.join(folder, "test.csv"), 2 * train.at(-1).t), watcher(train, [state], [control])];
  const at = test[Math.floor(0.4 * test.length)].t;
  const events = watch(test.map((row) => (row.t < at ? row : { ...row, [control]: row[control] / 1.25 })));
  const edits = named(events, "recovered")
    .at(-1)
    ?.edits.map(({ term, from, to }) => `${term} × ${(to / from).toFixed(2)}`);
  const promise = watch.sees ? `; promises ${JSON.stringify(watch.sees.controls[control])}` : "";
  return `${alarmsOf(watch(test)).length} false alarms; caught after ${delayOf(events, test, at)} samples; named ${edits ?? "nothing"}${promise}`;
};

/** The heating is off from 26 November, so logging it as on is what a dead heater looks like. */
function house(folder, watcher) {
  const [week, later] = afterAWeek(path.join(folder, "house.csv"));
  const [watch, at] = [
    watcher(week, ["indoor_temp"], ["outdoor_temp", "solar_kw", "heat"]),
    epoch("2025-11-26 00:00:00"),
  ];
  const [healthy, dead] = [watch(later), watch(later.map((row) => (row.t < at ? row : { ...row, heat: 1 })))];
  return `${alarmsOf(healthy).length} false alarms, ${abnormal(healthy, later)}; dead heating caught after ${(delayOf(dead, later, at) / 60).toFixed(1)} h`;
}

const ANOMALIES = [
  ["2013-12-10 06:25:00", "2013-12-12 05:35:00"],
  ["2013-12-15 17:50:00", "2013-12-17 17:00:00"],
  ["2014-01-27 14:20:00", "2014-01-29 13:30:00"],
  ["2014-02-07 14:55:00", "2014-02-09 14:05:00"],
].map((pair) => pair.map(epoch));

function machine(folder, watcher) {
  const [week, later] = afterAWeek(path.join(folder, "temperature.csv"));
  const events = watcher(week, ["T"])(later);
  const places = alarmsOf(events).map(({ t }) => ANOMALIES.findIndex(([from, to]) => t >= from && t <= to));
  const caught = new Set(places.filter((place) => place >= 0)).size;
  return `${caught} of ${ANOMALIES.length} caught, ${places.filter((place) => place < 0).length} stray alarms, ${abnormal(events, later)}`;
}

/** Each fault begins after 8 h, and must be caught within another 8. */
function eastman(folder, watcher) {
  const train = rowsOf(path.join(folder, "train.csv"));
  const [watch, offset] = [watcher(train, Object.keys(train[0]).slice(1)), 2 * train.at(-1).t];
  const at = offset + 8 * 3600;
  const runs = filesIn(folder)
    .filter((file) => path.basename(file).startsWith("fault"))
    .map((file) => rowsOf(file, offset).filter(({ t }) => t <= at + 8 * 3600))
    .map((rows) => ({ rows, events: watch(rows) }));
  const delays = runs.map(({ rows, events }) => delayOf(events, rows, at));
  const early = runs.flatMap(({ events }) => alarmsOf(events).filter(({ t }) => t < at));
  const falseAlarms = early.length + alarmsOf(watch(rowsOf(path.join(folder, "healthy.csv"), offset))).length;
  return `${delays.filter(Number.isFinite).length} of ${runs.length} caught, after a median ${upperMedian(delays)} samples; ${falseAlarms} false alarms`;
}

/** The first 400 rows of each run are its baseline. */
function skab(folder, watcher) {
  const runs = filesIn(folder).map((file) => {
    const labelled = rowsOf(file);
    const signals = Object.keys(labelled[0]).filter((name) => !["t", "anomaly", "changepoint"].includes(name));
    const rows = labelled.map((row) => Object.fromEntries(["t", ...signals].map((name) => [name, row[name]])));
    return { rows: labelled.slice(400), events: watcher(rows.slice(0, 400), signals)(rows.slice(400)) };
  });
  const { nab, f1, falseAlarmRate } = scoreSkab(runs);
  return `${runs.length} runs: NAB ${nab.toFixed(1)}, F1 ${f1.toFixed(2)} at ${(100 * falseAlarmRate).toFixed(1)} % false alarms`;
}

/** Each run follows the baseline after a gap. A change is due every 300 s, and counts as caught within 150 s. */
function tclab(folder, watcher) {
  const [start, period, unjudged] = [10_000, 300, 200];
  const watch = watcher(rowsOf(path.join(folder, "baseline.csv")), ["T1", "T2"], ["Q1", "Q2"]);
  const runsOf = (kind) =>
    filesIn(path.join(folder, kind)).map((file) =>
      named(watch(rowsOf(file, start)), "diverged", "restored").flatMap((e) =>
        e.t - start < unjudged ? [] : { ...e, t: e.t - start },
      ),
    );
  const [healthy, faulty] = [runsOf("setpoint"), runsOf("disturbance")];
  const caught = Object.entries({ "sensor offsets": 1, "heater changes": 9 }).map(([kind, first]) => {
    const times = Array.from({ length: 8 }, (_, i) => period * (first + i));
    const delays = faulty.flatMap((run) => times.map((at) => (run.find(({ t }) => t >= at)?.t ?? Infinity) - at));
    return `${kind}: ${delays.filter((delay) => delay <= period / 2).length} of ${delays.length}, median ${upperMedian(delays)} s`;
  });
  return `${caught.join("; ")}; ${alarmsOf(healthy.flat()).length} false alarms in ${healthy.length} healthy runs`;
}

const SCORERS = {
  tclab,
  tanks: rig("y", "u"),
  emps: rig("q", "F"),
  silverbox: rig("y", "u"),
  buck: rig("y", "u"),
  house,
  machine,
  eastman,
  skab,
};
const [root] = process.argv.slice(2);
const found = Object.keys(SCORERS).filter((name) => root && fs.existsSync(path.join(root, name)));
if (found.length === 0) throw new Error(`Name a folder that holds any of: ${Object.keys(SCORERS).join(", ")}.`);
for (const name of found) {
  console.log(name);
  for (const [who, watcher] of Object.entries(WATCHERS))
    console.log(`  ${who}: ${SCORERS[name](path.join(root, name), watcher)}`);
}

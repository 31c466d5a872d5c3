// The processor time that a baseline takes to learn, with nothing tuned, and how it grows with the samples.
import { logOf, machines, settingsFor } from "../../test/support/machines.mjs";
import { eventsOf } from "../../test/support/monitor.mjs";
import { widePlant } from "../../test/support/plants-invented.mjs";
import { sum } from "../../test/support/score.mjs";
import { settingsOf, simulate } from "../../test/support/simulate.mjs";
import { thousands } from "../feeds.mjs";

const SAMPLES = 3000;

const [WIDE, WIDE_SAMPLES] = [33, 500];

function processorSeconds(work) {
  const before = process.cpuUsage();
  work();
  return sum(Object.values(process.cpuUsage(before))) / 1e6;
}

function secondsFor(machine, length) {
  const rows = logOf(machine, 1, length);
  return processorSeconds(() => eventsOf(rows, settingsFor(machine, length)));
}

export default async function* () {
  const all = Object.values(machines);
  // The first round lets the compiler warm up.
  const [, times] = [1, 2].map(() => all.map((machine) => secondsFor(machine, SAMPLES)).sort((a, b) => a - b));
  yield {
    work: `Learning each of ${all.length} machines of two or three signals from ${thousands(SAMPLES)} samples`,
    target: "≤ 2 s of processor time",
    measured: `a median ${times[times.length >> 1].toFixed(2)} s, and at most ${times.at(-1).toFixed(2)} s`,
    met: times.at(-1) <= 2,
  };
  const some = ["curing oven", "drained vessel", "sticking valve"].map((name) => machines[name]);
  const [short, long] = [SAMPLES, 10 * SAMPLES].map((length) =>
    sum(some.map((machine) => secondsFor(machine, length))),
  );
  yield {
    work: `Learning three of them from ${thousands(10 * SAMPLES)} samples`,
    beside: thousands(SAMPLES),
    target: "≤ 10 times the time",
    measured: `${(long / short).toFixed(1)} times`,
    met: long <= 10 * short,
  };
  const wide = widePlant(WIDE);
  const rows = simulate(wide, 1).rows.slice(0, WIDE_SAMPLES);
  const seconds = processorSeconds(() => eventsOf(rows, settingsOf(wide)));
  yield {
    work: `Learning ${WIDE} signals from ${WIDE_SAMPLES} samples, the size of the Tennessee Eastman baseline`,
    target: "≤ 10 s of processor time",
    measured: `${seconds.toFixed(1)} s`,
    met: seconds <= 10,
  };
}

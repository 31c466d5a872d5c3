// What the scorers of recordings share: reading a file, and the monitor as a function from later rows to events.
import fs from "node:fs";
import Papa from "papaparse";
import { Monitor } from "../dist/src/index.js";
import { named } from "../test/support/score.mjs";

export const epoch = (text) => Date.parse(`${text.replace(" ", "T")}Z`) / 1000;

export function rowsOf(file, offset = 0) {
  const { data } = Papa.parse(fs.readFileSync(file, "utf8"), {
    header: true,
    dynamicTyping: true,
    skipEmptyLines: true,
  });
  return data.map(({ time, datetime = time, t = epoch(datetime), ...row }) => ({ t: t + offset, ...row }));
}

export function monitorOn(baseline, states = [], controls = []) {
  const settings = { states: states.join(), controls: controls.join(), learn: 2 * (baseline.at(-1).t - baseline[0].t) };
  const monitor = new Monitor(settings, { onError: () => undefined });
  const [{ sees }] = named(monitor.send({ payload: baseline, complete: true }), "learned");
  const saved = JSON.stringify(monitor.save());
  return Object.assign((rows) => new Monitor(settings, { saved: JSON.parse(saved) }).push(rows), { sees });
}

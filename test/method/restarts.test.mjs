// A monitor that is saved and opened again goes on as if it had never stopped.
import { expect } from "chai";
import { inService, serviceLog } from "../support/in-service.mjs";
import { realistic } from "../support/plants-invented.mjs";
import { settingsOf } from "../support/simulate.mjs";
import { HEALTHY, heater, oven, rowsOf, Run, story, WEAK } from "./rig.mjs";

/** Feeds the rows in 37 parts. */
function eventsOf(rows, settings, restarts) {
  const [events, part] = [[], Math.ceil(rows.length / 37)];
  for (let k = 0, run = new Run(settings); k < rows.length; k += part) {
    events.push(...run.feed(rows.slice(k, k + part)));
    if (restarts) run = new Run(settings, run.monitor.save());
  }
  return JSON.parse(JSON.stringify(events));
}

describe("a restart", () => {
  const mended = oven([heater(2000, WEAK), heater(3000, HEALTHY)], 4000);
  const failing = (day) => (day >= 40.4 && day < 50 ? 0.55 : 1);
  const cases = {
    "an exact machine": () => [rowsOf(mended), settingsOf(mended)],
    "a machine with a lag": () => [rowsOf(realistic.lag), settingsOf(realistic.lag)],
    "a rough machine": () => [serviceLog("compressor", 1, 60, failing), { controls: inService.compressor.controls }],
    "a machine under feedback": () => [serviceLog("bath", 1, 60, failing), { controls: "steam,outside", learn: "14d" }],
  };
  for (const [name, make] of Object.entries(cases)) {
    it(`changes no event, while learning, watching or explaining: ${name}`, () => {
      const [rows, settings] = make();
      const straight = eventsOf(rows, settings, false);
      expect(story(straight)).to.include("diverged");
      expect(eventsOf(rows, settings, true)).to.eql(straight);
    });
  }

  it("with a checkpoint that does not fit goes on as after a gap", () => {
    const [rows, settings] = cases["an exact machine"]();
    const run = new Run(settings);
    run.feed(rows.slice(0, 1800));
    const saved = run.monitor.save();
    const { resumption } = saved.state.detect.supervisor;
    resumption.checkpoint = resumption.checkpoint.slice(0, 400);
    expect(story(new Run(settings, saved).feed(rows.slice(1800, 2900)))).to.eql(["diverged", "recovered"]);
  });
});

import { expect } from "chai";
import { named } from "../support/score.mjs";
import { settingsOf } from "../support/simulate.mjs";
import { HEALTHY, heater, oven, rowsOf, Run, WEAK } from "./rig.mjs";

describe("a fault with a name", function () {
  this.timeout(240_000);

  it("is still known by it on its 500th return", () => {
    const [returns, first, lasts] = [500, 2000, 150];
    const changes = Array.from({ length: 2 * returns }, (_, i) => heater(first + lasts * i, i % 2 ? HEALTHY : WEAK));
    const inputs = { power: { low: 20, high: 100, hold: 100 } };
    const rows = rowsOf(oven(changes, first + 2 * lasts * returns, { inputs }));
    const run = new Run(settingsOf(oven()));
    run.feed(rows.slice(0, first + lasts - 5));
    run.send({ command: "name", name: "weak" });
    const events = run.monitor.push(rows.slice(first + lasts - 5));
    const last = named(events, "recovered").filter(({ t }) => t > first + 2 * lasts * (returns - 50));
    expect(last).to.have.length.at.least(45);
    expect(last.filter(({ name }) => name !== "weak")).to.eql([]);
    expect(named(events, "diverged")).to.have.length.below(2.1 * returns);
  });
});

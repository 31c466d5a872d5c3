// Several healthy regimes: found in the baseline, or added by the command "normal".
import { expect } from "chai";
import { named } from "../support/score.mjs";
import { randomSource, settingsOf } from "../support/simulate.mjs";
import { expectError, expectTrue, HEALTHY, heater, lazy, notices, only, oven, replay, rowsOf } from "./rig.mjs";
import { Run, story, WEAK } from "./rig.mjs";

const settings = settingsOf(oven());
const lively = { inputs: { power: { low: 20, high: 100, hold: 100 } } };
const ECONOMY = 0.018;

/** The heater goes round these powers, one every `period` seconds from `from` until `until`. */
const rota = (powers, from, until, period) =>
  Array.from({ length: Math.ceil((until - from) / period) }, (_, i) =>
    heater(from + period * i, powers[i % powers.length]),
  );
const restarted = (run, all = settings) => new Run(all, JSON.parse(JSON.stringify(run.monitor.save())));
const powersOf = (model) => [model, ...model.otherBaselines].map(({ equations }) => equations.element.power).sort();

describe("a baseline that switches between regimes", () => {
  for (const powers of [
    [ECONOMY, HEALTHY],
    [ECONOMY, 0.045, HEALTHY],
  ]) {
    const plant = oven([...rota(powers, 600, 9000, 600), heater(9000, 0.024)], 11_000, { ...lively, learn: 4000 });
    const events = lazy(() => replay(rowsOf(plant), settingsOf(plant)));

    it(`gives each of ${powers.length} its own equations, and says so`, () => {
      powersOf(only(events(), "learned").model).forEach((power, i) =>
        expect(power / powers.toSorted()[i]).to.be.closeTo(1, 0.03),
      );
      expect(notices(events(), "regimes")[0].text).to.include(`switched between ${powers.length} regimes`);
    });

    it(`raises no alarm at a switch among ${powers.length}, and one for a fault that lies between them`, () => {
      expect(notices(events(), "regime").filter(({ t }) => t < 9000)).to.have.length.at.least(8);
      expect(events().filter(({ t, state }) => t > 4000 && t < 9000 && state !== "healthy")).to.eql([]);
      expect(story(events())).to.eql(["learned", "diverged", "recovered"]);
      expect(only(events(), "diverged").t).to.be.within(9000, 9200);
      expectTrue(only(events(), "recovered"), plant);
    });
  }

  it("is not seen where a slow, unlogged drive is all that there is", () => {
    const random = randomSource(3);
    const draught = Array.from({ length: 60 }, (_, i) => ({
      at: 50 * i,
      set: { air: { 1: 0.11 + 0.03 * Math.sin(i / 3) + 0.01 * random.normal() } },
    }));
    const { model } = only(replay(rowsOf(oven(draught.slice(1), 3000)), { ...settings, learn: 2900 }), "learned");
    expect(model).to.not.have.property("otherBaselines");
  });
});

describe("normal", () => {
  const plant = oven([...rota([ECONOMY, HEALTHY], 2000, 7000, 700), heater(7000, 0.01)], 8000, lively);
  const rows = lazy(() => rowsOf(plant));

  for (const [when, at] of [
    ["just after the alarm", 2030],
    ["once it is explained", 2500],
    ["once it is over", 3200],
  ]) {
    it(`adds a regime and keeps the old, ${when}`, () => {
      const run = new Run(settings);
      run.feed(rows().slice(0, at));
      const [answer] = run.send({ command: "normal" });
      expect(answer).to.include({ event: at < 2700 ? "restored" : "notice", state: "healthy" });
      const events = restarted(run).replay(rows().slice(at));
      expect(story(events)).to.eql(["diverged", "recovered"]);
      expect(only(events, "diverged").t).to.be.within(7000, 7100);
      const { model } = notices(events, "regime").at(-1);
      powersOf(model).forEach((power, i) => expect(power / [ECONOMY, HEALTHY][i]).to.be.closeTo(1, 0.04));
    });
  }

  it("makes a passing upset normal, and leaves a fault to be caught", () => {
    const knock = (t) => (t > 2000 && t % 500 < 12 ? 1.2 : 0);
    const knocked = rowsOf(oven([heater(5200, WEAK)], 6500, lively)).map((row) => ({
      ...row,
      air: row.air + knock(row.t),
    }));
    const run = new Run(settings);
    expect(story(run.feed(knocked.slice(0, 2400)))).to.include("diverged");
    expect(run.monitor.state).to.equal("healthy");
    run.send({ command: "normal" });
    const [alarm] = named(restarted(run).replay(knocked.slice(2400)), "diverged");
    expect(alarm.t).to.be.within(5200, 5260);
  });

  it("makes another level normal, however long the machine then stays at either", () => {
    const random = randomSource(2);
    const level = (t) => (t >= 21_000 ? 0.5 : (t >= 1000 && t < 15_000) || t >= 18_000 ? 0.3 : 0.2);
    const hum = Array.from({ length: 22_000 }, (_, t) => ({ t, hum: level(t) + 0.01 * random.normal() }));
    const run = new Run({ learn: 500 });
    run.feed(hum.slice(0, 1200));
    only(run.send({ command: "normal" }), "restored");
    expect(only(restarted(run, { learn: 500 }).replay(hum.slice(1200)), "diverged").t).to.be.within(21_000, 21_020);
  });

  it("is refused where there has been no alarm since the last time", () => {
    const run = new Run(settings);
    run.feed(rows().slice(0, 1900));
    expect(run.send({ command: "normal" })).to.eql([]);
    expectError(run, /no alarm to call normal/);
  });
});

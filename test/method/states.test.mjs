// An asset never reads healthy while it is blind, and each change of its state is told.
import { mock } from "node:test";
import { expect } from "chai";
import { finish } from "../../dist/src/work.js";
import { named } from "../support/score.mjs";
import { randomSource } from "../support/simulate.mjs";
import { alone, Stages } from "../support/stages.mjs";
import { editsOf, expectError, HEALTHY, heater, lazy, only, oven, rowsOf, Run, story, WEAK } from "./rig.mjs";

const settings = { states: "element,air", controls: "power", learn: 1500 };
const rows = lazy(() => rowsOf(oven([heater(3000, WEAK), heater(3800, HEALTHY)], 4600)));
const between = (from, to, change) => rows().map((row, k) => (k >= from && k < to ? change(row) : row));
const statesIn = (events) => events.map(({ state }) => state).filter((state, i, all) => state !== all[i - 1]);
const FAULT = ["alarm", "changed", "alarm"];

/** Feeds rows in small parts. The monitor's state must always be that of its latest event, and the chain must agree. */
function followed(log) {
  const run = new Run(settings);
  for (let k = 0; k < log.length; k += 10) {
    run.feed(log.slice(k, k + 10));
    expect(run.monitor.state, `at row ${k}`).to.equal(run.events.at(-1)?.state ?? "learning");
  }
  const gist = (events) => events.map(({ t, state, text }) => `${t} ${state} ${text}`).sort();
  expect(gist(new Stages(settings).send({ payload: log }).events)).to.eql(gist(run.events));
  return run;
}

describe("an asset's state", () => {
  it("follows a fault and its repair with no further notice, on events and on samples", () => {
    const { events } = followed(rows());
    expect(statesIn(events)).to.eql(["healthy", ...FAULT, "healthy"]);
    expect(events.filter(({ code }) => code === "state")).to.eql([]);
    const samples = alone("monitor", settings)
      .send({ payload: rows() })
      .out.flatMap(({ payload }) => payload);
    expect(statesIn(samples)).to.eql(["learning", "healthy", ...FAULT, "healthy"]);
  });

  for (const [what, air] of [
    ["dies", null],
    ["sticks", 85],
    ["reads absurdly", 1e200],
  ]) {
    it(`is limited while a sensor ${what}, and the other's fault is still named`, () => {
      const run = followed(between(2000, 4300, (row) => ({ ...row, air })));
      expect(statesIn(run.events)).to.eql(["healthy", "limited", ...FAULT, "limited", "healthy"]);
      expect(run.events.find(({ state }) => state === "limited").text).to.include("air");
      expect(named(run.events, "diverged")[0].t).to.be.within(3000, 3040);
      expect(editsOf(only(run.events, "recovered"))).to.eql(["element: power changed"]);
      expect(() => new Run(settings, run.monitor.save())).to.not.throw();
    });
  }

  it("stays limited across a restart, and watches again once the estimate has settled", () => {
    const log = between(1800, Infinity, (row) => ({ ...row, air: null }));
    const stages = new Stages(settings).send({ payload: log.slice(0, 2000) }).restart();
    stages.send({ payload: log.slice(2000, 3500) });
    expect(statesIn(stages.events)).to.eql(["healthy", "limited", "alarm", "changed"]);
    expect(only(stages.events, "diverged").t).to.be.within(3000, 3040);
  });

  it("is limited if a sensor died while the baseline was learned, or is only noise", () => {
    const random = randomSource(1);
    for (const air of [() => null, random.normal]) {
      const run = new Run(settings);
      run.feed(between(air() === null ? 100 : 0, Infinity, (row) => ({ ...row, air: air() })).slice(0, 2000));
      expect([only(run.events, "learned").state, run.monitor.state]).to.eql(["limited", "limited"]);
    }
  });

  it("is limited, with no alarm, while a control that came with every row does not", () => {
    const { events } = followed(between(2000, 2600, ({ power, ...row }) => ({ ...row, duty: power })).slice(0, 2900));
    expect([statesIn(events), story(events)]).to.eql([["healthy", "limited", "healthy"], ["learned"]]);
    expect(events.find(({ state }) => state === "limited").text).to.include("power");
  });

  it("is not limited by a control that is sent only when it changes", () => {
    const log = rows().map(({ power, ...row }, k) => (power === rows()[k - 1]?.power ? row : { ...row, power }));
    expect(statesIn(followed(log).events)).to.eql(["healthy", ...FAULT, "healthy"]);
  });

  afterEach(() => mock.timers.reset());

  it("is limited once the time field has gone", () => {
    mock.timers.enable({ apis: ["Date"], now: Date.now() });
    const run = new Run(settings);
    run.feed(rows().slice(0, 2000));
    for (const { t, ...row } of rows().slice(2000, 2030)) {
      mock.timers.tick(1000);
      run.feed({ ...row, zeitpunkt_x: String(t) + "?" });
    }
    expect(run.monitor.state).to.equal("limited");
    expect(run.events.at(-1).text).to.match(/no longer tell their time/);
  });

  it("is no-data while the clock is frozen, and says why", () => {
    const { events } = followed(between(2000, 2500, (row) => ({ ...row, t: 2000 })).slice(0, 2900));
    expect(statesIn(events)).to.eql(["healthy", "no-data", "healthy"]);
    expect(events.find(({ state }) => state === "no-data").text).to.match(/time in "t" does not move on.*clock/);
  });

  for (const isRestarted of [false, true]) {
    it(`is no-data when a live feed stops${isRestarted ? " just before a restart" : ""}, and in alarm again when it goes on`, () => {
      const monitor = alone("monitor", settings);
      const tick = (second) => finish(monitor.links[0].stage.tick(1000 * second) ?? [].values());
      for (const payload of [rows().slice(0, 3000), ...rows().slice(3000, 3020)]) monitor.send({ payload });
      if (isRestarted) monitor.restart();
      [0, 5, 20].forEach(tick);
      expect(monitor.restart().status()).to.include({ state: "no-data", reason: "No reading has arrived for 20 s." });
      monitor.send({ payload: rows()[3020] });
      expect(statesIn(monitor.events)).to.eql(["healthy", "alarm", "no-data", "alarm"]);
    });
  }

  it("is learning after a file that went wholly into the baseline, until a sample is judged", () => {
    const run = new Run({ ...settings, learn: 1e6 });
    expect(statesIn(run.replay(rows().slice(0, 1500)))).to.eql(["learning"]);
    expect(statesIn(run.feed(rows().slice(1500, 1600)))).to.eql(["healthy"]);
  });

  it("follows the commands", () => {
    const run = new Run(settings);
    run.feed(rows().slice(0, 1600));
    for (const command of ["pause", "resume", "relearn"]) run.send({ command });
    expect(statesIn(run.events)).to.eql(["healthy", "paused", "healthy", "learning"]);
  });
});

describe("a model of another machine", () => {
  const stranger = {
    format: 1,
    states: ["water"],
    controls: ["burner"],
    equations: { water: { water: -1, burner: 1 } },
  };

  it("is refused, and the old one goes on watching", () => {
    const run = new Run(settings);
    run.feed(rows().slice(0, 2000));
    run.send({ model: stranger });
    expectError(run, /describes water, and this asset has element, air and power/);
    expect(story(run.feed(rows().slice(2000, 3500)))).to.eql(["diverged", "recovered"]);
  });

  it("is taken with a reset", () => {
    const run = new Run({});
    run.feed(rows().slice(0, 100));
    run.send({ model: stranger, reset: true });
    expect(run.errors).to.eql([]);
  });
});

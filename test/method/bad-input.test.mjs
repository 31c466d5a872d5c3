import { expect } from "chai";
import { SindyError } from "../../dist/src/errors.js";
import { typedModel } from "../support/models.mjs";
import { named } from "../support/score.mjs";
import { settingsOf } from "../support/simulate.mjs";
import { expectEquations, expectError, expectTrue, heater, lazy, only, oven } from "./rig.mjs";
import { replay, rowsOf, Run, story, WEAK } from "./rig.mjs";

const plant = oven([heater(2000, WEAK)], 2800);
const settings = settingsOf(plant);
const rows = lazy(() => rowsOf(plant));
const model = lazy(() => only(replay(rows().slice(0, 1600), settings), "learned").model);
const STORY = ["learned", "diverged", "recovered"];

function runOn(payload, more = {}) {
  const run = new Run({ ...settings, ...more });
  run.replay(payload);
  expect(run.events.at(-1).event).to.equal("summary");
  return run;
}

describe("a baseline from bad data", () => {
  it("is refused for too few samples", () => {
    const run = runOn(rows().slice(0, 12));
    expectError(run, /only 12 samples/);
    expect(story(run.events)).to.eql([]);
  });

  it("is refused where nothing moves", () => {
    const run = runOn(
      rows().map(({ t }) => ({ t, element: 20, air: 20, power: 0 })),
      { states: "element,air" },
    );
    expectError(run, /constant/);
    expect(story(run.events)).to.eql([]);
  });

  it("names a constant signal, and watches the others", () => {
    const run = runOn(
      rows().map((row) => ({ ...row, door: 1 })),
      { states: "element,air,door" },
    );
    expectError(run, /door stayed constant/);
    expect(story(run.events)).to.eql(STORY);
    expectTrue(only(run.events, "recovered"), plant);
  });

  it("names collinear states, and still catches a change", () => {
    const run = runOn(rows().map((row) => ({ ...row, fahrenheit: 32 + 1.8 * row.air })));
    expectError(run, /air and fahrenheit .*collinear/);
    expect(only(run.events, "diverged").t).to.be.within(2000, 2040);
  });

  it("names collinear controls, and uses one of them", () => {
    const run = runOn(
      rows().map((row) => ({ ...row, watts: 25 * row.power })),
      { controls: "power,watts" },
    );
    expectError(run, /power and watts .*collinear/);
    const { power = 0, watts = 0 } = only(run.events, "learned").equations.element;
    expect(power * watts).to.equal(0);
    expect(power + 25 * watts).to.be.closeTo(0.03, 3e-4);
    expect(only(run.events, "diverged").t).to.be.within(2000, 2040);
  });

  it("names collinear terms that were required", () => {
    const run = runOn(rows(), { terms: "abs(power)", require: "element: power, element: abs(power)" });
    expectError(run, /power.* collinear/);
    expect(only(run.events, "diverged").t).to.be.within(2000, 2040);
  });

  it("passes over a term of the user's that is not finite on the data", () => {
    const run = runOn(
      rows().map((row) => ({ ...row, valve: row.t % 400 < 200 ? 0 : 1 })),
      { controls: "power,valve", terms: "air/valve, exp(10*element)" },
    );
    expect(story(run.events)).to.eql(STORY);
    expectTrue(only(run.events, "recovered"), plant);
  });

  for (const code of [-127, 65535, 3.4e38, 1e300]) {
    it(`takes an error code of ${code} for a spike, while it learns, watches and recovers`, () => {
      const run = runOn(rows().map((row) => ([700, 1800, 2050].includes(row.t) ? { ...row, air: code } : row)));
      expect(story(run.events)).to.eql(STORY);
      expectTrue(only(run.events, "recovered"), plant);
      const { ranges, horizon } = only(run.events, "learned").model;
      expect(ranges).to.eql(model().ranges);
      expect(horizon.tolerance).to.be.below(3 * model().horizon.tolerance);
    });
  }

  it("counts rows whose time runs backwards, and NaN, and learns from the rest", () => {
    const spoilt = rows().flatMap((row) => {
      if (row.t % 500 === 250) return [row, { ...row, t: row.t - 3.5 }];
      return row.t % 500 === 100 ? { ...row, air: NaN } : row;
    });
    const run = new Run(settings);
    for (const row of spoilt) run.feed(row);
    expect(only(run.send({ complete: true }), "summary").rejected).to.eql({ late: 6, missing: 6 });
    expect(story(run.events)).to.eql(STORY);
    expectTrue(only(run.events, "recovered"), plant);
  });
});

describe("a bad message", () => {
  const changed = (change) => () => ({ model: { ...model(), ...change } });
  const messages = {
    "a model that is text": [() => ({ model: "oven" }), /model/],
    "a model that is null": [() => ({ model: null }), /model/],
    "a model of a later format": [changed({ format: 99 }), /format/],
    "a model with an unknown signal in a term": [changed({ equations: { element: { q: 1 }, air: {} } }), /q/],
    "a model with NaN": [changed({ equations: { element: { air: NaN }, air: {} } }), /model/],
    "an unknown command": [() => ({ command: "restart" }), /accept, relearn, pause/],
  };
  for (const [name, [make, cause]] of Object.entries(messages)) {
    it(`with ${name} gives an error and loses nothing`, () => {
      const run = new Run(settings);
      run.send({ model: model() });
      run.feed(rows().slice(1600, 1900));
      run.send({ ...make(), payload: rows().slice(1900, 2300) });
      expectError(run, cause);
      expect(run.errors).to.have.length(1);
      expect(only(run.replay(rows().slice(2300)), "summary").samples).to.equal(1201);
      expect(story(run.events)).to.eql(STORY);
    });
  }

  for (const calibrated of [true, false]) {
    it(`with a model of other signals names the one that is missing, ${calibrated ? "with" : "without"} calibration`, () => {
      const renamed = JSON.parse(JSON.stringify(model()).replaceAll("air", "chamber"));
      const run = new Run(settings);
      run.send({ model: calibrated ? renamed : { ...renamed, calibration: undefined } });
      run.replay(rows());
      expectError(run, /chamber/);
      expect(named(run.events, "diverged")).to.eql([]);
    });
  }

  for (const test of ["auto", "lyapunov"]) {
    it(`with a model that blows up raises an alarm, with test ${test}`, () => {
      const equations = { ...model().equations, air: { "air^3": 50 } };
      const run = new Run({ ...settings, test });
      run.send({ model: { ...model(), equations, covariance: {} } });
      run.replay(rows().slice(1600, 2000));
      expect(named(run.events, "diverged")[0].t).to.be.below(1630);
      expect(named(run.events, "diverged")).to.have.length.below(4);
      expect(run.events.at(-1).event).to.equal("summary");
    });
  }

  it("with an uncalibrated model that the feed refutes does not pass it as sound", () => {
    const run = new Run(settings);
    run.send({ model: typedModel("element' = element^2\nair' = 5*air", "element,air", "power") });
    run.replay(rows());
    const complaints = [
      ...run.errors,
      ...named(run.events, "diverged", "notice").filter(({ code }) => code !== "chosen"),
    ];
    expect(complaints, run.events.map(({ text }) => text).join("\n")).to.not.be.empty;
  });
});

describe("a bad setting", () => {
  for (const [name, value] of Object.entries({
    learn: "-5",
    selection: "best",
    test: "cusum",
    sensitivity: "loud",
    tolerance: "0",
    window: "soon",
  })) {
    it(`such as ${name} = ${value} is refused by name`, () => {
      expect(() => new Run({ [name]: value })).to.throw(SindyError, name);
    });
  }
});

describe("a signal's name", () => {
  for (const names of [
    ["__proto__", "constructor", "toString"],
    ["1", "2", "0"],
    ["element temp", "air/°C", "power (%)"],
    ["a*b", "a", "b"],
    ["rate(air)", "air", "sqrt(air)"],
  ]) {
    it(`may be anything: ${names.join(" | ")}`, () => {
      const [element, air, power] = names;
      const renamed = rows().map((row) =>
        Object.fromEntries([["t", row.t], ...names.map((name, i) => [name, [row.element, row.air, row.power][i]])]),
      );
      const events = replay(renamed, { ...settings, states: `${element},${air}`, controls: power });
      expect(story(events)).to.eql(STORY);
      const { equations, edits } = only(events, "recovered");
      expect(Object.keys(equations)).to.have.members([element, air]);
      const sorted = (terms) => ({ ...Object.values(terms).sort((a, b) => a - b) });
      const found = { element: sorted(equations[element]), air: sorted(equations[air]) };
      expectEquations({ equations: found }, { element: sorted([-0.02, 0.02, WEAK]), air: sorted(plant.equations.air) });
      expect(edits.map(({ state, kind }) => [state, kind])).to.eql([[element, "changed"]]);
      expect(only(events, "diverged").signals).to.eql([element]);
    });
  }
});

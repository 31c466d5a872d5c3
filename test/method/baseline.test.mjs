import { expect } from "chai";
import { invented, realistic } from "../support/plants-invented.mjs";
import { plants } from "../support/plants.mjs";
import { named, sum } from "../support/score.mjs";
import { randomSource, settingsOf } from "../support/simulate.mjs";
import { alone } from "../support/stages.mjs";
import { baselineOf, expectEquations, expectError, notices, only, oven, replay, rowsOf, Run } from "./rig.mjs";
import { story, watch, withSensors } from "./rig.mjs";

const learned = (plant, settings, seed) => only(watch(baselineOf(plant), settings, seed), "learned");
const known = { ...plants, ...invented, ...realistic };
const healthy = oven().equations;

describe("the baseline", () => {
  const cases = {
    "has exactly the true terms": [
      ...["lorenz", "van-der-pol", "lorenz-noisy", "oven", "tanks", "motor", "mount", "receiver"],
      ...["predator-prey", "boat", "valve-tank", "building", "duffing", "water-heater", "aeration"],
    ],
    "is not misled by an offset or a scale": ["furnace", "clean-room", "kinetics", "circuit", "grid"],
    "finds lag, dead time and a hidden velocity": ["lag", "dead-time", "lag-and-dead-time", "position-only"],
    "sees through a controller, disturbances and a gap": ["closed-loop", "process-noise", "gap"],
  };
  for (const [claim, names] of Object.entries(cases)) {
    for (const name of names) {
      it(`${claim}: ${name}`, () => expectEquations(learned(known[name], {}, 7), known[name].equations, 0.03));
    }
  }

  it("moves only the constant when the oven is logged in kelvin", () => {
    const rows = rowsOf(baselineOf(oven())).map((row) => ({
      ...row,
      element: row.element + 273.15,
      air: row.air + 273.15,
    }));
    const air = { ...healthy.air, 1: healthy.air[1] + 0.005 * 273.15 };
    expectEquations(only(replay(rows, settingsOf(oven())), "learned"), { ...healthy, air }, 0.01);
  });

  it("has standard errors that are as large as its real errors", () => {
    const deviations = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((seed) => {
      const { equations, errors } = learned(oven(), {}, seed);
      return Object.entries(healthy).flatMap(([state, terms]) =>
        Object.entries(terms).map(([term, value]) => (equations[state][term] - value) / errors[state][term]),
      );
    });
    expect(Math.max(...deviations.map(Math.abs))).to.be.below(4.5);
    expect(Math.sqrt(sum(deviations.map((z) => z * z)) / deviations.length)).to.be.within(0.5, 1.7);
  });

  it("scores an equation lower on held-out data the more of its movement is chance", () => {
    const [calm, buffeted] = [oven(), oven([], 0, { processNoise: { element: 0.6 } })].map((p) => learned(p).heldOut);
    expect(calm.element).to.be.within(0.99, 1);
    expect(buffeted.element).to.be.within(0.05, 0.8);
    expect(buffeted.air).to.be.within(0.95, 1);
  });

  it("invents no dynamics for a signal that has none, and says so", () => {
    const random = randomSource(5);
    const rows = rowsOf(oven()).map((row) => ({ ...row, hum: 0.2 + 0.01 * random.normal() }));
    const events = replay(rows, settingsOf(oven()));
    const baseline = only(events, "learned");
    expectEquations(baseline, healthy, 0.02);
    expect(baseline.equations.hum).to.eql({});
    expect(baseline.heldOut.hum).to.be.below(0.1);
    expect(notices(events, "no-dynamics").map(({ signals }) => signals)).to.eql([["hum"]]);
    expect(story(events)).to.eql(["learned"]);
  });

  it("says so when a control never moved, and not otherwise", () => {
    const resting = oven([], 1600, { inputs: { power: { low: 50, high: 50, hold: 200 } } });
    const settled = { ...resting, start: { element: 217, air: 142 } };
    expect(notices(watch(settled), "little-movement").flatMap(({ signals }) => signals)).to.include("power");
    expect(notices(watch(baselineOf(oven())), "little-movement")).to.eql([]);
  });

  it("says so when it was too short to show the true terms", () => {
    expect(notices(watch(baselineOf(oven(), 200)), "little-movement")).to.not.be.empty;
  });

  it("counts `learn` from the first sample, whatever the clock reads", () => {
    const start = Date.UTC(2026, 2, 17, 8) / 1000;
    const rows = rowsOf(baselineOf(oven())).map((row) => ({ ...row, t: start + row.t }));
    expect(only(replay(rows, settingsOf(oven())), "learned")).to.include({
      t: start + 1500,
      time: "2026-03-17T08:25:00.000Z",
      samples: 1501,
    });
  });

  it("is not used up by one stale first sample", () => {
    const rows = rowsOf(oven()).map((row) => ({ ...row, t: row.t + 90000 }));
    const run = new Run(settingsOf(oven()));
    run.replay([{ ...rows[0], t: 0 }, ...rows]);
    expectEquations(only(run.events, "learned"), healthy);
    expect(story(run.events)).to.eql(["learned"]);
  });

  it("comes from what there is when a recording ends early", () => {
    const baseline = only(watch(oven([], 1200), { learn: "5000" }), "learned");
    expect(baseline.t).to.equal(1200);
    expectEquations(baseline, healthy);
  });

  it("leaves out spikes and missing readings", () => {
    const faults = [{ kind: "dropout", signal: "air", at: 600, until: 700 }];
    expectEquations(learned(withSensors(oven(), { spikeRate: 0.01, faults })), healthy, 0.02);
  });
});

describe("learning with no length set", () => {
  for (const name of ["oven", "lorenz-noisy", "lag"]) {
    it(`shows rising progress, and stops with the true terms: ${name}`, () => {
      const plant = { ...known[name], changes: [], duration: 7000 * known[name].dt };
      const run = alone("monitor", { ...settingsOf(plant), learn: "" });
      const [rows, progress] = [rowsOf(plant), []];
      for (let k = 0; k < rows.length; k += 50) {
        const status = run.send({ payload: rows.slice(k, k + 50) }).status();
        if (status.phase === "learning") progress.push(status.progress);
      }
      expectEquations(only(run.events, "learned"), plant.equations);
      expect(named(run.events, "diverged")).to.eql([]);
      expect(run.status()).to.eql({ phase: "watching", state: "healthy" });
      expect(progress).to.eql(progress.toSorted((a, b) => a - b));
      expect(progress[0]).to.be.within(0, 0.1);
      expect(progress.at(-1)).to.be.within(0.3, 1);
    });
  }

  it("waits for a control that has not moved yet", () => {
    const late = oven([], 9000, { inputs: { power: { low: 20, high: 80, hold: 3000, onOff: true } } });
    const rows = rowsOf(late);
    const baseline = only(replay(rows, { controls: "power" }), "learned");
    expect(baseline.t).to.be.above(rows.find(({ power }) => power !== rows[0].power).t);
    expectEquations(baseline, healthy);
  });
});

describe("what the user knows", () => {
  const typed = (power) => `element' = -0.02*(element - air) + ${power}*power`;

  it("keeps typed coefficients that the data bear out, and learns the other equations", () => {
    const baseline = learned(oven(), { equations: typed(0.03) });
    expect(baseline.equations.element).to.eql(healthy.element);
    expectEquations(baseline, healthy, 0.02);
  });

  it("refits typed coefficients that the data refute, and says so", () => {
    const events = watch(oven(), { equations: typed(0.05) });
    expectEquations(only(events, "learned"), healthy, 0.02);
    expect(notices(events, "refitted").map(({ signals }) => signals)).to.eql([["element"]]);
    expect(story(events)).to.eql(["learned"]);
  });

  for (const selection of ["auto", "grid"]) {
    const method = { selection, scheme: selection === "auto" ? "auto" : "central", degree: "2" };

    it(`keeps a required term in the equation named, with selection ${selection}`, () => {
      const { equations } = learned(plants.lorenz, { ...method, require: "x: z" });
      expect(equations.x.z).to.be.closeTo(0, 0.01);
      expectEquations({ equations }, { ...plants.lorenz.equations, x: { x: -10, y: 10, z: equations.x.z } }, 0.01);
    });

    it(`leaves a forbidden term out, however it is spelt, with selection ${selection}`, () => {
      const { equations } = learned(baselineOf(plants.lorenz, 4), { ...method, forbid: "z*x, x: y" });
      for (const terms of Object.values(equations)) expect(terms).to.not.have.property("x*z");
      expect(equations.x).to.not.have.property("y");
      expectEquations({ equations }, { z: plants.lorenz.equations.z }, 0.01);
    });
  }

  it("keeps to the degree that is set", () => {
    const { equations } = learned(baselineOf(plants.lorenz, 4), { degree: "1" });
    expect(Object.values(equations).flatMap(Object.keys).join()).to.not.match(/[*^]/);
  });

  for (const [settings, cause] of [
    [{ require: "power", forbid: "air: power" }, /power is both required and forbidden/],
    [{ require: "pressure" }, /pressure/],
    [{ equations: "pressure' = power" }, /pressure/],
  ]) {
    it(`refuses ${JSON.stringify(settings)} without waiting for the baseline to end`, () => {
      const run = new Run({ ...settingsOf(oven()), ...settings });
      run.feed(rowsOf(oven([], 100)));
      expectError(run, cause);
    });
  }
});

describe("the paper's schemes and selections", () => {
  const { lorenz } = plants;

  for (const selection of ["auto", "grid", "fixed"]) {
    it(`give 27.97x − 0.99y by central differences, with selection ${selection}`, () => {
      const { equations, model } = learned(lorenz, { scheme: "central", selection });
      expectEquations({ equations }, lorenz.equations, 0.01);
      expect(equations.y.x).to.be.closeTo(27.97, 0.01);
      expect(equations.y.y).to.be.closeTo(-0.99, 0.01);
      expect(model.method).to.include({ scheme: "central", selection });
    });
  }

  it("give 29.05x − 1.54y by forward differences on the true terms", () => {
    const require = Object.entries(lorenz.equations).flatMap(([state, terms]) =>
      Object.keys(terms).map((term) => `${state}: ${term}`),
    );
    const method = { scheme: "forward", selection: "fixed", degree: "2", gamma: "10", require: require.join() };
    const { equations } = learned(lorenz, method);
    expect(equations.y).to.have.keys("x", "y", "x*z");
    expect(equations.y.x).to.be.closeTo(29.05, 0.01);
    expect(equations.y.y).to.be.closeTo(-1.54, 0.01);
  });

  it("use and record the user's α and γ", () => {
    const { equations, model } = learned(lorenz, { scheme: "central", selection: "fixed", alpha: "0", gamma: "0.3" });
    expect(model.method).to.include({ alpha: 0, gamma: 0.3 });
    expect(equations.y).to.include.keys("x", "x*z").and.not.have.property("y");
  });
});

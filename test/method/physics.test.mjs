// Learning machines whose physics nobody has told the monitor.
import { expect } from "chai";
import { LIMITS } from "../../dist/src/limits.js";
import { freeRun, hasTrueTerms, logOf, machines, rms, settingsFor } from "../support/machines.mjs";
import { plants } from "../support/plants.mjs";
import { named, sum } from "../support/score.mjs";
import { randomSource } from "../support/simulate.mjs";
import { Stages } from "../support/stages.mjs";
import { baselineOf, editsOf, expectTrue, lazy, notices, only, replay, Run, story, watch } from "./rig.mjs";

const learn = (machine, more = {}, rows = logOf(machine, 1)) => replay(rows, { ...settingsFor(machine), ...more });
const learnedBy = (...how) => only(learn(...how), "learned");
const labelsOf = ({ equations }) => Object.values(equations).flatMap(Object.keys);

describe("the default fit", () => {
  for (const [name, machine] of Object.entries(machines)) {
    it(`finds the true terms of the ${name}, with their coefficients`, () => {
      const { equations } = learnedBy(machine, {}, logOf(machine, 2));
      expect(hasTrueTerms(equations, machine), JSON.stringify(equations)).to.equal(true);
      // A constant, and the factor of an exponential, make up for any error in an inner parameter.
      for (const [state, terms] of Object.entries(machine.truth)) {
        for (const label of Object.keys(terms).filter((label) => label !== "1" && label in equations[state])) {
          expect(equations[state][label] / terms[label], label).to.be.closeTo(1, 0.06);
        }
      }
    });
  }

  for (const [name, seed, where, length] of [
    ["greenhouse", 214, "a later term moves the daily cycle's peak"],
    ["header tank that spills", 221, "a power of a lag passes for them, and runs no worse than a linear equation"],
    ["thruster", 432, "a flow between its speed and its stick passes for the dead band", 26_000],
  ]) {
    it(`finds the terms of the ${name} where ${where}`, () => {
      const { equations } = learnedBy(machines[name], {}, logOf(machines[name], seed, length).slice(0, 3001));
      expect(hasTrueTerms(equations, machines[name]), JSON.stringify(equations)).to.equal(true);
    });
  }

  it("keeps to polynomials where the degree is set, and to what is not forbidden", () => {
    const fan = machines["fan at its limit"];
    expect(labelsOf(learnedBy(fan, { degree: "2" })).join()).to.not.include("(");
    expect(labelsOf(learnedBy(machines.thruster, { forbid: "speed*abs(speed)" }))).to.not.include("speed*abs(speed)");
  });

  it("makes do with polynomials where the names are too long for a curve's term", () => {
    const [a, b] = ["a", "b"].map((letter) => letter.repeat(LIMITS.termLength / 2 - 3));
    const rows = logOf(machines["coupled tanks"], 1, 1500).map(({ t, h1, h2, pump }) => ({
      t,
      [a]: h1,
      [b]: h2,
      pump,
    }));
    expect(learnedBy(machines["coupled tanks"], {}, rows).equations[a].pump).to.be.closeTo(0.1, 0.01);
  });

  it("fits the numbers that the user marks in a term", () => {
    const { equations } = learnedBy(machines.fermenter, { degree: "1", terms: "sugar/(sugar+~6)" });
    expect(hasTrueTerms(equations, machines.fermenter), JSON.stringify(equations)).to.equal(true);
  });

  it("finds the same physics in other units", () => {
    const vessel = machines["drained vessel"];
    const rows = logOf(vessel, 1).map(({ t, level, feed, valve }) => ({
      t: t / 60,
      level: level / 1000,
      feed: 1e4 * feed,
      valve,
    }));
    expect(hasTrueTerms(learnedBy(vessel, {}, rows).equations, vessel)).to.equal(true);
  });

  for (const [name, term, rates] of [
    [
      "thruster",
      "deadband(stick,20)",
      (healthy) => (x, u) =>
        healthy(x, {
          stick: Math.sign(u.stick) * Math.max(0, 0.75 * Math.abs(u.stick) + 5 * (Math.abs(u.stick) > 20)),
        }),
    ],
    [
      "tank under a hidden one",
      "sqrt(level)",
      (healthy) => (x, u) => ({ ...healthy(x, u), level: healthy(x, u).level - 0.025 * Math.sqrt(x.level) }),
    ],
  ]) {
    it(`watches the ${name} quietly, and names the change of its ${term}`, () => {
      const machine = machines[name];
      const [at, faulty] = [5000 * machine.dt, rates(machine.rates)];
      const changing = { ...machine, rates: (x, u, t) => (t < at ? machine.rates : faulty)(x, u, t) };
      const events = learn(machine, { learn: 3000 * machine.dt }, logOf(changing, 2, 7000));
      expect(story(events).slice(0, 3)).to.eql(["learned", "diverged", "recovered"]);
      expect(only(events, "diverged").t - at).to.be.within(0, 100 * machine.dt);
      expect(editsOf(named(events, "recovered").at(-1))).to.eql([`${machine.measured ?? "speed"}: ${term} changed`]);
    });
  }
});

describe("a model must predict", () => {
  it("where the samples are too few for a step's integral: a Duffing oscillator, nine to a period", () => {
    const random = randomSource(1);
    const tones = Array.from({ length: 25 }, (_, i) => ({ speed: 0.04 * (i + 1), phase: 7 * random.uniform() }));
    const drive = (t) => sum(tones.map(({ speed, phase }) => 0.02 * Math.sin(speed * t + phase)));
    const duffing = { dt: 1, start: { y: 0, v: 0 }, measured: ["y"], inputs: { u: drive }, noise: 0.002, substeps: 20 };
    duffing.rates = ({ y, v }, { u }) => ({ y: v, v: u - 0.49 * y - 0.07 * v - 0.15 * y ** 3 });
    const rows = logOf(duffing, 1, 3000);
    const { equations, model } = learnedBy(duffing, {}, rows.slice(0, 2000));
    expect(equations["rate(y)"]).to.have.keys("y", "rate(y)", "smooth(u)", "y^3");
    expect(equations["rate(y)"].y).to.be.closeTo(-0.49, 0.005);
    expect(rms(freeRun(model, rows.slice(2000), "y")) / rms(rows.map(({ y }) => y))).to.be.below(0.03);
  });

  it("where a coarse sensor and unlogged drives hide the equation from any one step", () => {
    const room = {
      dt: 60,
      start: { T: 20 },
      inputs: { heat: [0, 1, 20_000] },
      noise: 0,
      resolution: 0.5,
      substeps: 1,
      upset: { state: "T", size: 4e-5, time: 3600 },
      rates: ({ T }, { heat }) => ({ T: (14 + 12 * heat - T) / 18_000 }),
    };
    const { equations } = learnedBy(room, {}, logOf(room, 1, 6000));
    expect(equations.T).to.have.keys("1", "T", "heat");
    expect(-1 / equations.T.T).to.be.closeTo(18_000, 3000);
  });

  it("but keeps a true equation whose runs only gather another sensor's noise", () => {
    for (const seed of [3, 5]) expectTrue(only(watch(baselineOf(plants.mount), {}, seed), "learned"), plants.mount);
  });

  it("and says how well, truly", () => {
    const fan = machines["fan at its limit"];
    const { predicts, text, model } = learnedBy(fan);
    expect(text).to.match(/on held-out data, it predicts rpm within \d+ over [\w ]+ s; the monitor would notice/);
    const misses = freeRun(model, logOf(fan, 7), "rpm").map(Math.abs);
    expect(misses.filter((miss) => miss <= predicts.rpm.within).length / misses.length).to.be.within(0.85, 0.95);
  });

  it("and claims only a short horizon for chaos", () => {
    const lorenz = { dt: 0.01, start: { x: 1, y: 1, z: 20 }, inputs: {}, noise: 0.01 };
    lorenz.rates = ({ x, y, z }) => ({ x: 10 * (y - x), y: x * (28 - z) - y, z: x * y - (8 / 3) * z });
    expect(learnedBy(lorenz, {}, logOf(lorenz, 1, 8000)).predicts.x.over).to.be.within(0.3, 4);
  });

  it("so an equation that runs away is not handed over", () => {
    // Each reading feeds the next rise, until something that is not logged empties the vessel.
    const random = randomSource(1);
    let level = 1;
    const rows = Array.from({ length: 3000 }, (_, t) => {
      level = level > 20 ? 1 + random.uniform() : level * 1.05;
      return { t, level: level + 0.01 * random.normal() };
    });
    const { model } = only(replay(rows, { learn: 4000 }), "learned");
    expect(Math.max(...freeRun(model, rows.slice(0, 500), "level").map(Math.abs))).to.be.below(60);
  });
});

describe("signals that nobody has marked", () => {
  const vessel = machines["drained vessel"];
  const leaking = { ...vessel, rates: (x, u, t) => vessel.rates(x, { ...u, feed: u.feed * (t < 17_000 ? 1 : 0.8) }) };
  const rows = lazy(() => logOf(leaking, 1, 4500));
  const settings = { learn: "15000" };
  const events = lazy(() => replay(rows(), settings));

  it("are controls if they rest and leap, and the monitor says so", () => {
    expect(only(events(), "learned").model).to.deep.include({ states: ["level"], controls: ["feed", "valve"] });
    expect(notices(events(), "controls-found")[0].signals).to.eql(["feed", "valve"]);
    expect(story(events())).to.eql(["learned", "diverged", "recovered"]);
    expect(editsOf(only(events(), "recovered"))).to.eql(["level: feed changed"]);
  });

  it("give the same in the chain, across a restart", () => {
    const stages = new Stages(settings).send({ payload: rows().slice(0, 3200) }).restart();
    stages.send({ payload: rows().slice(3200) });
    expect([story(stages.events), stages.errors]).to.eql([story(events()), []]);
  });

  it("stay states if the user names them so, or if they creep level by level", () => {
    const statesOf = (payload, more) => only(new Run({ learn: 900, ...more }).replay(payload), "learned").model.states;
    expect(statesOf(rows().slice(0, 400), { states: "level,feed", learn: 1900 })).to.eql(["level", "feed"]);
    const coarse = Array.from({ length: 1000 }, (_, t) => ({
      t,
      a: Math.round(2 * Math.sin(t / 30)),
      b: Math.cos(t / 30),
    }));
    expect(statesOf(coarse)).to.eql(["a", "b"]);
  });

  it("do not stop learning if they change only between runs", () => {
    const runs = rows()
      .slice(0, 3000)
      .map((row, k) => ({ ...row, t: row.t + 1000 * Math.floor(k / 500), lot: 4711 + 3 * Math.floor(k / 500) }));
    const found = replay(runs, { controls: "feed,valve", learn: 30_000 });
    expect(hasTrueTerms(only(found, "learned").equations, vessel)).to.equal(true);
    expect(notices(found, "constant-signal")[0].signals).to.eql(["lot"]);
  });
});

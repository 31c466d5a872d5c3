// What nobody has to set: which signals are controls, which asset has which, and how long to learn.
import { expect } from "chai";
import { signalsBlueprint } from "../../dist/src/stages/signals.js";
import { finish } from "../../dist/src/work.js";
import { hasTrueTerms, logOf, machines } from "../support/machines.mjs";
import { named } from "../support/score.mjs";
import { randomSource } from "../support/simulate.mjs";
import { alone, Stages } from "../support/stages.mjs";
import {
  editsOf,
  expectEquations,
  heater,
  lazy,
  notices,
  only,
  oven,
  replay,
  rowsOf,
  Run,
  story,
  WEAK,
} from "./rig.mjs";

const boiler = { dt: 10, start: { water: 40 }, inputs: { burner: [0, 100, 500] }, noise: 0.01 };
boiler.rates = ({ water }, { burner }, t) => ({ water: (20 - water) / 300 + (t < 25_000 ? 0.002 : 0.0015) * burner });
boiler.truth = { water: { 1: 0.067, water: -0.0033, burner: 0.002 } };
const rows = lazy(() => logOf(boiler, 1));
const STORY = ["learned", "diverged", "recovered"];

function expectBurnerFound(events, controls = ["burner"]) {
  const { model } = only(events, "learned");
  expect(model).to.deep.include({ states: ["water"], controls });
  expect(hasTrueTerms(model.equations, boiler), JSON.stringify(model.equations)).to.equal(true);
  expect(story(events)).to.eql(STORY);
  expect(editsOf(only(events, "recovered"))).to.eql(["water: burner changed"]);
}

describe("a control that nobody has marked", () => {
  const cluttered = lazy(() =>
    rows().map((row, k) => ({ ...row, mode: 3, lamp: k % 70 < 20, room: 20 + Math.sin(k * k) })),
  );

  it("is found beside named states, and the other fields stay out of the model", () => {
    const events = replay(cluttered(), { states: "water", learn: 20_000 });
    expectBurnerFound(events);
    expect(only(events, "learned").t).to.equal(20_000);
    expect(notices(events, "controls-found")[0].signals).to.eql(["burner"]);
  });

  it("is found alike in the chain, row by row and across restarts, and adds no features to the rows", () => {
    const keys = new Set();
    const tap = (msg) => (
      [msg.payload ?? []].flat().forEach((row) => Object.keys(row.features).forEach((key) => keys.add(key))),
      msg
    );
    const stages = new Stages({ states: "water", learn: 20_000 }, { wires: { library: tap } });
    cluttered().forEach((payload, k) => (k === 7 || k === 2200 ? stages.restart() : stages).send({ payload }));
    expectBurnerFound(stages.events);
    expect([stages.errors, [...keys]]).to.eql([[], ["1", "water", "water^2", "water^3"]]);
  });

  it("is watched again after a file that lacked it", () => {
    const csv = (from, to, names) =>
      [
        names,
        ...rows()
          .slice(from, to)
          .map((row) => names.map((name) => row[name])),
      ].join("\n");
    const run = new Run({ states: "water", learn: 10_000 });
    run.replay(csv(0, 1500, ["t", "water", "burner"]));
    run.replay(csv(1500, 1520, ["t", "water"]));
    expect(story(run.replay(csv(1600, 3000, ["t", "water", "burner"])))).to.eql(["diverged", "recovered"]);
  });

  it("may be an on/off field", () => {
    const switched = { ...boiler, rates: (x, { burner }, t) => boiler.rates(x, { burner: burner > 50 ? 100 : 0 }, t) };
    const log = logOf(switched, 1).map((row, k) => ({
      ...row,
      burner: row.burner > 50 ? "ON" : "OFF",
      lamp: k % 70 < 20,
    }));
    expectBurnerFound(replay(log, { learn: 20_000 }));
  });

  it("may be measured with noise of its own", () => {
    const random = randomSource(1);
    const log = rows().map((row) => ({ ...row, burner: row.burner + 0.3 * random.normal() }));
    expect(only(replay(log, { learn: 20_000 }), "learned").model.controls).to.eql(["burner"]);
  });

  it("is not the speed of a mass that something unlogged shakes", () => {
    const shaken = {
      dt: 0.05,
      start: { x: 0, v: 0 },
      inputs: {},
      noise: 0.005,
      upset: { state: "v", size: 1, time: 0.3 },
    };
    shaken.rates = ({ x, v }) => ({ x: v, v: -4 * x - 0.6 * v });
    expect(only(replay(logOf(shaken, 1), { learn: 200 }), "learned").model.states).to.eql(["x", "v"]);
  });
});

describe("a list of controls that machines share", () => {
  const settings = { controls: "power,burner", learn: 20_000 };

  for (const [how, parts] of [
    ["in one piece", () => [rows()]],
    ["row by row", rows],
  ]) {
    it(`applies to each as far as it has them, and loses no row: ${how}`, () => {
      const run = new Run(settings);
      for (const part of parts()) run.feed(part);
      expectBurnerFound(run.events);
      expect(notices(run.events, "control-absent")).to.have.length(1).and.nested.property("[0].t", 0);
      expect(run.send({ complete: true }).at(-1)).to.deep.include({ samples: 3000, rejected: {} });
      expect(run.errors).to.eql([]);
    });
  }

  it("is no mistake after an early restart", () => {
    const stages = new Stages(settings).send({ payload: rows().slice(0, 5) }).restart();
    expect(stages.send({ payload: rows().slice(5, 300), complete: true }).errors).to.eql([]);
  });

  it("is a mistake only if it fits none of them", () => {
    const errorsOf = (...feeds) => {
      const [blueprint, errors] = [signalsBlueprint({ controls: "power" }), []];
      for (const payload of feeds) {
        finish(
          blueprint
            .create({ send() {}, keep() {}, fail: ({ message }) => errors.push(message) })
            .receive({ payload, complete: true }),
        );
      }
      return errors;
    };
    expect(errorsOf(rows()))
      .to.have.length(1)
      .and.match(/No reading of "power"/);
    expect(errorsOf(rowsOf(oven([], 100)), rows())).to.eql([]);
  });

  it("learns afresh with a control that is sent for the first time after the baseline", () => {
    const log = rows()
      .slice(0, 2400)
      .map(({ burner, ...row }, k) => ({ ...row, fan: k % 90 < 40, ...(k >= 700 && { burner }) }));
    const stages = new Stages({ controls: "fan,burner", learn: 5000 });
    log.forEach((payload, k) => (k === 600 ? stages.restart() : stages).send({ payload }));
    const models = named(stages.events, "learned").map(({ t, model }) => [t, model.controls]);
    expect(models).to.eql([
      [5000, ["fan"]],
      [12_000, ["fan", "burner"]],
    ]);
    expect(notices(stages.events, "signals-changed")[0].text).to.include("burner has now arrived");
    expect(stages.errors).to.eql([]);
  });
});

describe("a baseline of no set length", () => {
  const steady = { ...boiler, rates: (x, u) => boiler.rates(x, u, 0) };
  const healthy = lazy(() => logOf(steady, 2, 8000));
  const events = lazy(() => replay(healthy(), { controls: "burner" }));

  it("gives a model early, and better ones while the machine stays healthy", () => {
    const [first, later] = [only(events(), "learned"), notices(events(), "improved")];
    expect(first.samples).to.be.below(900);
    expect(story(events())).to.eql(["learned"]);
    expect(later.at(-1).samples).to.be.within(3000, 8000);
    expect(later.at(-1).errors.water.burner).to.be.below(first.errors.water.burner / 2);
    for (const event of [first, ...later])
      expectEquations(event, { water: { 1: 20 / 300, water: -1 / 300, burner: 0.002 } });
  });

  it("does the same in the chain, across restarts, and then lets go of its samples", () => {
    const stages = new Stages({ controls: "burner" });
    for (let k = 0; k < 8000; k += 1000) stages.send({ payload: healthy().slice(k, k + 1000) }).restart();
    const gist = (some) => some.filter(({ equations }) => equations).map(({ event, t }) => [event, t]);
    expect(gist(stages.events)).to.eql(gist(events()));
    expect(stages.links[3].stage.save().learning).to.equal(undefined);
  });

  it("never takes a fault in", () => {
    const run = new Run({ controls: "burner" });
    run.replay(logOf(boiler, 2, 7000));
    expect(story(run.events)).to.eql(STORY);
    expect(notices(run.events, "improved").map(({ t }) => t)).to.satisfy(
      (times) => times.length > 0 && times.at(-1) < 25_000,
    );
    expect(run.monitor.model.baseline.equations.water.burner).to.be.closeTo(0.002, 5e-5);
  });

  it("nor a sensor that has stuck, which would blind it to a later fault", () => {
    const log = logOf(boiler, 2, 3000);
    const from = only(events(), "learned").samples + 20;
    const stuck = log.map((row, k) => (k > from && k < from + 900 ? { ...row, water: log[from].water } : row));
    const found = replay(stuck, { controls: "burner" });
    expect(notices(found, "improved")).to.eql([]);
    expect(named(found, "diverged").at(-1).t).to.be.within(25_000, 25_500);
  });

  it("nor slow wear, which is still told", () => {
    const worn = { ...boiler, rates: (x, { burner }, t) => boiler.rates(x, { burner: burner * (1 - t / 4e5) }, 0) };
    const found = replay(logOf(worn, 2, 9000), { controls: "burner" });
    expect([...notices(found, "drift"), ...named(found, "diverged")]).to.not.eql([]);
    expect(notices(found, "improved").filter(({ samples }) => samples > 4000)).to.eql([]);
  });

  it("ends within a week on hourly data, even if a control never moves, and says how long is left", () => {
    const random = randomSource(1);
    const hours = Array.from({ length: 800 }, (_, k) => ({ t: 3600 * k, T: 10 + k / 50 + random.normal(), valve: 0 }));
    const monitor = alone("monitor", { controls: "valve" }).send({ payload: hours.slice(0, 73) });
    expect(monitor.status().left / 86_400).to.be.closeTo(4, 0.1);
    expect(only(monitor.send({ payload: hours.slice(73) }).events, "learned").t / 86_400).to.be.closeTo(7, 0.1);
  });

  it("unlike one of a set length, whose time left is exact and whose model stays", () => {
    const log = rowsOf(oven([heater(2900, WEAK)]));
    const monitor = alone("monitor", { controls: "power", learn: 600 }).send({ payload: log.slice(0, 201) });
    expect(monitor.status()).to.eql({ phase: "learning", state: "learning", progress: 1 / 3, left: 400 });
    expect(notices(monitor.send({ payload: log.slice(201) }).events, "improved")).to.eql([]);
  });
});

describe("data that decide little", () => {
  it("give a line for a faint curve, and say so", () => {
    const faint = { ...machines.thruster, noise: 0.2, inputs: { stick: [-100, 100, 6] } };
    faint.rates = ({ speed }, { stick }) => ({ speed: 0.02 * stick - 0.5 * speed - 0.06 * speed * Math.abs(speed) });
    const runs = [1, 2, 3, 4, 5, 6].map((seed) => replay(logOf(faint, seed), { controls: "stick", learn: 400 }));
    const lines = runs.filter(
      (events) => Object.keys(only(events, "learned").equations.speed).join() === "speed,stick",
    );
    expect(
      lines
        .flatMap((events) => notices(events, "simpler-model"))
        .map(({ text }) => text)
        .join(),
    ).to.include("could not decide");
  });

  it("say so too where the samples are few, and nothing where they are plenty", () => {
    const said = (length) =>
      notices(replay(rows().slice(0, length), { controls: "burner", learn: 1e6 }), "simpler-model");
    expect(said(150)[0].text).to.include("150 samples can show only the strongest effects on water");
    expect(said(2000)).to.eql([]);
  });
});

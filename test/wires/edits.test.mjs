// What a flow does to the rows between the stages takes effect in fit, detect and update.
import { expect } from "chai";
import { forecast } from "../../dist/src/index.js";
import { baselineOf, editsOf, expectEquations, expectSound, expectTrue, heater, lazy, only } from "../method/rig.mjs";
import { oven, replay, rowsOf, story, WEAK } from "../method/rig.mjs";
import { STAGES } from "../support/flows.mjs";
import { plants } from "../support/plants.mjs";
import { named } from "../support/score.mjs";
import { compileEquations, settingsOf, simulate } from "../support/simulate.mjs";
import { editing, Stages, throughJson } from "../support/stages.mjs";

const plant = oven([heater(2000, WEAK)], 2800);
const rows = lazy(() => rowsOf(plant));
const STORY = ["learned", "diverged", "recovered"];
const PAPER = { scheme: "central", selection: "grid" };

const { lorenz } = plants;
const lorenzRows = lazy(() => rowsOf({ ...lorenz, changes: [], duration: 8 }));
const ON_LORENZ = { learn: "5" };

function run(payload, settings, wires, names = STAGES) {
  const stages = new Stages(settings, { wires, names }).send({ payload, complete: true });
  expect(stages.errors.map(({ message }) => message)).to.eql([]);
  stages.events.forEach(expectSound);
  return stages.events;
}

describe("a feature that a flow adds", () => {
  const withoutPower = lazy(() => rows().map(({ t, element, air }) => ({ t, element, air })));
  const adding = (key) => editing((row) => (row.features = { ...row.features, [key]: rows()[row.t].power }));
  const events = lazy(() => run(withoutPower(), { learn: "1500" }, { library: adding("power") }));

  it("is learned under its key, holds between samples as a control does, and has its change named", () => {
    expect(story(events())).to.eql(STORY);
    expectTrue(only(events(), "learned"), plant, 0.005);
    expect(editsOf(only(events(), "recovered"))).to.eql(["element: power changed"]);
    expect(only(events(), "recovered").model.features).to.eql(["power"]);
  });

  for (const key of ["__proto__", "air*element", "2 * (heat", "rate(air)", "sqrt(air)"]) {
    it(`may have any key: ${key}`, () => {
      const { edits } = only(run(withoutPower(), { learn: "1500" }, { library: adding(key) }), "recovered");
      expect(edits.map(({ term }) => term)).to.eql([key]);
      expect(edits[0].to).to.be.closeTo(WEAK, 0.001);
    });
  }

  for (const [where, names] of [
    ["signals", STAGES],
    ["derivative", STAGES],
    ["signals", ["signals", "fit", "detect", "update"]],
  ]) {
    it(`may be added after ${where}, in a chain of ${names.length}`, () => {
      expect(run(withoutPower(), { learn: "1500" }, { [where]: adding("power") }, names)).to.eql(events());
    });
  }

  it("may begin late, and come only when it changes", () => {
    const isNews = ({ t }) => t === 40 || (t > 40 && rows()[t].power !== rows()[t - 1].power);
    const library = editing((row) => (row.features.power = isNews(row) ? rows()[row.t].power : null));
    expectTrue(only(run(withoutPower(), { learn: "1500" }, { library }), "recovered"), plant);
  });

  it("serves the paper's grid search and update", () => {
    const found = run(
      withoutPower(),
      { ...PAPER, learn: "1500", degree: "1", window: "700" },
      { library: adding("power") },
    );
    expect(editsOf(only(found, "recovered"))).to.eql(["element: power changed"]);
  });

  it("may be required, and stand in typed equations", () => {
    const settings = {
      learn: "1500",
      require: "air: power",
      equations: "element' = 0.02*(air - element) + 0.03*power",
    };
    const { equations } = only(run(withoutPower(), settings, { library: adding("power") }), "learned");
    expect(equations.element).to.eql(plant.equations.element);
    expect(equations.air.power).to.be.closeTo(0, 1e-4);
  });

  it("can be the term that an update adds", () => {
    const drag = {
      ...plants.mount,
      learn: 15,
      changes: [{ at: 18, set: { velocity: { "abs(force)": 0.5 } } }],
      duration: 30,
    };
    const library = editing((row) => (row.features.effort = Math.abs(row.values.force)));
    const { edits } = only(run(rowsOf(drag), settingsOf(drag), { library }), "recovered");
    expect(edits).to.have.length(1);
    expect(edits[0]).to.include({ state: "velocity", term: "effort", kind: "added" });
    expect(edits[0].to).to.be.closeTo(0.5, 0.025);
  });

  it("survives restarts while learning, watching and explaining", () => {
    const stages = new Stages({ learn: "1500" }, { wires: { library: adding("power") } });
    const cuts = [0, 700, 1700, 2030, Infinity];
    cuts.slice(1).forEach((end, i) => stages.restart().send({ payload: withoutPower().slice(cuts[i], end) }));
    expect([story(stages.events), stages.errors]).to.eql([STORY, []]);
    expectTrue(only(stages.events, "recovered"), plant);
  });

  it("is missed by name where the model needs it and the rows lack it", () => {
    const stages = new Stages().send(
      { model: only(events(), "learned").model },
      { payload: withoutPower().slice(0, 200) },
    );
    expect(stages.errors.map(({ message }) => message).join()).to.match(/^The model needs power, [^]*"relearn"\.$/);
    expect([stages.errors.length, story(stages.events)]).to.eql([1, ["learned"]]);
  });

  it("is missed by name when it stops coming, and raises no alarm", () => {
    const library = editing((row) => row.t < 1700 && (row.features.power = rows()[row.t].power));
    const stages = new Stages({ learn: "1500" }, { wires: { library } }).send({ payload: withoutPower() });
    expect(story(stages.events)).to.eql(["learned"]);
    expect(stages.errors.map(({ message }) => message).join()).to.match(/^The model needs power, [^]*"relearn"\.$/);
  });

  it("is held in a forecast, as a control is", () => {
    const { model } = only(events(), "learned");
    const row = { t: 0, values: { element: 22, air: 22 }, features: { power: 0 } };
    const settled = (whatIf) => forecast(model, row, { horizon: 5000, whatIf }).signals.air.value.at(-1);
    expect(settled({})).to.be.closeTo(22, 0.5);
    expect(settled({ power: 50 })).to.be.closeTo(142, 0.5);
    expect(() => forecast(model, { t: 0, ...row.values })).to.throw(/the feature power/);
  });

  it("gives one error if it is no number, and costs no row", () => {
    const stages = new Stages(settingsOf(plant), { wires: { library: editing((row) => (row.features.mode = "eco")) } });
    stages.send({ payload: rows(), complete: true });
    expect(stages.errors.map(({ message }) => message)).to.eql([
      'The feature "mode" is not a number, so its last value is used. Give it a number, true or false, or null.',
    ]);
    expect(stages.events).to.eql(replay(rows(), settingsOf(plant)));
  });
});

describe("a feature that a flow changes", () => {
  const halved = { ...lorenz.equations, y: { ...lorenz.equations.y, "x*z": -0.5 } };
  const doubling = (from = -Infinity) => editing((row) => row.t >= from && (row.features["x*z"] *= 2));

  for (const [name, settings] of Object.entries({
    "the defaults": {},
    "the paper's method": { ...PAPER, test: "lyapunov" },
  })) {
    it(`is fitted and watched as it is, with ${name}`, () => {
      const events = run(lorenzRows(), { ...ON_LORENZ, ...settings }, { library: doubling() });
      expect(story(events)).to.eql(["learned"]);
      expectEquations(only(events, "learned"), halved, 0.01);
    });

    it(`raises the alarm and is named if that begins after the baseline, with ${name}`, () => {
      const events = run(lorenzRows(), { ...ON_LORENZ, ...settings }, { library: doubling(6) });
      expect(only(events, "diverged").t).to.be.within(6, 6.1);
      expectEquations(named(events, "recovered").at(-1), halved, 0.01);
    });
  }

  it("is used as it is over a poor link, where it jumps with a control", () => {
    const receiver = { ...plants.receiver, changes: [], duration: 7000 };
    const library = editing((row) => (row.features["pressure*valve"] *= 2));
    const events = run(rowsOf(receiver), settingsOf(receiver), { library });
    expect(story(events)).to.eql(["learned"]);
    expectEquations(
      only(events, "learned"),
      { pressure: { ...receiver.equations.pressure, "pressure*valve": -2e-5 } },
      0.01,
    );
  });

  it("reaches update alone when it is changed after detect", () => {
    const detect = editing((row) => (row.features.power *= 0.5));
    const [guess] = named(run(rows().slice(0, 2300), settingsOf(plant), { detect }), "provisional", "recovered").slice(
      -1,
    );
    expect(guess.equations.element.power).to.be.closeTo(2 * WEAK, 0.002);
  });
});

describe("a feature that a flow removes", () => {
  for (const selection of ["auto", "grid"]) {
    it(`is no candidate for fit, with selection ${selection}`, () => {
      const library = editing((row) => delete row.features["x*y"]);
      const { equations } = only(run(lorenzRows().slice(0, 1300), { ...ON_LORENZ, selection }, { library }), "learned");
      expect(Object.values(equations).flatMap(Object.keys)).to.include("x*z").and.not.include("x*y");
    });
  }

  it("is no candidate for update", () => {
    const hardening = { ...plants.mount, learn: 15, changes: [{ ...plants.mount.changes[0], at: 18 }], duration: 22 };
    const added = (wires) =>
      named(run(rowsOf(hardening), settingsOf(hardening), wires), "provisional", "recovered").flatMap(editsOf);
    expect(added({})).to.include("velocity: position^3 added");
    for (const where of ["fit", "detect"]) {
      const found = added({ [where]: editing((row) => delete row.features["position^3"]) });
      expect(found, where).to.not.be.empty.and.not.include("velocity: position^3 added");
    }
  });
});

describe("a rate that a flow", () => {
  for (const after of [null, undefined]) {
    it(`stops supplying gives an error and no alarm, if it becomes ${after}`, () => {
      const rateAt = ({ t, values: { element, air } }) =>
        0.11 + 0.008 * element - 0.013 * air + 0.002 * Math.sin(t * t);
      const signals = editing((row) => (row.rates = { air: row.t < 1600 ? rateAt(row) : after }));
      const stages = new Stages(settingsOf(plant), {
        wires: { signals },
        names: ["signals", "fit", "detect", "update"],
      });
      expect(story(stages.send({ payload: rows().slice(0, 1990) }).events)).to.eql(["learned"]);
      expect(stages.errors[0].message).to.match(/^The rate that the flow supplies for air has stopped/);
    });
  }

  const doubled = { ...lorenz.equations, x: { x: -20, y: 20 } };

  for (const settings of [{}, { scheme: "central" }, { selection: "grid" }, PAPER]) {
    it(`changes is what its state's equation is fitted to, with ${JSON.stringify(settings)}`, () => {
      const events = run(
        lorenzRows(),
        { ...ON_LORENZ, ...settings },
        { derivative: editing((row) => (row.rates.x *= 2)) },
      );
      expect(story(events)).to.eql(["learned"]);
      expectEquations(only(events, "learned"), doubled, 0.01);
    });
  }

  it("changes after the baseline raises the alarm, and is explained", () => {
    const events = run(lorenzRows(), ON_LORENZ, { derivative: editing((row) => row.t >= 6 && (row.rates.x *= 2)) });
    expect(named(events, "diverged")[0].t).to.be.within(6, 6.05);
    const { x, y } = named(events, "provisional", "recovered").at(-1).equations.x;
    expect([x, y].map(Math.round)).to.eql([-20, 20]);
  });

  for (const names of [STAGES, STAGES.toSpliced(1, 2)]) {
    it(`supplies is learned from, watched and explained, in a chain of ${names.length}`, () => {
      // Only the rate shows the fault: the readings are those of a healthy oven.
      const { rows: healthy, truth } = simulate(oven([], 2600), 1);
      const rateAt = (t) => compileEquations(plant.equations, ["element"], ["element", "air", "power"])(truth[t])[0];
      const signals = editing(
        (row) => (row.rates = { element: rateAt(row.t) - (row.t >= 2000 ? 0.0075 * row.values.power : 0) }),
      );
      const events = run(healthy, settingsOf(plant), { signals }, names);
      expect(story(events)).to.eql(STORY);
      expectTrue(only(events, "recovered"), plant, 0.02);
    });
  }
});

describe("rows that a flow leaves as they are", () => {
  const reference = lazy(() => replay(rows(), settingsOf(plant)));
  const split = (msg) => (Array.isArray(msg.payload) ? msg.payload.map((payload) => ({ ...msg, payload })) : msg);
  const rebuilt = (msg) => {
    const copy = ({ t, values, rates, features }) => ({ t, values, rates, features });
    return msg.payload ? { ...msg, payload: [msg.payload].flat().map(copy) } : msg;
  };

  for (const [name, library] of Object.entries({
    "copied as JSON": throughJson,
    "split into single rows": split,
    "built anew": rebuilt,
    "stripped of their features and rates": editing((row) => delete row.features && delete row.rates),
  })) {
    it(`give the same events when they are ${name}`, () => {
      expect(run(rows(), settingsOf(plant), { library })).to.eql(reference());
    });
  }

  it("give the same events without the derivative and the library", () => {
    expect(run(rows(), settingsOf(plant), {}, STAGES.toSpliced(1, 2))).to.eql(reference());
    const paper = [lorenzRows().slice(0, 1300), { ...ON_LORENZ, selection: "grid" }, {}];
    expect(run(...paper, STAGES.toSpliced(1, 2))).to.eql(run(...paper));
  });

  it("follow a reading that is changed after the library", () => {
    const library = editing((row) => (row.values.air += 273.15));
    const { equations, model } = only(run(rowsOf(baselineOf(plant)), settingsOf(plant), { library }), "learned");
    expect(equations.element["1"]).to.be.closeTo(-0.02 * 273.15, 0.05);
    expect(model).to.not.have.property("features");
  });

  it("keep a flow's own fields through fit", () => {
    const wires = { library: editing((row) => (row.shift = "night")) };
    const stages = new Stages(settingsOf(plant), { names: STAGES.slice(0, 4), wires }).send({
      payload: rows().slice(0, 1600),
    });
    expect(stages.out.flatMap(({ payload = [] }) => payload).filter(({ shift }) => shift === "night")).to.have.length(
      1600,
    );
  });
});

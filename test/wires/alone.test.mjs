// Each stage works alone, on rows with only `t` and `values`.
import { expect } from "chai";
import { SindyError } from "../../dist/src/errors.js";
import { editsOf, expectError, expectSound, expectTrue, HEALTHY, heater, lazy, notices, only } from "../method/rig.mjs";
import { oven, replay, rowsOf, story, WEAK } from "../method/rig.mjs";
import { invented, realistic } from "../support/plants-invented.mjs";
import { plants } from "../support/plants.mjs";
import { named } from "../support/score.mjs";
import { settingsOf } from "../support/simulate.mjs";
import { alone, editing, Stages } from "../support/stages.mjs";

const plant = oven([heater(2000, WEAK), heater(3000, HEALTHY)], 3500);
const settings = settingsOf(plant);
const plain = (rows) => rows.map(({ t, ...values }) => ({ t, values }));
const rows = lazy(() => plain(rowsOf(plant)));
const learned = lazy(() => only(replay(rowsOf(plant).slice(0, 1600), settings), "learned").model);

const typed = ({ equations, inputs = {}, hidden = [] }) => ({
  format: 1,
  states: Object.keys(equations).filter((state) => !hidden.includes(state)),
  controls: Object.keys(inputs),
  equations,
});

function eventsOf(stages) {
  expect(stages.errors.map(({ message }) => message)).to.eql([]);
  stages.events.forEach(expectSound);
  return stages.events;
}

describe("fit alone", () => {
  const reference = lazy(() => only(replay(rowsOf(plant).slice(0, 1600), settings), "learned"));

  it("takes its controls from its own setting, and learns what the chain does", () => {
    const events = eventsOf(
      alone("fit", settings).send(
        ...rows()
          .slice(0, 1600)
          .map((payload) => ({ payload })),
      ),
    );
    expect(only(events, "learned")).to.eql(reference());
  });

  it("does so behind a derivative and a library that took every value for a state", () => {
    const shuffled = rows()
      .slice(0, 1600)
      .map(({ t, values: { power, ...states } }) => ({ t, values: { power, ...states } }));
    const wires = { library: editing((row) => delete row.features["power*air"]) };
    const stages = new Stages(settings, { names: ["derivative", "library", "fit"], wires }).send({ payload: shuffled });
    expectTrue(only(eventsOf(stages), "learned"), plant, 0.01);
    expect(stages.out[0].payload[0].features).to.include.keys("element*power").and.not.any.keys("air*power");
  });

  it("holds a control that comes only when it changes, and integrates across no outage", () => {
    const sparse = rows()
      .slice(0, 1900)
      .filter(({ t }) => t < 500 || t >= 700)
      .map(({ t, values: { power, ...states } }, k, all) => {
        return { t, values: t === 3 || (t > 3 && power !== all[k - 1].values.power) ? { ...states, power } : states };
      });
    expectTrue(only(eventsOf(alone("fit", settings).send({ payload: sparse })), "learned"), plant, 0.01);
  });

  it("names a control that the rows lack", () => {
    expectError(
      alone("fit", { controls: "fan" }).send({ payload: rows().slice(0, 50) }),
      /no value of fan.*element, air and power/,
    );
  });

  it("skips what is no row, and refuses a payload with none", () => {
    const stages = alone("fit", settings).send({ payload: rows().slice(0, 1600).toSpliced(9, 0, { t: "soon" }, null) });
    expectError(stages, /does not hold rows/);
    expect(only(stages.events, "learned")).to.eql(reference());
    expect(() => stages.send({ payload: { t: 1, air: 2 } })).to.throw(SindyError, /sindy-signals/);
  });
});

describe("detect alone", () => {
  const STORY = ["learned", "diverged", "recovered", "diverged", "restored"];
  const pair = () => new Stages({}, { names: ["detect", "update"] });

  it("watches with a learned model at once", () => {
    const model = learned();
    const events = eventsOf(pair().send({ model }, { payload: rows().slice(1900), complete: true }));
    expect(story(events)).to.eql(STORY.slice(1));
    expect(events.at(-1)).to.include({ event: "summary", samples: 1601, judged: 1601 });
  });

  for (const [name, source] of Object.entries({
    oven: plant,
    building: invented.building,
    "position-only": realistic["position-only"],
  })) {
    it(`measures typed equations on the first rows, and then catches every change: ${name}`, () => {
      const events = eventsOf(pair().send({ model: typed(source), payload: plain(rowsOf(source)) }));
      expect(story(events)).to.eql(STORY.slice(0, 1 + 2 * source.changes.length));
      expect(only(events, "learned").equations).to.eql(source.equations);
      named(events, "diverged").forEach(({ t }, i) =>
        expect((t - source.changes[i].at) / source.dt).to.be.within(0, 30),
      );
    });
  }

  it("goes on measuring after a restart, and shows its progress", () => {
    const stages = pair()
      .send({ model: typed(plant), payload: rows().slice(0, 150) })
      .restart();
    expect(stages.links[0].stage.status()).to.eql({ phase: "learning", state: "learning", progress: 0.5 });
    expect(story(eventsOf(stages.send({ payload: rows().slice(150) })))).to.eql(STORY);
  });

  it("bears with rough coefficients, but raises the alarm for equations that the rows refute", () => {
    const withPower = (power) =>
      typed({ ...plant, equations: { ...plant.equations, element: { ...plant.equations.element, power } } });
    const watched = (power) => eventsOf(pair().send({ model: withPower(power), payload: rows().slice(0, 1900) }));
    expect(story(watched(0.031))).to.eql(["learned"]);
    expect(story(watched(0.045))).to.eql(["learned", "diverged", "recovered"]);
    expectTrue(only(watched(0.045), "recovered"), plant);
  });

  it("names a signal that the rows lack", () => {
    const stages = pair().send({ model: typed(plants.motor), payload: rows().slice(0, 50) });
    expectError(stages, /needs current, speed and voltage/);
  });
});

describe("update alone", () => {
  const answer = (model, payload, more) => eventsOf(alone("update", more).send({ model, payload }));
  const after = (source, count) =>
    plain(
      rowsOf(source)
        .filter(({ t }) => t >= source.changes[0].at)
        .slice(0, count),
    );

  for (const [name, source, edit] of [
    ["a variation", plant, "element: power changed"],
    ["an addition", { ...plants.motor, duration: 23 }, "speed: speed^2 added"],
    ["a change behind a lag", realistic.lag, "plate: lag(heater,20) changed"],
    ["a change in second order", realistic["position-only"], "rate(position): position changed"],
  ]) {
    it(`names ${name}, from typed equations and the rows since`, () => {
      const [recovered, ...others] = answer(typed(source), after(source, 900));
      expect([recovered.event, editsOf(recovered), others]).to.eql(["recovered", [edit], []]);
      expectTrue(recovered, source, 0.01);
    });
  }

  it("answers each message, and sends the model on", () => {
    const msg = { model: typed(plant), payload: after(plant, 900) };
    const stages = alone("update").send(msg, msg);
    expect(story(stages.events)).to.eql(["recovered", "recovered"]);
    expect(stages.out.map(({ model }) => model)).to.eql(stages.events.map(({ model }) => model));
  });

  it("says that nothing has changed only where the rows show it", () => {
    expect(story(answer(typed(plant), rows().slice(1000, 1900)))).to.eql(["restored"]);
    const few = answer(typed(plant), after(plant, 25));
    expect(story(few)).to.eql([]);
    expect(notices(few, "undecided")).to.have.length(1);
  });

  for (const [name, spoil] of Object.entries({
    "lack the faulty signal": (all) => all.map(({ t, values }) => ({ t, values: { ...values, element: null } })),
    "come newest first": (all) => all.toReversed(),
    "are all gaps": (all) => all.map((row) => ({ ...row, gap: true })),
  })) {
    it(`gives no all-clear on rows that ${name}`, () => {
      const events = answer(learned(), spoil(after(plant, 600)));
      expect([story(events), notices(events, "undecided").length]).to.eql([[], 1]);
    });
  }

  it("names the one coefficient that is still on its way, and decides nothing", () => {
    const ramp = Array.from({ length: 90 }, (_, i) => heater(2000 + 10 * i, HEALTHY - i * 1e-4));
    const events = answer(typed(plant), after(oven(ramp), 900));
    expect(story(events)).to.eql([]);
    expect(editsOf(only(events, "provisional"))).to.eql(["element: power changed"]);
  });

  it("tells detect when it cannot answer, so that no sample is held for ever", () => {
    const wires = { detect: (msg) => ({ ...msg, model: { format: 1 } }) };
    const stages = new Stages({}, { names: ["detect", "update"], wires });
    const model = learned();
    expect(() => stages.send({ model }, { payload: rows().slice(1900, 2100) })).to.throw(SindyError, /model/);
    expect(stages.waiting.map(([, msg]) => msg.sindy.answer.verdict)).to.eql(["failed"]);
  });

  it("takes the paper's way for a model that names it", () => {
    const lorenz = { ...plants.lorenz, duration: 42 };
    const model = { ...typed(lorenz), method: { scheme: "central", selection: "grid" } };
    const { equations, errors } = only(answer(model, after(lorenz, 250).slice(1)), "recovered");
    expect(equations.y.x).to.be.closeTo(15, 0.05);
    expect(errors.y.x).to.be.within(1e-4, 0.5);
  });

  it("says what a message lacks", () => {
    const send = (msg) => () => alone("update").send(msg);
    expect(send({ payload: rows().slice(0, 50) })).to.throw(SindyError, /msg\.model/);
    expect(send({ model: typed(plant) })).to.throw(SindyError, /rows since a change/);
    expect(send({ model: typed(plants.motor), payload: rows().slice(0, 50) })).to.throw(SindyError, /needs current/);
  });
});

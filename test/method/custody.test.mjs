// A model is never lost by accident: not to an edit, a command, or a missing file.
import { expect } from "chai";
import { impactOf } from "../../dist/nodes/sidebar/impact.js";
import { NODES } from "../support/definitions.mjs";
import { STAGES } from "../support/flows.mjs";
import { plants } from "../support/plants.mjs";
import { named } from "../support/score.mjs";
import { regimesOf, simulate } from "../support/simulate.mjs";
import { Stages } from "../support/stages.mjs";

const [FAULT, DEPLOY, REPAIR] = [3500, 4000, 4600];
const changes = [
  { ...plants.oven.changes[0], at: FAULT },
  { at: REPAIR, set: regimesOf(plants.oven)[0].equations },
];
/** An oven under `box`, beside a slow draught that has nothing to do with it. */
const rows = simulate({ ...plants.oven, changes, duration: 9000 }, 1).rows.map(({ t, ...box }) => ({
  t,
  stamp: t + 1.7e9,
  box: { ...box, draught: 5 + Math.sin(t / 90) + Math.sin(t * t) / 20 },
  fan: 0,
}));
const part = (from, to) => ({ payload: rows.slice(from, to) });
const BASE = { states: "element, air, draught", controls: "power", time: "t", learn: "3000" };
const WIRINGS = { monitor: ["monitor"], chain: STAGES };

const codes = ({ events }) => named(events, "notice").map(({ code }) => code);
const story = ({ events }) =>
  events.filter(({ event }) => !["notice", "provisional"].includes(event)).map(({ event }) => event);
const power = (model) => model.equations.element.power;

/** By setting, some values, each with what becomes of the model. */
const EFFECTS = {
  states: {
    "air, draught, element": "kept",
    "box.element, Air, draught": "kept",
    "": "kept",
    "element, air, draught, fan": "kept",
    "element, air": "narrowed",
    "air, draught": "displaced",
  },
  controls: { "box.power": "kept", "": "kept", "power, fan": "kept", fan: "displaced" },
  time: { "": "kept", stamp: "kept" },
  timeUnit: { s: "kept", min: "displaced" },
  ...Object.fromEntries(
    Object.entries({
      name: "Oven",
      store: "file",
      labels: "air = Oven air (°C)",
      pattern: "{asset}",
      assetField: "",
      registers: "a, b",
      missing: "-127",
      onChange: "no",
      reorder: "2",
      silence: "60",
      timezone: "Asia/Tokyo",
      dateOrder: "dmy",
      decimal: "point",
      encoding: "utf-8",
      scheme: "central",
      span: "9",
      degree: "2",
      functions: "sqrt",
      terms: "air*power",
      learn: "1h",
      selection: "grid",
      alpha: "0.1",
      gamma: "0.1",
      equations: "air' = 0.01*element",
      require: "power",
      forbid: "air^2",
      sensitivity: "low",
      test: "lyapunov",
      tolerance: "3",
      interval: "20",
      window: "5min",
    }).map(([key, value]) => [key, { [value]: "kept" }]),
  ),
};

for (const [wiring, names] of Object.entries(WIRINGS)) {
  describe(`the model of a ${wiring}`, () => {
    let learning, inFault;
    const deploy = (edit = {}, stored = inFault) => new Stages({}, { names }).deploy({ ...BASE, ...edit }, stored);
    before(() => {
      const stages = new Stages(BASE, { names });
      learning = stages.send(part(0, 1000)).stored();
      inFault = stages.send(part(1000, DEPLOY)).stored();
      expect(story(stages)).to.deep.equal(["learned", "diverged", "recovered"]);
    });

    describe("after an edit in the middle of a fault", () => {
      it("has a row here for every setting", () => {
        const { definition } = NODES.find(({ name }) => name === "monitor");
        expect(EFFECTS).to.have.keys(Object.keys(definition.defaults));
      });

      for (const [key, values] of Object.entries(EFFECTS)) {
        for (const [value, effect] of Object.entries(values)) {
          it(`is ${effect} with ${key} = "${value}", as the dialog foretells`, () => {
            const running = deploy();
            const chain = { assets: () => ["a"], status: () => ({ phase: "changed" }), report: running.report };
            const impact = impactOf(chain, { ...BASE, [key]: value });
            const foretold = ["displaced", "narrowed"].find((kind) => impact[kind].length > 0) ?? "kept";
            expect(impact.retimed).to.equal(["time", "timeUnit"].includes(key));
            if (!impact.retimed) expect(foretold).to.equal(effect);

            const stages = deploy({ [key]: value }).send(part(DEPLOY, DEPLOY + 40));
            const { model, shelf } = stages.report();
            if (effect === "displaced") {
              expect(codes(stages)).to.include("model-displaced");
              expect([model, shelf.map(({ why }) => why)]).to.deep.equal([undefined, ["settings"]]);
              return;
            }
            expect([stages.errors, story(stages)]).to.deep.equal([[], []]);
            expect(model.states).to.deep.equal(["element", "air", ...(effect === "kept" ? ["draught"] : [])]);
            expect([power(model), power(model.baseline)].map((gain) => gain.toFixed(3))).to.deep.equal([
              "0.022",
              "0.030",
            ]);
          });
        }
      }

      it("still sees the repair when it has been narrowed, or its fields named anew", () => {
        const stages = deploy({ states: "box.air, box.element" }).send(part(DEPLOY, 5200));
        expect(story(stages)).to.deep.equal(["diverged", "restored"]);
        expect(stages.events.at(-1).state).to.equal("healthy");
      });

      it("goes on watching a state that has become a control, for the others' sake", () => {
        const stages = deploy({ states: "element", controls: "air, power" }).send(part(DEPLOY, 5200));
        expect(story(stages)).to.deep.equal(["diverged", "restored"]);
        expect(stages.report().model).to.deep.include({ states: ["element"], controls: ["power", "air"] });
      });

      it("is limited, not healthy, while a newly named state has no equation", () => {
        const stages = deploy({ states: `${BASE.states}, fan` }).send(part(DEPLOY, 5200));
        expect(named(stages.events, "restored")[0].state).to.equal("limited");
      });

      for (const slip of [{ states: "elemnt, air" }, { states: "air" }, { timeUnit: "min" }]) {
        it(`comes back, fault and all, when ${JSON.stringify(slip)} is undone`, () => {
          const stages = deploy(slip).send(part(DEPLOY, DEPLOY + 30));
          stages.deploy(BASE).send(part(DEPLOY + 30, 9000));
          expect(story(stages)).to.deep.equal(["diverged", "restored"]);
          expect(stages.report().shelf).to.deep.equal([]);
        });
      }

      it("is relearned under the names as typed", () => {
        const stages = deploy({ states: "box.element, box.air" }).send(part(DEPLOY, 5000));
        stages.send({ command: "relearn" }, part(5000, 8200));
        expect(stages.report().model.states).to.deep.equal(["box.element", "box.air"]);
      });

      it("costs no learning that is under way", () => {
        const stages = deploy({ states: "box.element, air, draught", functions: "sqrt" }, learning);
        expect(named(stages.send(part(1000, 3100)).events, "learned")[0].t).to.be.closeTo(3000, 2);
      });

      it("is displaced by another scale of a register that it uses", () => {
        const registers = "t, element, air, power";
        const lists = (from, to) =>
          rows.slice(from, to).map(({ t, box }) => ({ payload: [t, box.element, box.air, box.power, 7] }));
        const settings = { controls: "power", learn: "1000", registers };
        const stages = new Stages(settings, { names }).send(...lists(0, 1100));
        stages.deploy({ ...settings, registers: `${registers}, spare` }).send(...lists(1100, 1200));
        expect(codes(stages)).to.include("model-kept").and.not.include("model-displaced");
        stages.deploy({ ...settings, registers: `${registers}*0.1` }).send(...lists(1200, 1300));
        expect(codes(stages)).to.include("model-displaced");
      });
    });

    describe("on the shelf", () => {
      const other = (model) => ({ ...model, baseline: undefined, from: 1 });
      for (const [why, order] of [
        ["relearn", () => ({ command: "relearn" })],
        ["accept", () => ({ command: "accept" })],
        ["normal", () => ({ command: "normal" })],
        ["import", (model) => ({ model: other(model) })],
        ["import", (model) => ({ model: { ...other(model), calibration: undefined } })],
      ]) {
        it(`undoes ${why}, through a restart, so that the fault is found again`, () => {
          const stages = deploy().send(part(DEPLOY, DEPLOY + 50));
          stages.send(order(stages.report().model), part(DEPLOY + 50, DEPLOY + 100)).deploy(BASE);
          const [entry, ...more] = stages.report().shelf;
          expect([entry.why, entry.t, more]).to.deep.equal([why, DEPLOY + 49, []]);
          stages.events = [];
          stages.send({ model: entry.model }, part(DEPLOY + 100, REPAIR));
          expect(story(stages)).to.deep.equal(["learned", "diverged", "recovered"]);
          expect(stages.report().shelf.map((left) => left.why)).to.not.include(why);
        });
      }

      it("stays for nine more replacements", () => {
        const stages = deploy().send(part(DEPLOY, DEPLOY + 10));
        const { model } = stages.report();
        for (let from = 1; from <= 12; from++) stages.send({ model: { ...other(model), from } });
        const froms = stages.report().shelf.map((entry) => JSON.parse(entry.model).from);
        expect(froms).to.deep.equal([2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
      });

      it("is not restored while the settings leave its signals out", () => {
        const stages = deploy({ controls: "fan" }).send(part(DEPLOY, DEPLOY + 50));
        stages.send({ model: stages.report().shelf[0].model });
        expect(stages.errors.map(({ message }) => message).join()).to.match(/needs "power".*leave out/);
        expect(stages.report().shelf).to.have.length(1);
      });
    });
  });
}

describe("a chain whose stored states are missing or disagree", () => {
  const faulty = simulate({ ...plants.oven, changes: [changes[0]], duration: 8000 }, 1).rows;
  const settings = { controls: "power", learn: "3000" };
  let early, late;
  before(() => {
    const stages = new Stages(settings).send({ payload: faulty.slice(0, 1000) });
    early = stages.stored();
    late = stages.send({ payload: faulty.slice(1000, DEPLOY) }).stored();
  });
  const goOn = (stored) =>
    new Stages().deploy(settings, { ...late, ...stored }).send({ payload: faulty.slice(DEPLOY) });
  const expectFault = (stages) => {
    expect(stages.events.at(-1)?.state ?? "changed").to.equal("changed");
    expect(power(stages.report().model.baseline)).to.be.closeTo(0.03, 0.001);
  };

  for (const name of ["signals", "fit", "detect", "update"]) {
    for (const [how, stored] of Object.entries({ missing: () => undefined, "out of date": () => early[name] })) {
      it(`keeps the healthy baseline, and learns no other aloud, if ${name}'s is ${how}`, () => {
        const stages = goOn({ [name]: stored() });
        expectFault(stages);
        if (name !== "signals") expect(story(stages)).to.not.include("learned").and.not.include("restored");
      });
    }
  }

  it("keeps it if only detect's is left", () => {
    const stages = goOn({ signals: undefined, fit: undefined, update: undefined });
    expectFault(stages);
    expect(stages.report().shelf.map(({ why }) => why)).to.deep.equal(["offered"]);
    expectFault(
      stages.deploy(settings).send({ payload: faulty.slice(-100).map((row) => ({ ...row, t: row.t + 100 })) }),
    );
  });

  it("says that its baseline is new if no model is left", () => {
    const stages = goOn({ fit: undefined, detect: undefined });
    expect(story(stages)).to.deep.equal(["learned"]);
    expect(codes(stages)).to.include("state-lost");
  });
});

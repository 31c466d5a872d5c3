// Equations and edits in an engineer's words, with the feed's names and units.
import { expect } from "chai";
import { editsBetween, Monitor, SindyError } from "../../dist/src/index.js";
import { meaningOf } from "../../dist/src/messages/meaning.js";
import { physicsClauses } from "../../dist/src/messages/physics.js";
import { durationSetting } from "../../dist/src/settings.js";
import { only, oven as ovenPlant, replay, rowsOf } from "../method/rig.mjs";
import { typedModel } from "../support/models.mjs";
import { Rig } from "../signals/rig.mjs";

/** Makes a function from typed equations to a model. `ranges` has the states first, and then so many controls. */
const machine = (ranges, controls, captions) => (lines) => {
  const names = Object.keys(ranges);
  return typedModel(
    lines,
    names.slice(0, names.length - controls).join(),
    names.slice(names.length - controls).join(),
    { ranges, captions },
  );
};
const told = (before, after) => physicsClauses(before, after, editsBetween(before.equations, after.equations), true);

const captions = {
  element: { unit: "°C" },
  air: { name: "Oven air", unit: "°C" },
  power: { name: "the heater", unit: "%" },
};
const oven = machine({ element: [22, 400], air: [22, 260], power: [0, 100] }, 1, captions);
const ELEMENT = "element' = -0.02*element + 0.02*air + 0.03*power";
const AIR = "air' = 0.11 + 0.008*element - 0.013*air";
const mount = machine({ x: [-1, 1], force: [-40, 40] }, 1, { force: { unit: "N" } });
const tanks = machine({ upper: [2, 30], lower: [2, 40], pump: [20, 80] }, 1);
const tankLines = (between, out) =>
  `upper' = 0.004*pump - ${between}*sqrt(upper)\nlower' = ${between}*sqrt(upper) - ${out}*sqrt(lower)`;

describe("what equations mean", () => {
  it("is time constants, the level of rest, and gains", () => {
    expect(meaningOf(oven(`${ELEMENT}\n${AIR}`))).to.eql([
      "element settles in 50 s",
      "Oven air settles in 77 s",
      "with the heater at 0, it comes to rest with element at 22.0 °C and Oven air at 22.0 °C",
      "in the end, each 1 % of the heater raises element by 3.9 °C and raises Oven air by 2.4 °C",
    ]);
  });

  it("is a natural frequency and its damping, a lag, and friction", () => {
    expect(meaningOf(mount("x'' = -40*x - 1.5*rate(x) + lag(force,0.25)"))).to.include.members([
      "x swings at 1.01 Hz, with a damping ratio of 0.12",
      "force takes 250 ms to act",
    ]);
    expect(meaningOf(mount("x'' = 0.01*force - 2*rate(x) - 0.2*sign(rate(x))"))).to.include(
      "it takes 20.0 N of force to overcome the dry friction on x",
    );
  });

  it("says at which level a nonlinear machine has its pace", () => {
    expect(meaningOf(tanks(tankLines(0.05, 0.04)))[0]).to.equal("upper settles in 2 min 40 s, when it is near 16");
  });

  it("is nothing where the machine never settles", () => {
    const lorenz = machine({ x: [-20, 20], y: [-25, 25], z: [0, 50] }, 0);
    expect(meaningOf(lorenz("x' = 10*y - 10*x\ny' = 28*x - y - x*z\nz' = x*y - 2.667*z"))).to.eql([]);
    expect(meaningOf(mount("x' = 0.1*x + force"))).to.eql([]);
  });
});

describe("what edits mean", () => {
  const healthy = oven(`${ELEMENT}\n${AIR}`);
  const swinging = mount("x'' = -40*x - 1.5*rate(x) + force");
  const cases = {
    "an open door": [
      healthy,
      oven(`${ELEMENT}\nair' = 0.22 + 0.008*element - 0.018*air`),
      "Oven air now settles in 56 s, was 77 s, and loses 100 % more heat to its surroundings",
    ],
    "a hot draught": [
      healthy,
      oven(`${ELEMENT}\nair' = 1.11 + 0.008*element - 0.018*air`),
      "Oven air now settles in 56 s, was 77 s, and is drawn more strongly towards 200 °C",
    ],
    "a slow fan": [
      healthy,
      oven("element' = -0.015*element + 0.015*air + 0.03*power\nair' = 0.11 + 0.006*element - 0.011*air"),
      "element now settles in 67 s, was 50 s, and exchanges 25 % less heat with Oven air",
    ],
    "a heavier load": [
      healthy,
      oven(`${ELEMENT}\nair' = 0.088 + 0.0064*element - 0.0104*air`),
      "Oven air now settles in 96 s, was 77 s, and answers everything as if it had 25 % more mass or capacity",
    ],
    "a weak heater": [
      healthy,
      oven(`${ELEMENT.replace("0.03", "0.0225")}\n${AIR}`),
      "the effect of the heater on element fell 25 % (0.0300 to 0.0225), so that with the heater at 50 %, element settles at 168 °C, was 217 °C",
    ],
    "a softer spring": [
      swinging,
      mount("x'' = -30*x - 1.5*rate(x) + force"),
      "x now swings at 0.872 Hz, was 1.01 Hz, since its stiffness fell 25 %",
    ],
    "a failed damper": [swinging, mount("x'' = -40*x + force"), "x swings with a damping ratio of 0, was 0.12"],
    "new friction": [
      swinging,
      mount("x'' = -40*x - 1.5*rate(x) + force - 4*sign(rate(x))"),
      /^a new dry friction on x appeared/,
    ],
    "a clogged pipe": [
      tanks(tankLines(0.05, 0.04)),
      tanks(tankLines(0.04, 0.04)),
      /^the flow from upper to lower fell 20 %/,
    ],
    "a clogged outlet": [
      tanks(tankLines(0.05, 0.04)),
      tanks(tankLines(0.05, 0.036)),
      /^the outflow from lower fell 10 %, so that with pump at 50, lower settles at 30.9, was 25.0/,
    ],
  };
  for (const [name, [before, after, wanted]] of Object.entries(cases)) {
    it(`is one clause for ${name}`, () => {
      const clauses = told(before, after);
      expect(clauses).to.have.length(1);
      if (typeof wanted === "string") expect(clauses[0]).to.equal(wanted);
      else expect(clauses[0]).to.match(wanted);
    });
  }

  it("is a clause each for changes that have nothing to do with each other", () => {
    expect(told(healthy, oven(`${ELEMENT.replace("0.03", "0.02")}\n${AIR} + 1e-5*air*power`))).to.have.length(2);
  });

  it("is what the monitor says of a door, with the units of a file's header and the user's names", () => {
    const door = { at: 2000, set: { air: { 1: 0.22, air: -0.018 } } };
    const rows = rowsOf(ovenPlant([door], 4000)).map(({ air, ...row }) => ({ ...row, "air [°C]": air }));
    const events = replay(rows, { controls: "power", learn: "25min", labels: "power = Heater (%)" });
    expect(only(events, "learned").meaning).to.include("air settles in 77 s");
    expect(only(events, "learned").text).to.match(/air within 0\.\d+ °C.*% in Heater/);
    expect(events.findLast(({ event }) => event === "recovered").text).to.match(
      /^plant: air now settles in 5[567] s, was 77 s, and loses (9\d|1[01]0) % more heat to its surroundings, starting/,
    );
  });
});

describe("captions", () => {
  function captionsFrom(payloads, settings = { states: "air" }) {
    const stage = new Rig(settings).send(...payloads.map((payload) => ({ topic: "plant", payload })), {
      topic: "plant",
      complete: true,
    }).out.stage;
    return stage.stream.captions;
  }
  const each = (payloadAt) => [0, 1, 2].map(payloadAt);

  for (const [source, payloads, wanted] of [
    ["a header's brackets", ["t,air (°C)\n0,1\n1,2\n"], { unit: "°C" }],
    ["a header's end", ["t,air_degC\n0,1\n1,2\n"], { unit: "°C" }],
    ["a row of units", ["t,air\ns,K\n0,1\n1,2\n"], { unit: "K" }],
    ["the readings themselves", each((t) => ({ t, air: `2${t}.5 °F` })), { unit: "°F" }],
    ["a field beside each", each((t) => ({ t, air: t, air_unit: "mbar" })), { unit: "mbar" }],
    ["a reading's own object", each((t) => ({ t, air: { value: t, unit: "Cel" } })), { unit: "°C" }],
    [
      "Home Assistant's attributes",
      each((t) => ({
        t,
        entity_id: "sensor.air",
        state: `${t}`,
        attributes: { unit_of_measurement: "°C", friendly_name: "Hall" },
      })),
      { name: "Hall", unit: "°C" },
    ],
  ]) {
    it(`come from ${source}`, () => expect(captionsFrom(payloads)).to.eql({ air: wanted }));
  }

  it("are the user's, where there are labels", () => {
    const labels = "air = Hall, north (K); x = Other";
    expect(() => new Monitor({ labels })).to.throw(SindyError, /Cannot read "north \(K\)" in the setting "labels"/);
    expect(captionsFrom(["t,air (°C),x\n0,1,1\n1,2,2\n"], { states: "air,x", labels: "air = Hall, x = (m/s)" })).to.eql(
      {
        air: { name: "Hall", unit: "°C" },
        x: { unit: "m/s" },
      },
    );
  });

  it("can be changed at no cost to the model", () => {
    const rows = rowsOf(ovenPlant([{ at: 2000, set: { element: { power: 0.02 } } }], 2100));
    const before = new Monitor({ learn: 1500 });
    before.push(rows.slice(0, 1900));
    const after = new Monitor({ learn: 1500, labels: "element = Coil" }, { saved: before.save() });
    expect(only(after.push(rows.slice(1900)), "diverged").text).to.match(/^plant: Coil /);
  });
});

describe("a duration", () => {
  const read = (text) => durationSetting({ learn: text }, "learn");

  it("is in seconds, or has units", () => {
    const texts = ["90", "1e3", "250ms", "90min", "1.5 h", "2H", "7d", "1h 30min", "2 days", "1w"];
    expect(texts.map(read)).to.eql([90, 1000, 0.25, 5400, 5400, 7200, 604_800, 5400, 172_800, 604_800]);
  });

  it("is refused where its unit is unknown or in doubt", () => {
    for (const text of ["5m", "h", "2h30", "-2h", "0s", "2 hs"])
      expect(() => read(text), text).to.throw(SindyError, /90min, 2h or 7d/);
  });
});

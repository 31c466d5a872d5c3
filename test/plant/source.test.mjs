import { expect } from "chai";
import { SindyError } from "../../dist/src/errors.js";
import { PlantSource } from "../../dist/src/stages/plant.js";
import { PLANTS } from "../../dist/src/plant/catalogue.js";
import { plants } from "../support/plants.mjs";
import { compileEquations, simulate } from "../support/simulate.mjs";

/** Every message of a run that has a duration. */
function run(settings) {
  const source = new PlantSource({ clock: "zero", speed: 1e9, ...settings });
  const messages = [];
  for (let now = 0; !source.status().finished; now += 50) messages.push(...source.tick(now));
  return messages;
}

const rowsOf = (settings) => run(settings).flatMap(({ payload }) => payload ?? []);
const timesOf = (messages) => messages.map(({ payload }) => payload.t);

describe("the simulated plant", () => {
  for (const [name, plant] of Object.entries(PLANTS)) {
    it(`${name} obeys its equations, and each fault's once that is on`, () => {
      const [states, controls] = [Object.keys(plant.states), Object.keys(plant.controls)];
      for (const [fault, set] of Object.entries(plant.faults)) {
        const rows = rowsOf({ plant: name, noise: 0, fault, faultAt: 500 * plant.step, duration: 1500 * plant.step });
        const faulty = Object.fromEntries(states.map((state) => [state, { ...plant.equations[state], ...set[state] }]));
        /** The largest miss of the midpoint rule, as a share of the largest step. */
        const miss = (equations, part) => {
          const rates = compileEquations(equations, states, [...states, ...controls]);
          const steps = part.slice(1).flatMap((row, k) => {
            const middle = [...states.map((s) => (row[s] + part[k][s]) / 2), ...controls.map((u) => part[k][u])];
            return rates(middle).map((rate, i) => [row[states[i]] - part[k][states[i]], rate * plant.step]);
          });
          return Math.max(...steps.map(([a, b]) => Math.abs(a - b))) / Math.max(...steps.map(([a]) => Math.abs(a)));
        };
        expect(miss(plant.equations, rows.slice(0, 500))).to.be.below(0.01);
        expect(miss(faulty, rows.slice(501))).to.be.below(Math.min(0.01, miss(plant.equations, rows.slice(501)) / 5));
      }
    });
  }

  it("follows the paper's Van der Pol schedule, as an independent integration does", () => {
    const rows = rowsOf({ plant: "van-der-pol", schedule: "paper", noise: "0", duration: "230" });
    const reference = simulate({ ...plants["van-der-pol"], duration: 230 }, 1).rows;
    for (const k of [9000, 15_000, 23_000]) expect(rows[k].x).to.be.closeTo(reference[k].x, 0.01);
  });

  it("repeats itself for a seed, with the noise that its sensors state", () => {
    const settings = { plant: "motor", duration: 8 };
    const [rows, exact] = [rowsOf(settings), rowsOf({ ...settings, noise: 0 })];
    expect(rowsOf(settings)).to.deep.equal(rows);
    expect(rowsOf({ ...settings, seed: 2 })[0].voltage).not.to.equal(rows[0].voltage);
    const variance = rows.reduce((sum, row, k) => sum + (row.speed - exact[k].speed) ** 2, 0) / rows.length;
    expect(Math.sqrt(variance)).to.be.closeTo(PLANTS.motor.states.speed.noise, 0.01);
  });

  it("keeps pace with the wall clock, from the calendar time of its start", () => {
    const source = new PlantSource({ speed: "10", topic: "line/oven" });
    const [first] = source.tick(1.8e12);
    expect(first.topic).to.equal("line/oven");
    expect(first.payload).to.include({ t: 1.8e9 }).and.have.keys("t", "element", "air", "power");
    expect(source.tick(1.8e12 + 50)).to.deep.equal([]);
    expect(timesOf(source.tick(1.8e12 + 350))).to.deep.equal([1.8e9 + 1, 1.8e9 + 2, 1.8e9 + 3]);
  });

  it("carries on without a flood or a halt when the wall clock jumps", () => {
    const source = new PlantSource({ clock: "zero" });
    source.tick(0);
    expect(source.tick(1e9)).to.have.length(1000);
    expect(timesOf(source.tick(1e9 + 500))).to.deep.equal([1001]);
    source.tick(5000);
    expect(timesOf(source.tick(6000))).to.deep.equal([1002, 1003]);
  });

  it("ends with one complete message, in batches too", () => {
    expect(run({ duration: 2 }).map((msg) => msg.payload?.t ?? msg)).to.deep.equal([
      0,
      1,
      2,
      { topic: "oven", complete: true },
    ]);
    expect(rowsOf({ duration: 1500, delivery: "batch" })).to.deep.equal(rowsOf({ duration: 1500 }));
  });

  it("switches faults by message", () => {
    const source = new PlantSource({});
    for (const [msg, faults] of [
      [{ payload: true }, ["weak-heater"]],
      [{ payload: Buffer.from("open-door") }, ["weak-heater", "open-door"]],
      [{ payload: "OFF", fault: "weak-heater" }, ["open-door"]],
      [{ payload: { fault: "weak-heater", on: true } }, ["open-door", "weak-heater"]],
      [{ payload: 0 }, []],
    ]) {
      source.receive(msg);
      expect(source.status().faults).to.deep.equal(faults);
    }
    for (const payload of ["constructor", {}, 1.8e12, undefined]) {
      expect(() => source.receive({ payload })).to.throw(SindyError, /weak-heater, open-door/);
    }
  });

  it("fails and is repaired on time, and starts again on reset", () => {
    const source = new PlantSource({ clock: "zero", fault: "open-door", faultAt: 5, repairAt: 8 });
    const faultsAt = (now) => source.tick(now) && source.status().faults;
    expect([0, 4000, 5000, 8000].map(faultsAt)).to.deep.equal([[], [], ["open-door"], []]);
    source.receive({ reset: true });
    expect(source.tick(9000)[0]).to.nested.include({ reset: true, "payload.t": 0 });
    expect(faultsAt(14_000)).to.deep.equal(["open-door"]);
  });

  for (const settings of [
    { plant: "kettle" },
    { speed: "0" },
    { fault: "leak" },
    { schedule: "paper" },
    { faultAt: 9, repairAt: 3 },
  ]) {
    it(`refuses ${JSON.stringify(settings)}`, () => expect(() => new PlantSource(settings)).to.throw(SindyError));
  }
});

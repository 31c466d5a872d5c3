// The paper's parts where users meet them: behind the monitor's settings.
import { expect } from "chai";
import {
  editsOf,
  expectEquations,
  expectTrue,
  heater,
  lazy,
  notices,
  only,
  oven,
  rowsOf,
  Run,
  story,
  watch,
} from "../method/rig.mjs";
import { replay } from "../method/rig.mjs";
import { plants } from "../support/plants.mjs";
import { named, sum } from "../support/score.mjs";
import { randomSource, settingsOf } from "../support/simulate.mjs";

const PAPER = { scheme: "central", selection: "grid", test: "lyapunov" };
const lorenz = (set, duration = 24) => ({ ...plants.lorenz, changes: [{ at: 20, set }], duration });

describe("STRidge at default settings", () => {
  const FLOWS = ["a", "b", "c", "d", "e"];
  const BALANCE = Object.fromEntries(FLOWS.map((flow) => [flow, 0.05]));

  /** Five large flows nearly cancel, so no few of them say anything of the level. They reach it from time `from`. */
  function balanceRows(count, from) {
    const random = randomSource(1);
    let [level, flows] = [0, []];
    return Array.from({ length: count }, (_, t) => {
      if (t % 10 === 0) {
        flows = FLOWS.slice(1).map(() => 100 * random.normal());
        flows.push(random.normal() - sum(flows));
      }
      const pump = Math.floor(t / 70) % 2;
      const row = {
        t,
        level: level + 0.01 * random.normal(),
        pump,
        ...Object.fromEntries(FLOWS.map((flow, i) => [flow, flows[i]])),
      };
      const settled = pump + (t >= from ? sum(flows) : 0);
      level = settled + (level - settled) * Math.exp(-0.05);
      return row;
    });
  }
  const settings = { controls: `pump,${FLOWS}`, learn: "1000", degree: "1" };
  const truth = { level: { level: -0.05, pump: 0.05, ...BALANCE } };

  it("proposes terms to the fit that help only all together", () => {
    expectEquations(only(replay(balanceRows(1010, 0), settings), "learned"), truth);
  });

  it("proposes them to the update", () => {
    expectEquations(only(replay(balanceRows(2000, 1200), settings), "recovered"), truth);
  });
});

describe("the paper's update in the monitor", () => {
  for (const window of ["1", ""]) {
    it(`varies, deletes and adds, ${window ? "with" : "without"} a window`, () => {
      const plant = lorenz({ y: { x: 24, y: 0 }, z: { y: 2 } });
      const last = named(watch(plant, { ...PAPER, tolerance: "1", interval: "0.5", window }), "recovered").at(-1);
      expect(editsOf(last)).to.eql(["y: x changed", "y: y removed", "z: y added"]);
      expectTrue(last, plant, 0.02);
      for (const error of [last.errors.y.x, last.errors.z.y]) expect(error).to.be.within(1e-7, 0.1);
    });
  }

  for (const window of ["1", "5"]) {
    it(`gives no all-clear where noise hides the change from a window of ${window} s`, () => {
      const events = watch(oven([heater(2000, 0.028)], 2500), { scheme: "central", selection: "grid", window });
      expect(story(events)).to.eql(["learned", "diverged", "recovered"]);
      expect(notices(events, "undecided")[0].text).to.include("the window did not show");
      expect(only(events, "recovered").equations.element.power).to.be.closeTo(0.028, 0.0003);
    });
  }

  it("gives no all-clear for a change that the library cannot express", () => {
    const plant = { ...lorenz({ z: { "sin(x)": 40 } }, 30), library: { degree: "2" } };
    const events = watch(plant, { ...PAPER, tolerance: "1", interval: "0.5", window: "1" });
    expect(story(events)).to.include("diverged").and.not.include("restored");
  });
});

describe("the Lyapunov test in the monitor", () => {
  const plant = { ...plants.motor, duration: plants.motor.changes[0].at + 1 };
  const rows = lazy(() => rowsOf(plant));
  const firstAlarm = (events) => named(events, "diverged")[0].t - plant.changes[0].at;

  it("chooses its own tolerance, for a model that it learns and for one that is sent in", () => {
    const events = watch(plant, { test: "lyapunov" });
    expect(firstAlarm(events)).to.be.within(0, 1);
    const run = new Run({ ...settingsOf(plant), test: "lyapunov" });
    run.send({ model: only(events, "learned").model });
    expect(firstAlarm(run.replay(rows()))).to.be.within(0, 1);
  });
});

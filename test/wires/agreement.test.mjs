import { expect } from "chai";
import fc from "fast-check";
import { heater, lazy, oven, rowsOf, Run, story, WEAK } from "../method/rig.mjs";
import { STAGES } from "../support/flows.mjs";
import { realistic } from "../support/plants-realistic.mjs";
import { plants } from "../support/plants.mjs";
import { settingsOf } from "../support/simulate.mjs";
import { Stages, throughJson } from "../support/stages.mjs";

/** A baseline of 800 samples, and a change 200 samples later that lasts for 300. */
const brief = (plant, set = plant.changes[0].set) => ({
  ...plant,
  learn: 800 * plant.dt,
  changes: [{ at: 1000 * plant.dt, set }],
  duration: 1300 * plant.dt,
});
const PLANTS = {
  oven: brief(oven([heater(0, WEAK)])),
  lorenz: brief(plants.lorenz),
  receiver: brief(plants.receiver),
  lag: brief(realistic.lag),
  "position-only": brief(realistic["position-only"]),
};
const ROWS = Object.fromEntries(Object.entries(PLANTS).map(([name, plant]) => [name, lazy(() => rowsOf(plant))]));

/** Returns the events, which must be the same for the monitor, the chain, and the chain with every wire spelt out. */
function agreed(name, more) {
  const settings = { ...settingsOf(PLANTS[name]), ...more };
  const monitor = new Run(settings);
  monitor.replay(ROWS[name]());
  for (const wires of [{}, Object.fromEntries(STAGES.map((stage) => [stage, throughJson]))]) {
    const chain = new Stages(settings, { wires }).send({ payload: ROWS[name](), complete: true });
    // JSON has no negative zero and no undefined.
    expect(throughJson(chain.events)).to.eql(throughJson(monitor.events));
    expect(chain.errors.map(({ message }) => message)).to.eql(monitor.errors.map(({ message }) => message));
  }
  return monitor.events;
}

describe("the monitor and the chain", () => {
  it("agree on a position-only plant under the Lyapunov test, which catches its change", () => {
    const [, alarm] = agreed("position-only", { test: "lyapunov" }).filter(({ event }) =>
      /learned|diverged/.test(event),
    );
    expect(alarm.t).to.be.within(10, 13);
  });

  it("agree under any settings", () => {
    const choice = (...values) => fc.constantFrom("", ...values);
    const settings = fc.record({
      scheme: choice("forward", "central", "savitzky-golay"),
      degree: choice("1", "2"),
      functions: choice("abs"),
      selection: choice("", "grid", "fixed"),
      test: choice("lyapunov"),
      sensitivity: choice("low", "high"),
    });
    const stories = new Set();
    const property = fc.property(
      fc.constantFrom(...Object.keys(PLANTS)),
      settings,
      choice("3", "150"),
      (name, more, samples) => {
        const events = agreed(name, { ...more, window: samples && String(samples * PLANTS[name].dt) });
        for (const event of story(events)) stories.add(event);
      },
    );
    fc.assert(property, { seed: 9, numRuns: 20, endOnFailure: true, unbiased: true });
    expect([...stories]).to.include.members(["learned", "diverged", "recovered"]);
  });
});

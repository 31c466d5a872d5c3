import { expect } from "chai";
import { LyapunovTest } from "../../dist/src/detect/lyapunov.js";
import { between, learnByGrid, paperUpdate, record } from "../support/paper.mjs";
import { plants } from "../support/plants.mjs";
import { modelError } from "../support/score.mjs";
import { regimesOf } from "../support/simulate.mjs";

/** The baseline, then each alarm with the model that followed it. */
function watch(plant, { tolerance, interval, window }) {
  const recording = record(plant);
  const baseline = learnByGrid(recording, plant.learn);
  const changes = [];
  let [model, from] = [baseline, plant.learn];
  for (;;) {
    const test = new LyapunovTest(model, tolerance, interval);
    const alarm = between(recording.samples, from, Infinity).find((sample) => test.update(sample));
    if (!alarm) return { baseline, changes };
    from = alarm.t + window;
    const { equations, explained } = paperUpdate(model, between(recording.samples, alarm.t, from));
    changes.push({ t: alarm.t, equations, explained });
    model = { ...model, equations };
  }
}

describe("the paper's experiments, with its settings", () => {
  it("follow Lorenz from ρ = 28 to 15 and back", () => {
    const { baseline, changes } = watch(plants.lorenz, { tolerance: 1, interval: 0.5, window: 1 });
    const regimes = regimesOf(plants.lorenz);
    expect(modelError(baseline.equations, regimes[0].equations)).to.be.below(0.01);
    expect(changes).to.have.length(2);
    changes.forEach(({ t, equations, explained }, i) => {
      expect(t - regimes[i + 1].at).to.be.within(0, 0.05);
      expect(modelError(equations, regimes[i + 1].equations)).to.be.below(0.01);
      expect(equations).to.eql({ ...baseline.equations, y: { ...baseline.equations.y, x: equations.y.x } });
      expect(explained).to.equal(true);
    });
  });

  it("follow Van der Pol as a term comes and goes", () => {
    const { baseline, changes } = watch(plants["van-der-pol"], { tolerance: 1.5, interval: 1, window: 10 });
    const regimes = regimesOf(plants["van-der-pol"]);
    expect(modelError(baseline.equations, regimes[0].equations)).to.be.below(0.01);
    expect(changes).to.have.length(2);
    expect(changes[0].t).to.be.within(100, 110);
    expect(changes[0].equations.x["y^2"]).to.be.closeTo(0.25, 0.0125);
    expect(changes[0].equations.y.y).to.be.closeTo(7.5, 0.375);
    expect(changes[1].t).to.be.within(200, 200.5);
    expect(modelError(changes[1].equations, regimes[2].equations)).to.be.below(0.01);
  });
});

import { expect } from "chai";
import { horizons, measureHorizon } from "../../dist/src/detect/horizons.js";
import { LyapunovTest } from "../../dist/src/detect/lyapunov.js";
import { finish } from "../../dist/src/work.js";
import { between, divergences, learnByGrid, modelOf, record } from "../support/paper.mjs";
import { plants } from "../support/plants.mjs";

const modelFor = (equations, controls = []) => modelOf({ states: Object.keys(equations), controls }, equations);
const series = (count, valuesAt) =>
  Array.from({ length: count }, (_, k) => ({ t: k / 100, values: valuesAt(k / 100, k) }));

describe("the Lyapunov test", () => {
  it("gives the first passage and both rates", () => {
    // The prediction stays at 0, while x climbs at 1 a second.
    const [alarm] = divergences(
      modelFor({ x: { x: -2 }, y: { y: -3 } }),
      series(100, (t) => [t, 0]),
      0.495,
      1,
    );
    expect(alarm).to.deep.include({ t: 0.5, horizon: 0.5, signals: ["x"] });
    expect(alarm.modelRate).to.be.closeTo(-2, 1e-9);
    expect(alarm.observedRate).to.be.closeTo(Math.log(1000) / 0.5, 1e-9);
    expect(alarm.onset).to.be.within(0, 0.2);
  });

  it("excuses a passage that the model's own instability explains", () => {
    const samples = series(400, (t, k) => [k === 0 ? 0 : 1e-3 * Math.exp(2 * t)]);
    expect(divergences(modelFor({ x: { x: 2 } }), samples, 1, 10)).to.eql([]);
    expect(divergences(modelFor({ x: { x: -2 } }), samples, 1, 10)).not.to.be.empty;
  });

  it("excuses chaos, where every long prediction leaves the tolerance, and still catches a change", () => {
    const recording = record({ ...plants.lorenz, changes: [{ at: 100, set: { y: { x: 15 } } }], duration: 101 });
    const test = new LyapunovTest(learnByGrid(recording, plants.lorenz.learn), 5, 20);
    const passages = recording.samples
      .map((sample) => ({ t: sample.t, isAlarm: test.update(sample), score: test.score }))
      .filter(({ score }) => score > 1);
    expect(passages.filter(({ t }) => t < 100)).to.have.length.above(8);
    expect(passages.find(({ isAlarm }) => isAlarm).t).to.be.within(100, 100.5);
  });

  it("follows controls, gaps and sensors that take turns", () => {
    const level = (t) => (t < 2 ? 0 : t - 2) + (t >= 4 ? 50 : 0);
    const samples = series(600, (t, k) => [k % 2 ? level(t) : NaN, k % 2 ? NaN : 7, Number(t >= 2)]);
    const model = modelFor({ x: { u: 1 }, y: {} }, ["u"]);
    expect(divergences(model, samples, 0.05, 0.5)[0].t).to.equal(4.01);
    expect(divergences(model, samples.with(400, { ...samples[400], gap: true }), 0.05, 0.5)).to.eql([]);
  });

  it("waits for a lag whose past it has not seen", () => {
    const model = modelFor({ x: { x: -10, "lag(u,1)": 10 } }, ["u"]);
    const samples = series(1000, (t) => [1 - (10 / 9) * Math.exp(-t), 1]);
    expect(divergences(model, samples, 0.05, 0.5)).to.eql([]);
  });

  it("raises an alarm of plain numbers when the model blows up", () => {
    const [alarm] = divergences(
      modelFor({ x: { "x^3": 1 } }),
      series(5, () => [1000]),
      1,
      1,
    );
    expect(alarm).to.deep.include({ t: 0.01, signals: ["x"] });
    expect(JSON.parse(JSON.stringify(alarm))).to.eql(alarm);
  });

  for (const name of ["lorenz-noisy", "oven", "tanks", "motor"]) {
    it(`suggests settings for ${name} that are quiet until its fault, and catch that`, () => {
      const plant = plants[name];
      const { at } = plant.changes[0];
      const recording = record({ ...plant, duration: at + 100 * plant.dt });
      const model = learnByGrid(recording, plant.learn);
      const { tolerance, interval } = finish(measureHorizon(model, between(recording.samples, 0, plant.learn)));
      expect(divergences(model, recording.samples, tolerance, interval)[0].t).to.be.above(at);
    });
  }

  it("gives the horizon over a range of tolerances", () => {
    const found = horizons(
      modelFor({ x: {} }),
      series(300, (t) => [1.001 * t]),
    );
    expect(found).to.eql([0.05, 0.1, 0.2, 0.5, 1, 2].map((tolerance) => ({ tolerance, horizon: tolerance })));
  });
});

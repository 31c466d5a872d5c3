import { expect } from "chai";
import { SindyError } from "../../dist/src/errors.js";
import { forecast } from "../../dist/src/predict/index.js";
import { normalHalfWidth } from "../../dist/src/predict/uncertainty.js";
import { calibrationOf, typedModel } from "../support/models.mjs";
import { plants } from "../support/plants.mjs";
import { realistic, widePlant } from "../support/plants-realistic.mjs";
import { randomSource, simulate } from "../support/simulate.mjs";

const heater = (fields) => typedModel("T' = -0.02*(T - 20) + 0.03*power", "T", "power", fields);
const cold = { t: 10, T: 20, power: 100 };
const halfWidths = ({ value, high }) => high.map((edge, k) => edge - value[k]);

describe("a forecast", () => {
  it("follows the closed form, at the times asked for", () => {
    const { times, signals, controls, outcome, text } = forecast(heater(), cold, { horizon: 100, points: 4 });
    expect(times).to.deep.equal([10, 35, 60, 85, 110]);
    signals.T.value.forEach((T, k) => expect(T).to.be.closeTo(170 - 150 * Math.exp(-0.5 * k), 1e-5));
    expect({ controls, outcome }).to.deep.equal({ controls: { power: 100 }, outcome: "complete" });
    expect(text).to.equal("in 1 min 40 s, T will be 149.7.");
  });

  it("finds when limits are crossed, under what-if controls", () => {
    const { crossings, text } = forecast(heater(), cold, { whatIf: "power = 40", limits: "T > 90, T >= 50, T < 25" });
    expect([crossings[0].after, crossings[2].after]).to.deep.equal([null, 0]);
    expect(crossings[1].after).to.be.closeTo(50 * Math.LN2, 1e-3);
    expect(text).to.equal(
      "with power at 40, T is already below 25; T will rise above 50 in about 34.7 s; T will not rise above 90 within 5 min.",
    );
  });

  it("finds a peak that passes a limit between two points", () => {
    const model = typedModel("x' = v\nv' = -x", "x,v");
    const { crossings } = forecast(
      model,
      { x: 0, v: 1 },
      { horizon: 200, points: 1, limits: [{ signal: "x", below: -0.999 }] },
    );
    expect(crossings[0].after).to.be.closeTo(Math.PI + Math.asin(0.999), 1e-3);
  });

  it("remembers what is still on its way through a dead time and a lag", () => {
    const model = typedModel("x' = lag(delay(u,10),20)", "x", "u");
    const samples = Array.from({ length: 101 }, (_, t) => ({ t, values: { x: 0, u: t < 96 ? 0 : 1 } }));
    const { signals } = forecast(model, samples, { horizon: 46 });
    expect(signals.x.value.at(-1)).to.be.closeTo(40 - 20 * (1 - Math.exp(-2)), 1e-5);
  });

  it("works out the velocity from positions alone", () => {
    const samples = Array.from({ length: 40 }, (_, k) => ({ t: k / 20, x: Math.sin(k / 10) }));
    const { times, signals } = forecast(typedModel("x'' = -4*x", "x"), samples, { horizon: 5 });
    times.forEach((t, k) => expect(signals.x.value[k]).to.be.closeTo(Math.sin(2 * t), 1e-4));
  });

  it("says when the model blows up, and keeps what came before", () => {
    const { outcome, times, signals, text } = forecast(
      typedModel("x' = x^2", "x"),
      { x: 0.5 },
      { horizon: 3, points: 4, limits: "x > 1, x < 0" },
    );
    expect(outcome).to.equal("blow-up");
    expect(times).to.deep.equal([0, 0.75, 1.5]);
    expect(signals.x.value[2]).to.be.closeTo(2, 1e-5);
    expect(text).to.equal(
      "x will rise above 1 in about 1 s; the model blows up after 2 s, so the forecast ends there.",
    );
  });

  it("gives up on a model that is too stiff for the horizon", () => {
    expect(forecast(typedModel("x' = -1e9*x", "x"), { x: 1 }, { horizon: 1e6 }).outcome).to.equal("too-stiff");
  });

  it("reaches hours ahead on a plant of thirty signals", () => {
    const { equations, start, inputs } = widePlant(30);
    const model = { format: 1, states: Object.keys(start), controls: Object.keys(inputs), equations };
    const held = Object.fromEntries(model.controls.map((name) => [name, 10]));
    const { outcome, signals } = forecast(model, { ...start, ...held }, { horizon: 6 * 3600, points: 1 });
    expect(outcome).to.equal("complete");
    expect(signals.x2.value[1] / signals.x1.value[1]).to.be.closeTo(-equations.x2.x1 / equations.x2.x2, 1e-5);
  }).timeout(20_000);

  it("warns where it leaves the range of the baseline", () => {
    const model = heater({ ranges: { T: [20, 60], power: [0, 40] } });
    expect(forecast(model, cold).unfamiliar).to.deep.equal(["T", "power"]);
    expect(forecast(model, cold, { whatIf: { power: 30 } }).unfamiliar).to.deep.equal([]);
  });

  for (const [sample, options, message] of [
    [{ T: 20 }, {}, /recent value of power/],
    [cold, { whatIf: { T: 1 } }, /"T", which is not a control.*power/],
    [cold, { limits: "power > 1" }, /"power", which is not a state/],
    [cold, { limits: "T = 1" }, /"limits" cannot be read/],
    [cold, { limits: [{ signal: "T" }] }, /"limits" cannot be read/],
    [cold, { whatIf: "power =" }, /"whatIf" cannot be read/],
    [cold, { whatIf: { power: null } }, /"whatIf" cannot be read/],
    [cold, { horizon: -1 }, /"horizon"/],
    [cold, { points: 1e6 }, /"points"/],
  ]) {
    it(`refuses ${JSON.stringify(options)} from ${JSON.stringify(sample)}`, () => {
      expect(() => forecast(heater(), sample, options)).to.throw(SindyError, message);
    });
  }
});

describe("a forecast's band", () => {
  it("has the normal distribution's width", () => {
    expect([0.5, 0.95, 0.9999].map((share) => normalHalfWidth(share).toFixed(5))).to.deep.equal([
      "0.67449",
      "1.95996",
      "3.89059",
    ]);
  });

  it("adds the start's, the process's, the coefficients' and the sensor's variance, as in closed form", () => {
    const fields = {
      ranges: { x: [0, 10] },
      calibration: { x: calibrationOf(0.1, 0.2) },
      covariance: { x: { terms: ["x"], matrix: [[1e-3]] } },
    };
    const { times, signals } = forecast(typedModel("x' = -0.5*x", "x", "", fields), { x: 10 }, { horizon: 40 });
    halfWidths(signals.x).forEach((width, k) => {
      const [t, left] = [times[k], Math.exp(-times[k])];
      const variance = 0.01 * left + 0.04 * (1 - left) + 1e-3 * 100 * t ** 2 * left + 0.01;
      expect(width).to.be.closeTo(1.959964 * Math.sqrt(variance), 1e-5);
    });
  });

  it("bounds the time of a crossing", () => {
    const model = typedModel("x' = 1", "x", "", {
      covariance: { x: { terms: ["1"], matrix: [[(0.2 / 1.959964) ** 2]] } },
    });
    const { crossings, text } = forecast(model, { x: 0 }, { horizon: 100, limits: "x > 48, x > 110" });
    expect([crossings[0].earliest, crossings[0].after, crossings[0].latest].map((t) => t.toFixed(3))).to.deep.equal([
      "40.000",
      "48.000",
      "60.000",
    ]);
    expect(text).to.equal(
      "x will rise above 48 in about 48 s (40 s to 1 min); x is not expected to rise above 110, but could in 1 min 32 s.",
    );
  });

  it("stays finite far beyond a chaotic plant's horizon", () => {
    const calibration = { x: calibrationOf(0.1), y: calibrationOf(0.1), z: calibrationOf(0.1) };
    const ranges = { x: [-20, 20], y: [-27, 27], z: [0, 50] };
    const model = { format: 1, states: ["x", "y", "z"], equations: plants.lorenz.equations, calibration, ranges };
    const { outcome, signals } = forecast(model, plants.lorenz.start, { horizon: 500 });
    expect(outcome).to.equal("complete");
    expect(halfWidths(signals.x).at(-1)).to.be.within(40, 1e5);
  });

  // Each run's true coefficients are drawn from the model's covariance, and its input never steps.
  for (const [name, plant, error] of [
    ["an oven with process noise", realistic["process-noise"], 0.004],
    ["a spring with a position sensor alone", realistic["position-only"], 0.002],
  ]) {
    it(`holds about 90 % of the readings of ${name}, near and far`, () => {
      const [runs, known, ahead] = [300, 40, 100];
      const states = Object.keys(plant.sensors.noise);
      const mapEntries = (object, change) =>
        Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
      const model = {
        format: 1,
        states,
        controls: Object.keys(plant.inputs),
        equations: plant.equations,
        calibration: mapEntries(plant.sensors.noise, (noise, state) =>
          calibrationOf(noise, plant.processNoise?.[state]),
        ),
        covariance: mapEntries(plant.equations, (terms) => ({
          terms: Object.keys(terms),
          matrix: Object.values(terms).map((c, i, all) => all.map((_, j) => (i === j ? (error * c) ** 2 : 0))),
        })),
      };
      const random = randomSource(7);
      const inside = [0, 0, 0];
      for (let seed = 1; seed <= runs; seed++) {
        const equations = mapEntries(plant.equations, (terms) =>
          mapEntries(terms, (c) => c * (1 + error * random.normal())),
        );
        const inputs = mapEntries(plant.inputs, (input) => ({ ...input, hold: Infinity }));
        const { rows } = simulate(
          { ...plant, equations, inputs, changes: [], duration: (known + ahead + 1) * plant.dt },
          seed,
        );
        const { signals } = forecast(model, rows.slice(0, known + 1), { horizon: ahead * plant.dt, confidence: 90 });
        const { low, high } = signals[states[0]];
        [2, 20, 50].forEach((point, i) => {
          const reading = rows[known + 2 * point][states[0]];
          inside[i] += reading >= low[point] && reading <= high[point];
        });
      }
      for (const count of inside) expect(count / runs).to.be.within(0.84, 0.97);
    }).timeout(20_000);
  }
});

import { expect } from "chai";
import { forecast, simulate, SindyError } from "../../dist/src/index.js";
import { typedModel } from "../support/models.mjs";

const heater = typedModel("dT/dt = -0.1*T + 0.1*u", "T", "u");
/** The heater's exact response to `u` at 10 from time 5, and at 4 from time 20. */
const response = (t) =>
  [
    [5, 10],
    [20, -6],
  ].reduce((T, [at, by]) => T + by * (1 - Math.exp(-0.1 * Math.max(0, t - at))), 0);
const rows = Array.from({ length: 60 }, (_, t) => ({ t, T: t === 0 ? 0 : null, u: t < 5 ? 0 : t < 20 ? 10 : 4 }));
const run = (samples, model = heater) => simulate(model, samples).map(({ values }) => values[model.states[0]]);

describe("simulate", () => {
  it("runs free over the controls, and gives a row for each sample", () => {
    const result = simulate(heater, rows);
    expect(result.map(({ t, values }) => [t, values.u])).to.eql(rows.map(({ t, u }) => [t, u]));
    result.forEach(({ t, values }) => expect(values.T).to.be.closeTo(response(t), 1e-6));
  });

  it("takes rows with `values`, and holds a control that is not repeated", () => {
    const sparse = rows.map(({ t, T, u }) => ({ t, values: u === rows[t - 1]?.u ? { T } : { T, u } }));
    expect(run(sparse)).to.eql(run(rows));
  });

  it("follows a reading wherever there is one", () => {
    const found = run(rows.with(30, { ...rows[30], T: 100 }));
    expect(found[30]).to.equal(100);
    expect(found[40]).to.be.closeTo(4 + 96 * Math.exp(-1), 1e-5);
  });

  it("finds a hidden rate from the readings", () => {
    const swing = Array.from({ length: 400 }, (_, k) => ({ t: k / 20, x: k < 20 ? Math.sin(k / 20) : null }));
    expect(run(swing, typedModel("x'' = -x", "x")).at(-1)).to.be.closeTo(Math.sin(399 / 20), 0.005);
  });

  it("gives null before it can start, after a gap, and once the model has blown up", () => {
    expect(run([{ t: -1, T: 0 }, ...rows]).slice(0, 2)).to.eql([null, 0]);
    const broken = rows.with(30, { ...rows[30], gap: true }).with(32, { ...rows[32], T: 4 });
    expect(run(broken).slice(30, 34)).to.eql([null, null, 4, 4]);
    const blowing = [0, 0.5, 2, 3].map((t) => ({ t, x: t === 0 ? 1 : null }));
    const [, half, ...later] = run(blowing, typedModel("x' = x^2", "x"));
    expect(half).to.be.closeTo(2, 1e-5);
    expect(later).to.eql([null, null]);
  });

  it("names what the samples lack", () => {
    expect(() => simulate(heater, [{ t: 0, T: 1 }])).to.throw(SindyError, /No sample has a value of u/);
    expect(() => simulate(heater, [{ T: 1, u: 1 }])).to.throw(SindyError, /no time/);
  });
});

describe("a forecast on a schedule", () => {
  const ask = (whatIf, more) => forecast(heater, rows[0], { horizon: 50, points: 7, whatIf, ...more });

  for (const whatIf of [
    "u = 4 after 20, u = 10 after 5",
    [
      { after: 5, values: { u: 10 } },
      { after: 20, values: { u: 4 } },
    ],
  ]) {
    it(`moves each control at its time: ${JSON.stringify(whatIf)}`, () => {
      const { times, signals, controls, schedule, crossings, text } = ask(whatIf, { limits: "T > 5" });
      times.forEach((t, k) => expect(signals.T.value[k]).to.be.closeTo(response(t), 1e-6));
      expect(crossings[0].after).to.be.closeTo(5 + 10 * Math.LN2, 1e-3);
      expect([controls, schedule.map(({ after }) => after)]).to.eql([{ u: 0 }, [5, 20]]);
      expect(text).to.match(/^with u at 10 after 5 s and u at 4 after 20 s, T will rise/);
    });
  }

  it("warns of a scheduled value that the model has not seen, if it comes within the horizon", () => {
    const model = { ...heater, ranges: { u: [0, 10] } };
    const unfamiliar = (whatIf) => forecast(model, rows[0], { horizon: 50, whatIf }).unfamiliar;
    expect([unfamiliar("u = 90 after 49"), unfamiliar("u = 90 after 51")]).to.eql([["u"], []]);
  });

  for (const whatIf of ["u = 1 after", "u = 1 after -2", "u = 1 after 2 after 3", [{ u: 1 }], [{ values: { u: 1 } }]]) {
    it(`refuses ${JSON.stringify(whatIf)}`, () => expect(() => ask(whatIf)).to.throw(SindyError, /after 600/));
  }
});

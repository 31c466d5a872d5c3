import { expect } from "chai";
import { Dynamics } from "../../dist/src/model/dynamics.js";
import { typedModel } from "../support/models.mjs";

function started(model, values) {
  const dynamics = new Dynamics(model);
  dynamics.start(values);
  return dynamics;
}

function after(dynamics, span, values) {
  expect(dynamics.advance(span, values)).to.equal("complete");
  return [...dynamics.readings()];
}

describe("a model's dynamics", () => {
  it("relax exponentially under a held control", () => {
    const dynamics = started(typedModel("T' = -0.02*(T - 20) + 0.03*power", "T", "power"), [20, 0]);
    expect(after(dynamics, 100, [NaN, 40])[0]).to.be.closeTo(20 + 60 * (1 - Math.exp(-2)), 1e-5);
    expect(after(dynamics, 50)[0]).to.be.closeTo(20 + 60 * (1 - Math.exp(-3)), 1e-5);
  });

  for (const scale of [1e-4, 1, 1e6]) {
    it(`follow the logistic curve to a level of ${scale}`, () => {
      const dynamics = started(typedModel(`x' = x*(1 - x/${scale})`, "x"), [0.1 * scale]);
      expect(after(dynamics, 3)[0] / scale).to.be.closeTo(1 / (1 + 9 * Math.exp(-3)), 1e-6);
    });
  }

  it("ring down a second-order state for twenty periods", () => {
    const dynamics = started(typedModel("x'' = -40*x - 0.2*rate(x)", "x"), [1]);
    const frequency = Math.sqrt(40 - 0.01);
    const exact = Math.exp(-2) * (Math.cos(20 * frequency) + (0.1 / frequency) * Math.sin(20 * frequency));
    expect(after(dynamics, 20)[0]).to.be.closeTo(exact, 1e-5);
    expect(dynamics.moving).to.deep.equal(["x", "rate(x)"]);
  });

  const lagged = (t) => t - 20 * (1 - Math.exp(-t / 20));
  for (const [term, integral] of [
    ["lag(u,20)", lagged(30)],
    ["delay(u,7.5)", 22.5],
    ["lag(delay(u,7.5),20)", lagged(22.5)],
  ]) {
    it(`pass a step through ${term}, in one span or in many`, () => {
      const model = typedModel(`x' = ${term}`, "x", "u");
      const [once, often] = [started(model, [0, 1]), started(model, [0, 1])];
      for (let k = 0; k < 299; k++) after(often, 0.1, [0, 3]);
      expect(after(once, 30, [0, 3])[0]).to.be.closeTo(30 + 2 * integral, 1e-5);
      expect(after(often, 0.1)[0]).to.be.closeTo(30 + 2 * integral, 1e-5);
    });
  }

  it("keep a pulse that is shorter than its dead time", () => {
    const dynamics = started(typedModel("x' = delay(u,10)", "x", "u"), [0, 0]);
    after(dynamics, 2, [0, 5]);
    expect(after(dynamics, 8, [0, 0])[0]).to.equal(0);
    expect(after(dynamics, 100)[0]).to.be.closeTo(10, 1e-9);
  });

  it("keep their lags when the states are put back on readings", () => {
    const dynamics = started(typedModel("x' = lag(u,20)\ny' = 1", "x,y", "u"), [0, 0, 0]);
    after(dynamics, 20, [0, 0, 1]);
    dynamics.observe([7, NaN, 1]);
    expect([...dynamics.readings()].map(Math.round)).to.deep.equal([7, 20]);
    expect(dynamics.rates()[0]).to.be.closeTo(1 - Math.exp(-1), 1e-6);
  });

  it("take a sensor's offset off its readings, and put it back on", () => {
    const dynamics = started(typedModel("x' = -x", "x", "", { offsets: { x: 4 } }), [5]);
    expect(after(dynamics, 1)[0]).to.be.closeTo(4 + Math.exp(-1), 1e-6);
  });

  it("have the Jacobian of their equations and lags", () => {
    const model = typedModel("x' = 10*(y - x)\ny' = 28*x - x*sin(y) + 3*x*lag(u,4)", "x,y", "u");
    const jacobian = started(model, [2, 0.5, 7]).jacobian();
    const exact = [-10, 10, 0, 28 - Math.sin(0.5) + 21, -2 * Math.cos(0.5), 6, 0, 0, -0.25];
    exact.forEach((slope, i) => expect(jacobian[i]).to.be.closeTo(slope, 1e-12));
  });

  it("empty a tank, and bring a flywheel with dry friction to rest", () => {
    const tank = started(typedModel("h' = -0.1*sqrt(h)", "h"), [4]);
    expect(after(tank, 20)[0]).to.be.closeTo(1, 1e-6);
    expect(after(tank, 100)[0]).to.be.closeTo(0, 1e-6);
    const flywheel = started(typedModel("w' = -6*sign(w)", "w", "", { ranges: { w: [-100, 100] } }), [30]);
    expect(after(flywheel, 60)[0]).to.be.closeTo(0, 0.5);
  });

  for (const [line, outcome] of [
    ["x' = x^2", "blow-up"],
    ["x' = x", "blow-up"],
    ["x' = exp(1000*x)", "blow-up"],
    ["x' = -1e7*(x - 2)", "too-stiff"],
  ]) {
    it(`report ${line} as ${outcome}, stay finite and can start again`, () => {
      const dynamics = started(typedModel(line, "x"), [1]);
      expect(dynamics.advance(100)).to.equal(outcome);
      expect(dynamics.readings()[0]).to.be.within(1, 1e13);
      dynamics.start([-1]);
      expect(dynamics.advance(1e-6)).to.equal("complete");
    });
  }
});

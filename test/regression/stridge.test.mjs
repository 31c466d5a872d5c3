import { expect } from "chai";
import { fitByStridge } from "../../dist/src/fit/grid.js";
import { finish } from "../../dist/src/work.js";
import { record } from "../support/paper.mjs";
import { realistic } from "../support/plants-realistic.mjs";
import { plants } from "../support/plants.mjs";
import { modelError } from "../support/score.mjs";

const baselineOf = (plant) => record({ ...plant, duration: plant.learn });
const fit = ({ samples, ...recording }, options) =>
  finish(fitByStridge(samples, { ...recording, selection: "grid", ...options }));
const edited = (recording, edit) => ({
  ...recording,
  samples: recording.samples.map((s, k) => ({ ...s, ...edit(s, k) })),
});
const termsOf = ({ equations }) => Object.values(equations).map((terms) => Object.keys(terms));

describe("the STRidge fit", () => {
  let lorenz;
  before(() => (lorenz = baselineOf(plants.lorenz)));

  for (const name of ["oven", "tanks", "motor", "mount"]) {
    it(`finds the noisy ${name}'s terms by grid search`, () => {
      expect(modelError(fit(baselineOf(plants[name])).equations, plants[name].equations)).to.be.below(0.02);
    });
  }

  it("takes central differences in place of the causal default's rates", () => {
    const causal = record({ ...plants.lorenz, duration: 10 }, 1, { scheme: "auto" });
    expect(fit(causal, { scheme: "auto" })).to.eql(fit(lorenz));
  });

  it("decides the same in any units", () => {
    const scales = [1e5, 1e-4, 3];
    const scaled = edited(lorenz, ({ t, values, rates }) => ({
      t: t * 3600,
      values: values.map((value, i) => value * scales[i]),
      rates: rates.map((rate, i) => (rate * scales[i]) / 3600),
    }));
    const [plain, other] = [fit(lorenz), fit(scaled)];
    expect({ ...other, equations: termsOf(other) }).to.eql({ ...plain, equations: termsOf(plain) });
    expect((other.equations.y.x * 3600 * 1e9) / plain.equations.y.x).to.be.closeTo(1, 1e-8);
  });

  it("keeps a fixed α and γ, and leaves no ridge bias", () => {
    const [none, heavy] = [0, 5].map((alpha) => fit(lorenz, { selection: "fixed", alpha, gamma: 0.01 }));
    expect(heavy).to.include({ alpha: 5, gamma: 0.01 });
    expect(heavy.equations.z["x*y"]).to.be.closeTo(none.equations.z["x*y"], 1e-12);
  });

  it("obeys required and forbidden terms", () => {
    const { equations } = fit(lorenz, { required: { x: ["sin(z)"] }, forbidden: { y: ["y"] } });
    expect(equations.x).to.have.keys("x", "y", "sin(z)");
    expect(equations.y).not.to.have.property("y");
  });

  it("fits a lagged control that the user names", () => {
    const plant = realistic.lag;
    const terms = Object.values(plant.equations)
      .flatMap(Object.keys)
      .filter((label) => label.startsWith("lag"));
    const { equations } = fit(baselineOf(plant), { library: { functions: [], terms } });
    expect(terms).not.to.be.empty;
    expect(modelError(equations, plant.equations)).to.be.below(0.05);
  });

  it("skips missing readings, and is not misled by constant, doubled or overflowing signals", () => {
    const padded = edited(lorenz, ({ values: [x, y, z] }, k) => ({ values: [k % 7 ? x : NaN, y, z, 4, 2 * x] }));
    const { equations } = fit(padded, {
      layout: { states: ["x", "y", "z"], controls: ["still", "twice"] },
      library: { functions: [], terms: ["exp(900*still)"] },
    });
    expect(modelError(equations, plants.lorenz.equations)).to.be.below(0.01);
  });

  it("finds a constant rate", () => {
    const samples = Array.from({ length: 100 }, (_, t) => ({ t, values: [3 * t], rates: [3] }));
    const { equations } = fit({ samples, layout: { states: ["x"], controls: [] }, library: lorenz.library });
    expect(modelError(equations, { x: { 1: 3 } })).to.be.below(1e-12);
  });

  it("never returns an all-zero model, or one from too little data", () => {
    const still = edited(lorenz, () => ({ values: [1, 2, 3], rates: [0, 0, 0] }));
    expect(() => fit(still)).to.throw(/every equation would be zero/);
    expect(() => fit(lorenz, { selection: "fixed", gamma: 1e9 })).to.throw(/lower "gamma"/);
    expect(() => fit({ ...lorenz, samples: lorenz.samples.slice(0, 4) })).to.throw(/Only 3 samples/);
  });
});

import { expect } from "chai";
import { editsBetween } from "../../dist/src/model/edits.js";
import { errorsOf } from "../../dist/src/model/regimes.js";
import { between, modelOf, paperUpdate, record } from "../support/paper.mjs";
import { plants } from "../support/plants.mjs";
import { modelError, sum } from "../support/score.mjs";
import { regimesOf } from "../support/simulate.mjs";

/** Updates the true model of `plant` on the `window` after its terms are `set`. */
function updateAfter(plant, set, window, extras, seed = 1) {
  const changed = { ...plant, changes: [{ at: plant.learn, set }], duration: plant.learn + window };
  const { layout, samples } = record(changed, seed);
  const model = modelOf(layout, plant.equations, extras);
  const { equations, ...rest } = paperUpdate(model, between(samples, plant.learn + plant.dt, Infinity));
  const edits = editsBetween(plant.equations, equations).map(({ kind, state, term }) => `${kind} ${state}: ${term}`);
  return { ...rest, edits, error: modelError(equations, regimesOf(changed)[1].equations) };
}

describe("the update in steps", () => {
  const [OWN_TERMS, ALL] = [
    ["vary", "delete"],
    ["vary", "delete", "add", "vary", "delete"],
  ];
  for (const [name, set, edits] of [
    ["no change", {}, []],
    ["a variation", { y: { x: 22 } }, ["changed y: x"]],
    ["a deletion", { y: { y: 0 } }, ["removed y: y"]],
    ["an addition", { z: { y: 2 } }, ["added z: y"]],
    ["an added constant", { x: { 1: 8 } }, ["added x: 1"]],
    ["two additions", { z: { y: 3, "x^2": 0.3 } }, ["added z: y", "added z: x^2"]],
    ["all three kinds at once", { y: { x: 24, y: 0, z: 0.8 } }, ["changed y: x", "removed y: y", "added y: z"]],
  ]) {
    it(`finds ${name}, and touches nothing else`, () => {
      const result = updateAfter({ ...plants.lorenz, learn: 20 }, set, 3);
      expect(result.edits).to.have.members(edits);
      expect(result.error).to.be.below(0.03);
      expect(result.explained).to.equal(true);
      // The library is opened only for an equation whose own terms do not suffice.
      const needsMore = (state) => edits.some((edit) => edit.startsWith(`added ${state}:`));
      expect(result.steps).to.eql(["x", "y", "z"].map((state) => (needsMore(state) ? ALL : OWN_TERMS)));
    });
  }

  for (const [name, state, term, value, window] of [
    ["oven", "element", "power", 0.0225, 1000],
    ["lorenz-noisy", "y", "x", 22, 3],
  ]) {
    it(`gives standard errors that cover the scatter between runs, and not by far: ${name}`, () => {
      const plant = { ...plants[name], learn: 100 * plants[name].dt };
      const squares = Array.from({ length: 20 }, (_, seed) => {
        const { regime } = updateAfter(plant, { [state]: { [term]: value } }, window, {}, seed + 1);
        return ((regime.equations[state][term] - value) / errorsOf(regime)[state][term]) ** 2;
      });
      expect(Math.sqrt(sum(squares) / squares.length)).to.be.within(0.4, 1.3);
    });
  }

  it("finds one edit through sensor noise", () => {
    const { edits, explained, error } = updateAfter(plants.oven, { element: { power: 0.0225 } }, 1000);
    expect([edits, explained]).to.eql([["changed element: power"], true]);
    expect(error).to.be.below(0.01);
  });

  it("says so when the library cannot explain the data", () => {
    const library = { degree: 1, functions: [], terms: [] };
    expect(updateAfter(plants.lorenz, { z: { "sin(x)": 40 } }, 3, { library }).explained).to.equal(false);
  });

  it("keeps required terms, and adds no forbidden one", () => {
    const method = { required: { y: ["y"] }, forbidden: { z: ["y"] } };
    const { edits } = updateAfter(plants.lorenz, { y: { y: 0 }, z: { y: 2 } }, 3, { method });
    expect(edits).to.include("changed y: y").and.not.include("added z: y");
  });

  it("keeps a term that the window does not excite", () => {
    const samples = Array.from({ length: 50 }, (_, t) => ({ t, values: [0.9 ** t, 0], rates: [-2 * 0.9 ** t] }));
    const model = modelOf({ states: ["x"], controls: ["u"] }, { x: { x: -1, u: 5 } });
    expect(modelError(paperUpdate(model, samples).equations, { x: { x: -2, u: 5 } })).to.be.below(1e-12);
  });

  it("changes nothing on too few samples", () => {
    expect(updateAfter(plants.lorenz, { y: { x: 15 } }, 0.012)).to.deep.include({ edits: [], explained: false });
  });
});

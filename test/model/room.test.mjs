// What a model can hold beside coefficients: inner parameters, a slow disturbance, and several healthy regimes.
import { expect } from "chai";
import { forecast } from "../../dist/src/index.js";
import { formOf } from "../../dist/src/library/parameters.js";
import { editsBetween } from "../../dist/src/model/edits.js";
import { parseModel } from "../../dist/src/model/schema.js";
import { editText } from "../../dist/src/model/text.js";
import { InnovationsFilter } from "../../dist/src/noise/innovations.js";
import { expectTrue, HEALTHY, heater, lazy, only, oven, replay, rowsOf, Run, story, WEAK } from "../method/rig.mjs";
import { calibrationOf, typedModel } from "../support/models.mjs";
import { named, sum } from "../support/score.mjs";
import { randomSource, settingsOf } from "../support/simulate.mjs";
import { throughJson } from "../support/stages.mjs";

describe("inner parameters", () => {
  for (const [label, form, parameters] of [
    ["lag(u,20)", "lag(u,#)", [20]],
    ["lag(delay(u,5),2.5)*x", "lag(delay(u,#),#)*x", [5, 2.5]],
    ["x/(x+2.5)", "x/(x+#)", [2.5]],
    ["exp(-8750/T1)*x^2", "exp(-#/T1)*x^2", [8750]],
    ["sqrt(1/x)", "sqrt(1/x)", []],
    ["sin(room 2)", "sin(room 2)", []],
  ]) {
    it(`are read from ${label}`, () => expect(formOf(label, ["x", "u", "T1", "room 2"])).to.eql({ form, parameters }));
  }

  it("change within one term, which neither goes nor comes", () => {
    const [edit, ...others] = editsBetween({ x: { "lag(u,20)": 2 } }, { x: { "lag(u,30)": 2 } });
    expect(others).to.eql([]);
    expect(edit).to.deep.include({ kind: "changed", term: "lag(u,30)", was: "lag(u,20)", from: 2, to: 2 });
    expect(edit.parameters).to.eql({ from: [20], to: [30] });
    expect(editText(edit)).to.match(/20[^]* became [^]*30/);
  });

  it("are not paired where that would be a guess", () => {
    const edits = editsBetween({ x: { "lag(u,20)": 2 } }, { x: { "lag(u,5)": 1, "lag(u,40)": 1, "lag(v,20)": 1 } });
    expect(edits.map(({ kind }) => kind)).to.eql(["removed", "added", "added", "added"]);
  });
});

describe("a slow disturbance in the noise model", () => {
  it("lets the filter whiten what a plain one cannot", () => {
    const random = randomSource(1);
    const [memory, size] = [50, 0.3];
    const fade = Math.exp(-1 / memory);
    let [slope, noise] = [0, 0];
    const residuals = Array.from({ length: 5000 }, () => {
      const before = noise;
      [slope, noise] = [fade * slope + size * Math.sqrt(1 - fade ** 2) * random.normal(), random.normal()];
      return slope + noise - before;
    });
    const whitened = (levels) => {
      const [filter, carried, out] = [new InnovationsFilter(1, levels), new Float64Array(2), new Float64Array(1)];
      const scores = residuals.map((residual) => {
        filter.prepare(1);
        filter.innovate([residual], carried, out);
        filter.commit(true);
        filter.carry([residual], carried, out);
        return out[0] / Math.sqrt(filter.variance);
      });
      return [0, 1].map((lag) => sum(scores.slice(lag).map((score, k) => score * scores[k])) / scores.length);
    };
    const [variance, likeness] = whitened({ sensor: 1, process: 0, disturbance: { variance: size ** 2, memory } });
    expect(variance).to.be.closeTo(1, 0.06);
    expect(likeness).to.be.closeTo(0, 0.04);
    expect(whitened({ sensor: 1, process: 0.05 })[1]).to.be.above(0.5);
  });

  it("is kept by the model, and widens a forecast's band", () => {
    const disturbance = { size: 0.1, time: 20 };
    const modelWith = (more) =>
      typedModel("dx/dt = -0.01*x", "x", "", { step: 1, calibration: { x: { ...calibrationOf(0.1, 0.01), ...more } } });
    expect(parseModel(throughJson(modelWith({ disturbance }))).calibration.x.disturbance).to.eql(disturbance);
    const widthOf = (model) => {
      const { low, high } = forecast(model, { t: 0, x: 1 }, { horizon: 500 }).signals.x;
      return high.at(-1) - low.at(-1);
    };
    expect(widthOf(modelWith({ disturbance }))).to.be.above(10 * widthOf(modelWith({})));
  });
});

describe("a model with two healthy regimes", () => {
  const BROKEN = 0.012;
  const plant = oven([heater(2000, WEAK), heater(2700, BROKEN), heater(3400, HEALTHY)], 4000);
  const settings = settingsOf(plant);
  const events = lazy(() => {
    const { model } = only(replay(rowsOf(plant).slice(0, 1600), settings), "learned");
    const equations = { ...model.equations, element: { ...model.equations.element, power: WEAK } };
    const run = new Run(settings);
    run.send({ model: { ...model, otherBaselines: [{ equations, covariance: model.covariance }] } });
    run.feed(rowsOf(plant).slice(1600, 3000));
    return [...run.events, ...new Run(settings, throughJson(run.monitor.save())).replay(rowsOf(plant).slice(3000))];
  });

  it("takes either for healthy, and a third for a fault, across a restart", () => {
    expect(story(events()).join()).to.equal("learned,diverged,recovered,diverged,restored");
    expect(named(events(), "notice").find(({ code }) => code === "regime").t).to.be.within(2000, 2200);
    for (const event of named(events(), "restored", "recovered")) expectTrue(event, plant);
    for (const { text } of named(events(), "restored")) expect(text).to.include("another of its healthy regimes");
  });

  it("measures a fault from the regime that it came in, and keeps both", () => {
    expect(only(events(), "recovered").edits[0].from).to.be.closeTo(WEAK, 0.001);
    const { otherBaselines, baseline } = named(events(), "restored").at(-1).model;
    expect([otherBaselines.length, baseline]).to.eql([1, undefined]);
    expect(otherBaselines[0].equations.element.power).to.be.closeTo(WEAK, 0.001);
  });
});

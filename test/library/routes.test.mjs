import { expect } from "chai";
import { SindyError } from "../../dist/src/errors.js";
import { simulate } from "../../dist/src/index.js";
import { withInputs } from "../../dist/src/library/inputs.js";
import { parseTerm } from "../../dist/src/library/parse.js";
import { Dynamics } from "../../dist/src/model/dynamics.js";
import { editText } from "../../dist/src/model/text.js";
import { variablesIn } from "../../dist/src/model/variables.js";
import { typedModel } from "../support/models.mjs";

const layout = { states: ["x"], controls: ["u"] };
const termOf = (text) => parseTerm(text, variablesIn([text], layout).names);

describe("limits in a term", () => {
  for (const [text, label, values, slopes] of [
    ["max( u - 15, 0 )", "max(u-15,0)", [0, 5, 75], [0, 1, 1]],
    ["min(u,2*40)", "min(u,80)", [-30, 20, 80], [1, 1, 0]],
    ["clamp(u, -5, 50)", "clamp(u,-5,50)", [-5, 20, 50], [0, 1, 0]],
    ["deadband(u,~25)", "deadband(u,25)", [-5, 0, 65], [1, 0, 1]],
  ]) {
    it(`${text} has its label, values and slopes`, () => {
      const term = termOf(text);
      const slopeAt = (u, out = new Float64Array(2)) => (term.addGradient([0, u], 1, out), out[1]);
      expect([term.label, termOf(label).label]).to.eql([label, label]);
      expect([-30, 20, 90].map((u) => term.value([0, u]))).to.eql(values);
      expect([-30, 20, 90].map((u) => slopeAt(u))).to.eql(slopes);
    });
  }

  for (const text of ["max(u)", "max(u,x)", "clamp(u,5,1)", "deadband(u,-1)", "sin(u,1)", "(u,1)", "u,1", "~u"]) {
    it(`${text} is refused`, () => expect(() => termOf(text)).to.throw(SindyError, /Cannot read/));
  }
});

describe("a control's route", () => {
  const samples = Array.from({ length: 900 }, (_, k) => ({
    t: 7000 + k / 4,
    values: [0, [2, 6, 1, 4][Math.floor(k / 90) % 4]],
  }));

  for (const [text, words] of [
    ["lag(lag(u,3),5)", "u (lagging 3 s, lagging 5 s)"],
    ["lag(delay(clamp(u,1.5,5),2),4)", "u (between 1.5 and 5, delayed 2 s, lagging 4 s)"],
    ["sqrt(tank(u,0.8))", "u (through a tank)"],
    ["sqrt(tank(u,0.8,20))", "u (through a tank)"],
    ["smooth(u)", "u"],
    ["lag(smooth(u),2)", "u (lagging 2 s)"],
    ["next(u)", "u"],
    ["daily(2.5)", "the daily cycle"],
  ]) {
    it(`${text} is the same sample by sample as in a simulation, and has words`, () => {
      const [term, variables] = [termOf(text.replaceAll(",", " , ")), variablesIn([text], layout)];
      expect(term.label).to.equal(text);
      const dynamics = new Dynamics(typedModel(`x' = ${text}`, "x", "u", { ranges: { u: [1, 6] } }));
      dynamics.start(samples[0].values, samples[0].t);
      const misses = withInputs(samples, variables)
        .slice(1)
        .map(({ values }, k) => {
          dynamics.advance(0.25, samples[k].values, values);
          dynamics.rates();
          return Math.abs(term.value(dynamics.field.values) - term.value(values));
        });
      expect(Math.max(...misses.slice(300))).to.be.below(0.005 * 6);
      expect(editText({ state: "x", term: text, kind: "added", from: 0, to: 1 })).to.equal(
        `a new effect of ${words} on x appeared (1.00)`,
      );
    });
  }

  it("out of a tank that overflows is all that went in, sample by sample as in a simulation", () => {
    const text = "outflow(tank(u,0.8,20))";
    const outflows = withInputs(samples, variablesIn([text], layout)).map(({ values }) => values[2]);
    expect([outflows[89], outflows[179], outflows[269]].map((flow) => flow.toFixed(2))).to.eql([
      "2.00",
      "6.00",
      "1.00",
    ]);
    const rows = samples.map(({ t, values }, k) => ({ t, x: k ? null : 0, u: values[1] }));
    const run = simulate(typedModel(`x' = ${text}`, "x", "u", { ranges: { u: [1, 6] } }), rows);
    const passed = outflows.slice(90, 540).reduce((total, flow) => total + flow / 4, 0);
    expect(run[539].values.x - run[89].values.x).to.be.closeTo(passed, 0.002 * passed);
  });

  it("through a tank empties in a finite time, and a daily cycle peaks at its hour", () => {
    const run = (line, rows) => simulate(typedModel(line, "x", "u"), rows).at(-1).values.x;
    // The tank holds 9, and all of it flows out.
    expect(run("x' = sqrt(tank(u,2))", [{ t: 0, x: 0, u: 3 }, { t: 1e-9, u: 0 }, { t: 100 }])).to.be.closeTo(
      2 * 9,
      0.02,
    );
    expect(run("x' = daily(6)", [{ t: 0, x: 0, u: 0 }, { t: 43_200 }])).to.be.closeTo(86_400 / Math.PI, 1);
  });

  for (const text of ["delay(lag(u,1),2)", "tank(u)", "tank(u,-1)", "smooth(x)", "next(u,1)", "daily()", "lag(u,-2)"]) {
    it(`${text} is refused`, () => expect(() => termOf(text)).to.throw(SindyError, /does not apply there/));
  }
});

import { expect } from "chai";
import { derivativeBlueprint } from "../../dist/src/stages/derivative.js";
import { libraryBlueprint } from "../../dist/src/stages/library.js";
import { finish } from "../../dist/src/work.js";

const stream = { states: ["x"], controls: ["u"] };
const sampleAt = (t) => ({ t, values: { x: t * t, u: 2 } });
const carrying = (payload, extras) => ({ payload, sindy: { stream }, ...extras });
const samplesOf = (messages) => messages.flatMap(({ payload }) => payload ?? []);

const fail = (error) => {
  throw error;
};

function run(blueprint, messages) {
  const sent = [];
  const stage = blueprint.create({ asset: "a", send: (msg) => sent.push(msg), fail });
  for (const msg of messages) {
    const work = stage.receive(msg);
    if (work) finish(work);
  }
  return sent;
}

describe("the derivative stage", () => {
  const blueprint = derivativeBlueprint({ scheme: "central" });

  it("adds rates and the scheme, and sends the tail before the end of a recording", () => {
    const tally = { samples: 3, rejected: {} };
    const sent = run(blueprint, [...[0, 1, 2].map((t) => carrying(sampleAt(t))), { complete: true, sindy: { tally } }]);
    expect(samplesOf(sent).map(({ rates }) => rates.x)).to.eql([null, 2, 4]);
    expect(sent.at(-2).sindy.stream).to.eql({ ...stream, scheme: "central" });
    expect(sent.at(-1)).to.eql({ complete: true, sindy: { tally } });
  });

  it("gives the same samples one by one as in one large array", () => {
    const samples = Array.from({ length: 7000 }, (_, t) => sampleAt(t));
    const singly = run(blueprint, [...samples.map((sample) => structuredClone(carrying(sample))), { complete: true }]);
    expect(samplesOf(run(blueprint, [carrying(samples, { complete: true })]))).to.eql(samplesOf(singly));
  });

  it("sends the held samples under their own layout when the signals change", () => {
    const other = { payload: { t: 9, values: { y: 1 } }, sindy: { stream: { states: ["y"], controls: [] } } };
    const sent = run(blueprint, [carrying(sampleAt(0)), other, { complete: true }]);
    expect(sent.slice(0, -1).map(({ payload, sindy }) => [payload.t, ...sindy.stream.states])).to.eql([
      [0, "x"],
      [9, "y"],
    ]);
  });

  it("hands a reset on at once, though its sample must wait", () => {
    const sent = run(blueprint, [carrying(sampleAt(0), { reset: true })]);
    expect(sent.map(({ reset, payload }) => [reset, payload])).to.eql([[true, undefined]]);
  });
});

describe("the library stage", () => {
  it("adds features, null where they cannot be known, and the library", () => {
    const blueprint = libraryBlueprint({ degree: "1", functions: "sqrt", terms: "u*x, lag(u,5)" });
    const [known, missing] = run(blueprint, [
      carrying(sampleAt(3)),
      carrying({ t: 4, gap: true, values: { x: null, u: 1 } }),
    ]);
    expect(known.payload.features).to.eql({ 1: 1, x: 9, u: 2, "lag(u,5)": null, "sqrt(x)": 3, "x*u": 18 });
    expect(known.sindy.stream.library).to.eql({ degree: 1, functions: ["sqrt"], terms: ["u*x", "lag(u,5)"] });
    expect(missing.payload.features).to.include({ x: null, u: 1, "x*u": null });
    expect(missing.payload.gap).to.equal(true);
  });

  it("shows a few dozen features when no degree is set", () => {
    const shown = (count) => {
      const states = Array.from({ length: count }, (_, i) => `s${i}`);
      const [sent] = run(libraryBlueprint({}), [
        { payload: { t: 0, values: {} }, sindy: { stream: { states, controls: [] } } },
      ]);
      return Object.keys(sent.payload.features).length;
    };
    expect([3, 6, 30].map(shown)).to.eql([20, 28, 31]);
  });

  it("names a term that fits no signal", () => {
    expect(() => run(libraryBlueprint({ terms: "x*flow" }), [carrying(sampleAt(0))])).to.throw(
      /"flow" is not a signal/,
    );
  });
});

describe("both annotating stages", () => {
  for (const [name, blueprint] of [
    ["derivative", derivativeBlueprint({})],
    ["library", libraryBlueprint({})],
  ]) {
    it(`${name} hands on what is not a sample, and refuses raw payloads`, () => {
      const messages = [{ reset: true }, { model: {} }, { command: "name", name: "leak" }, { sindy: { notice: {} } }];
      expect(run(blueprint, messages)).to.eql(messages);
      expect(() => run(blueprint, [{ payload: { x: 1 } }])).to.throw(/sindy-signals/);
    });
  }
});

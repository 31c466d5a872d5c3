import { expect } from "chai";
import fc from "fast-check";
import { SindyError } from "../../dist/src/errors.js";
import { predictBlueprint } from "../../dist/src/stages/predict.js";
import { finish } from "../../dist/src/work.js";
import { typedModel } from "../support/models.mjs";

const model = typedModel("T' = -0.02*(T - 20) + 0.03*lag(power,10)", "T", "power");
const learned = { payload: { event: "learned", t: 0 }, model };
const sample = (t) => ({ t, values: { T: 20 + t, power: t % 7 }, predicted: { T: 20 }, score: 0 });
const samples = (count) => Array.from({ length: count }, (_, t) => sample(t));

/** A stage, and a function that hands it messages and returns the forecasts that they cause. */
function predictor(settings = {}, saved) {
  const sent = [];
  const stage = predictBlueprint(settings).create(
    { asset: "oven-2", send: (msg) => sent.push(msg.payload), keep() {} },
    saved,
  );
  const send = (...messages) => {
    for (const msg of messages) finish(stage.receive(msg));
    return sent.splice(0);
  };
  return { stage, send };
}

describe("the predict stage", () => {
  const startsOf = (settings, count) =>
    predictor(settings)
      .send(learned, ...samples(count).map((payload) => ({ payload })))
      .map(({ t }) => t);

  it("forecasts ten times a horizon, unless told otherwise", () => {
    expect(startsOf({}, 100)).to.deep.equal([0, 30, 60, 90]);
    expect(startsOf({ horizon: "500" }, 100)).to.deep.equal([0, 50]);
    expect(startsOf({ every: "0" }, 3)).to.deep.equal([0, 1, 2]);
    expect(startsOf({ trigger: "request" }, 100)).to.deep.equal([]);
  });

  it("waits for a model, and then forecasts from the samples that came before it", () => {
    const { stage, send } = predictor();
    expect(send({ payload: samples(50) })).to.deep.equal([]);
    expect(stage.status().phase).to.equal("waiting");
    expect(send(learned)).to.deep.equal(predictor().send(learned, { payload: samples(50) }));
    expect(stage.status().phase).to.equal("running");
  });

  it("answers an inject or msg.forecast, whose options hold for that answer alone", () => {
    const { send } = predictor({ trigger: "request", horizon: "60", limits: "T > 100" });
    send(learned, { payload: sample(0) }, { complete: true }, { payload: { event: "summary", t: 0, samples: 1 } });
    const [asked, injected] = send({ forecast: { horizon: 600, whatIf: { power: 100 } } }, { payload: 1.8e12 });
    expect(asked.text).to.match(/^oven-2: with power at 100, T will rise above 100 in about 4\d\.\d s\.$/);
    expect(injected.text).to.equal("oven-2: T will not rise above 100 within 1 min.");
  });

  it("forecasts from each flat object that has no time", () => {
    const { send } = predictor();
    const forecasts = send({ model, payload: { T: 50, power: true } }, { payload: { T: 70 } });
    expect(forecasts.map(({ signals, controls }) => [signals.T.value[0], controls.power])).to.deep.equal([
      [50, 1],
      [70, 1],
    ]);
  });

  it("reads a flat object's time from ISO text or epoch milliseconds", () => {
    const payloads = [
      { time: "2027-01-15T08:00:00Z", T: 50, power: 0 },
      { timestamp: 1.8e12 + 1000, T: 49 },
      { ts: 1.8e12 + 400_000, T: 20 },
    ];
    const forecasts = predictor({ every: 60 }).send(learned, ...payloads.map((payload) => ({ payload })));
    expect(forecasts.map(({ time }) => time)).to.deep.equal(["2027-01-15T08:00:00.000Z", "2027-01-15T08:06:40.000Z"]);
  });

  it("bridges a missing reading with the model, not with 0", () => {
    const [{ signals }] = predictor().send(learned, {
      payload: [
        { t: 0, T: 120, power: 0 },
        { t: 10, T: null },
      ],
    });
    expect(signals.T.value[0]).to.be.closeTo(20 + 100 * Math.exp(-0.2), 1e-4);
  });

  it("starts afresh when the clock runs backwards", () => {
    const forecasts = predictor().send(learned, { payload: samples(50) }, { payload: sample(3) });
    expect(forecasts[1]).to.deep.equal(predictor().send(learned, { payload: sample(3) })[0]);
  });

  it("says that its model is out of date, from an alarm until the next model", () => {
    const { send } = predictor({ trigger: "request" });
    const ask = { forecast: true };
    const forecasts = send(
      learned,
      { payload: sample(0) },
      { payload: { event: "diverged", t: 0 } },
      ask,
      learned,
      ask,
    );
    expect(forecasts.map(({ stale, text }) => [stale, text.includes("has changed")])).to.deep.equal([
      [true, true],
      [false, false],
    ]);
  });

  it("carries on from its saved state, which holds no more samples than its lag needs", () => {
    const { stage, send } = predictor();
    send(learned, { payload: samples(5000) });
    const saved = JSON.parse(JSON.stringify(stage.save()));
    expect(saved.observations).to.have.length(71);
    expect(predictor({}, saved).send({ forecast: true })).to.deep.equal(send({ forecast: true }));
    expect(() => predictor({}, { ...saved, observations: 3 })).to.throw(SindyError, /damaged/);
  });

  it("names what is missing, and keeps its model when sent a malformed one", () => {
    const { send } = predictor();
    expect(() => send({ forecast: true })).to.throw(SindyError, /no model for "oven-2"/);
    expect(() => send(learned, { forecast: true })).to.throw(SindyError, /recent value of T, power/);
    expect(() => send({ model: { format: 1 } })).to.throw(SindyError, /model cannot be used/);
    expect(send({ payload: sample(0) })).to.have.length(1);
  });

  it("gives a forecast in plain JSON, or a SindyError, for any message", () => {
    const anything = fc.anything({ maxDepth: 2, withBigInt: true, withNullPrototype: true, withTypedArray: true });
    const some = (...keys) =>
      fc.record(Object.fromEntries(keys.map((key) => [key, fc.oneof(fc.double(), fc.nat(99), anything)])), {
        requiredKeys: [],
      });
    const message = fc.record(
      {
        payload: fc.oneof(anything, some("t", "T", "power")),
        forecast: fc.oneof(anything, some("horizon", "limits", "whatIf")),
      },
      { requiredKeys: [] },
    );
    fc.assert(
      fc.property(message, (msg) => {
        const { send } = predictor({ every: 0 });
        let forecasts;
        try {
          forecasts = send({ payload: sample(0), model }, msg);
        } catch (error) {
          return error instanceof SindyError;
        }
        return !JSON.stringify(forecasts).includes("null");
      }),
      { seed: 1, numRuns: 400 },
    );
  }).timeout(20_000);
});

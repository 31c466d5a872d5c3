import { expect } from "chai";
import fc from "fast-check";
import { SindyError } from "../../dist/src/errors.js";
import { Dynamics } from "../../dist/src/model/dynamics.js";
import { parseModel } from "../../dist/src/model/schema.js";
import { calibrationOf } from "../support/models.mjs";

const minimal = { format: 1, states: ["T"], controls: ["u"], equations: { T: { T: -0.02, "lag(u,20)": 0.03 } } };
const regime = {
  equations: { T: { T: -0.02 } },
  covariance: { T: { terms: ["T"], matrix: [[1e-8]] } },
  offsets: { T: 2 },
  name: "no heat",
};
const full = {
  ...parseModel(minimal),
  library: { degree: 2, functions: ["sqrt"], terms: ["T*delay(u,3)"] },
  ranges: { T: [20, 80], u: [0, 100] },
  calibration: { T: calibrationOf(0.1) },
  horizon: { tolerance: 1, interval: 10 },
  baseline: regime,
  memory: [regime],
};

/** Every object and array within a value, and each place in it. */
const partsOf = (value) => (typeof value === "object" ? [value, ...Object.values(value).flatMap(partsOf)] : []);
const placesOf = (value) => partsOf(value).flatMap((part) => Object.keys(part).map((key) => [part, key]));

describe("reading a model", () => {
  it("fills a minimal document with defaults", () => {
    expect(parseModel(minimal)).to.deep.equal({
      ...minimal,
      covariance: {},
      offsets: {},
      from: 0,
      step: 1,
      samples: 0,
      library: { functions: [], terms: [] },
      method: { scheme: "auto", selection: "auto", required: {}, forbidden: {} },
      ranges: {},
      memory: [],
    });
  });

  it("takes an object, JSON text or a Buffer, with or without a byte-order mark", () => {
    const text = JSON.stringify(full);
    for (const form of [full, text, `\ufeff${text}`, Buffer.from(`\ufeff${text}`)])
      expect(parseModel(form)).to.deep.equal(full);
  });

  it("shares nothing with its input, nor with another result", () => {
    for (const document of [minimal, full]) {
      const parts = [...new Set(partsOf(document)), ...partsOf(parseModel(document)), ...partsOf(parseModel(document))];
      expect(new Set(parts).size).to.equal(parts.length);
    }
  });

  it("gives terms their canonical labels", () => {
    const covariance = { T: { terms: ["u * T"], matrix: [[1]] } };
    const model = parseModel({ ...minimal, equations: { T: { "u*T": 1, "lag(u, 20)": 2, "T*T": 3 } }, covariance });
    expect(model.equations).to.deep.equal({ T: { "T*u": 1, "lag(u,20)": 2, "T^2": 3 } });
    expect(model.covariance.T.terms).to.deep.equal(["T*u"]);
  });

  it("keeps __proto__ as a name", () => {
    const text = JSON.stringify(full).replaceAll(/\bT\b/g, "__proto__");
    expect(JSON.stringify(parseModel(text))).to.equal(
      JSON.stringify(parseModel(full)).replaceAll(/\bT\b/g, "__proto__"),
    );
  });

  for (const [what, document, message] of [
    ["broken JSON", "{", /not valid JSON/],
    ["an array", [], /not a JSON object/],
    ["no format", { ...minimal, format: undefined }, /no format number/],
    ["a newer format", { format: 2 }, /format 2.*Update the package/],
    ["a coefficient that is null", { ...minimal, equations: { T: { T: null } } }, /"equations.T.T"/],
    ["a coefficient that is NaN", { ...minimal, equations: { T: { T: NaN } } }, /"equations.T.T"/],
    ["a signal listed twice", { ...minimal, controls: ["T"] }, /"T" twice/],
    ["too many signals", { ...minimal, controls: Array.from({ length: 64 }, (_, i) => `u${i}`) }, /at most 64/],
    ["a state with no equation", { ...minimal, states: ["T", "constructor"] }, /no equation for "constructor"/],
    ["a rate with no equation", { ...minimal, equations: { T: { "rate(T)": 1 } } }, /no equation for "rate\(T\)"/],
    ["an equation for a control", { ...minimal, equations: { T: {}, u: {} } }, /equation for "u"/],
    ["an unknown signal in a term", { ...minimal, equations: { T: { v: 1 } } }, /"v" is not a signal/],
    ["code for a term", { ...minimal, equations: { T: { "process.exit(1)": 1 } } }, /not a function/],
    ["a term given twice", { ...minimal, equations: { T: { "T*u": 1, "u*T": 1 } } }, /T\*u twice/],
    ["a covariance of other terms", { ...minimal, covariance: { T: { terms: ["u"], matrix: [[1]] } } }, /covariance/],
    [
      "a covariance that is not square",
      { ...minimal, covariance: { T: { terms: ["T"], matrix: [[1, 2]] } } },
      /1 by 1/,
    ],
    ["an offset of a control", { ...minimal, offsets: { u: 1 } }, /offset for "u"/],
    ["a state with no calibration", { ...minimal, calibration: {} }, /no calibration for "T"/],
    ["an unknown function", { ...minimal, library: { functions: ["eval"] } }, /no function "eval"/],
    ["a damaged memory", { ...minimal, memory: [{ equations: { T: { v: 1 } } }] }, /"v" is not a signal/],
  ]) {
    it(`refuses ${what}, and says why`, () => expect(() => parseModel(document)).to.throw(SindyError, message));
  }

  it("gives a model that can be run, or a SindyError, whatever one part is replaced with", () => {
    const anything = fc.oneof(
      fc.anything({ maxDepth: 2, withBigInt: true, withMap: true, withNullPrototype: true, withTypedArray: true }),
      fc.constantFrom(...partsOf(full), "T", "u"),
    );
    fc.assert(
      fc.property(fc.nat(), anything, (choice, value) => {
        const holder = { document: JSON.parse(JSON.stringify(full)) };
        const places = placesOf(holder);
        const [part, key] = places[choice % places.length];
        part[key] = value;
        let model;
        try {
          model = parseModel(holder.document);
        } catch (error) {
          return error instanceof SindyError;
        }
        const dynamics = new Dynamics(model);
        dynamics.start([...model.states, ...model.controls].fill(1));
        dynamics.advance(1);
        expect(parseModel(model)).to.deep.equal(model);
      }),
      { seed: 1, numRuns: 1500 },
    );
  });
});

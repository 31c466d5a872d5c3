import { expect } from "chai";
import fc from "fast-check";
import { SampleRing } from "../dist/src/detect/sample-ring.js";
import { Batch } from "../dist/src/messages/batch.js";
import { packSamples, unpackSamples } from "../dist/src/packed-samples.js";

const numbers = fc.array(fc.double(), { maxLength: 5 });
const sample = fc.record(
  {
    t: fc.double({ noNaN: true }),
    values: numbers,
    rates: numbers,
    gap: fc.constant(true),
    supplied: fc.constant({ features: { own: 2 } }),
  },
  { requiredKeys: ["t", "values"] },
);
const plain = (samples) => samples.map((each) => ({ ...each }));

describe("samples that are kept as numbers", () => {
  it("come back as they were", () => {
    const comesBack = (samples) => void expect(plain(unpackSamples(packSamples(samples)))).to.eql(plain(samples));
    fc.assert(fc.property(fc.array(sample), comesBack), { seed: 1, numRuns: 200 });
  });

  it("leave a batch that has waited the same on the wire", () => {
    const samples = Array.from({ length: 20 }, (_, t) => ({ t, values: [t / 3, 1], ...(t === 5 && { gap: true }) }));
    const batch = new Batch({ states: ["air"], controls: ["power"] }, samples);
    const { payload } = batch;
    batch.pack();
    expect(batch.samples).to.not.equal(samples);
    expect(batch.unpacked().payload).to.eql(payload);
  });

  it("keep their gaps and scores apart in the ring, at a score of 0 too", () => {
    const ring = new SampleRing(1, 1);
    const marks = [0, 0.5, Infinity].flatMap((score) => [true, false].map((gap) => ({ score, gap })));
    marks.forEach(({ score, gap }, t) => ring.add({ t, values: [1], gap }, [1], score));
    expect(ring.judged().map(({ score, gap }) => ({ score, gap }))).to.eql(marks);
  });
});

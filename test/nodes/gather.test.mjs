import { setImmediate as nextTurn } from "node:timers/promises";
import { expect } from "chai";
import { Gatherer } from "../../dist/nodes/shared/gather.js";
import { asMessage, Batch } from "../../dist/src/messages/batch.js";

describe("a burst of samples", () => {
  const stream = { states: ["x"], controls: [] };
  const sample = (t, more) => Object.assign(asMessage(new Batch(stream, [{ t, values: [t] }])), more);
  const times = Array.from({ length: 20 }, (_, t) => t);
  let sent, gatherer;
  beforeEach(() => {
    sent = [];
    gatherer = new Gatherer((asset, msg) => sent.push({ asset, ...msg }));
  });
  const timesOf = (asset) =>
    sent.filter((msg) => msg.asset === asset).map(({ payload }) => [payload].flat().map((s) => s.t));

  it("goes singly at first and then as one array, asset by asset", async () => {
    for (const t of times) for (const asset of ["a", "b"]) gatherer.take(asset, sample(t));
    await nextTurn();
    for (const asset of ["a", "b"])
      expect(timesOf(asset)).to.eql([...times.slice(0, 8).map((t) => [t]), times.slice(8)]);
  });

  it("is not overtaken by the end of the recording", () => {
    for (const t of times) gatherer.take("a", sample(t));
    gatherer.take("a", { complete: true });
    expect(sent.pop().complete).to.equal(true);
    expect(timesOf("a").flat()).to.eql(times);
  });

  it("stays single within a link call", () => {
    for (const t of times) gatherer.take("a", sample(t, { _linkSource: [] }));
    expect(timesOf("a")).to.eql(times.map((t) => [t]));
  });
});

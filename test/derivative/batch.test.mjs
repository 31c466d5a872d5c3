import { expect } from "chai";
import { derivativeBlueprint } from "../../dist/src/stages/derivative.js";
import { libraryBlueprint } from "../../dist/src/stages/library.js";
import { asMessage, Batch, batchOf } from "../../dist/src/messages/batch.js";

describe("a batch between nodes", () => {
  const stream = { states: ["x"], controls: [] };
  const batch = () =>
    asMessage(
      new Batch(
        stream,
        Array.from({ length: 40 }, (_, t) => ({ t, values: [2 * t] })),
      ),
    );
  const through = (blueprint, msg) => {
    let out;
    blueprint.create({ send: (sent) => (out = asMessage(sent)) }).receive(msg);
    return out;
  };
  const annotated = (msg) => through(libraryBlueprint({ degree: "2" }), through(derivativeBlueprint({}), msg));

  it("reads the same whether or not it was copied on the way", () => {
    const [direct, copied] = [annotated(batch()), annotated(JSON.parse(JSON.stringify(batch())))];
    expect(batchOf(direct).samples).to.have.length(40);
    expect(direct.payload).to.eql(copied.payload);
    expect(direct.payload[3].features).to.eql({ 1: 1, x: 6, "x^2": 36 });
    expect(direct.payload[3].rates.x).to.be.closeTo(2, 1e-9);
  });

  it("carries what a flow changes in its payload, or puts in its place", () => {
    const [changed, replaced] = [batch(), batch()];
    changed.payload[3].values.x = 7;
    replaced.payload = { t: 0, values: { x: 5 } };
    expect(annotated(changed).payload[3].features["x^2"]).to.equal(49);
    expect(annotated(replaced).payload.features["x^2"]).to.equal(25);
  });
});

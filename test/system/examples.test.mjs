import fs from "node:fs";
import path from "node:path";
import { expect } from "chai";
import { hastened, runFlows, versionsOf } from "../support/examples.mjs";
import { ROOT } from "../support/processes.mjs";

const HASTE = 8;

function expectEdit({ edits }, state, term, to) {
  expect(edits.map((edit) => [edit.state, edit.term])).to.deep.equal([[state, term]]);
  expect(edits[0].to / to).to.be.closeTo(1, 0.1);
}

describe("the examples", () => {
  let run;
  const start = async (flows) => (run = await runFlows(hastened(flows, HASTE)));
  const example = (name, claim, check) => {
    for (const { flows, from } of versionsOf(name)) {
      it(`${name} (${from.join(", ")}) ${claim}`, () => start(flows).then(check));
    }
  };
  const expectWeakHeater = async () => expectEdit(await run.shown("recovered"), "element", "power", 0.0225);

  afterEach(async () => {
    const errors = run.errors();
    await run.stop();
    expect(errors).to.deep.equal([]);
  });

  example("quick-start", "explains the weak heater, and sees it mended", async () => {
    await expectWeakHeater();
    await run.press("quick-start-off");
    await run.shown("restored");
  });

  for (const name of ["demo", "topic-per-sensor"]) example(name, "explains the weak heater", expectWeakHeater);

  example("chain", "explains the leak", async () => {
    expectEdit(await run.shown("recovered"), "upper", "sqrt(upper)", -0.062);
  });

  example("own-feature", "learns with the function node's features, and names the one that changed", async () => {
    const { equations } = await run.shown("learned");
    expect(equations.lower).to.have.keys("upper outflow", "lower outflow");
    const recovered = await run.shown("recovered");
    expectEdit(recovered, "upper", "upper outflow", -0.062);
    expect(recovered.text).to.include("the effect of upper outflow on upper grew");
  });

  example("fleet", "learns three ovens, and blames only the faulty one", async () => {
    await expectWeakHeater();
    const texts = (kind) => run.payloads().flatMap(({ event, text }) => (event === kind ? [text] : []));
    expect(texts("learned")).to.have.length(3);
    expect(texts("diverged")).to.have.length(1);
    expect(texts("diverged")[0]).to.include("fleet/oven-2");
  });

  example("paper-lorenz", "finds that ρ fell, and that it returned", async () => {
    await run.shown("summary");
    const models = run.payloads().filter(({ equations }) => equations);
    expect(models.map(({ equations }) => Math.round(equations.y.x))).to.deep.equal([28, 15, 28]);
  });

  example("paper-van-der-pol", "finds each value of μ", async () => {
    await run.shown("summary");
    const models = run.payloads().filter(({ equations }) => equations);
    expect(models.map(({ equations }) => Math.round(2 * equations.y.y) / 2)).to.deep.equal([5, 7.5, 6]);
  });

  example("backtest", "explains the sample file, and says the same when it is replayed", async () => {
    await run.press("backtest-sample");
    expect((await run.shown("summary")).samples).to.equal(6000);
    expectEdit(await run.shown("recovered"), "water", "power", 0.48 / 500);
    const first = run.payloads();
    await run.press("backtest-start");
    await run.shown(({ event }, i) => event === "summary" && i >= first.length);
    expect(run.payloads().slice(first.length)).to.deep.equal(first);
  });

  example("forecast", "tells when the oven would pass its limit at full power", async () => {
    await run.shown(({ outcome }) => outcome === "complete");
    await run.press("forecast-ask");
    const { crossings, signals } = await run.shown(({ controls }) => controls.power === 100);
    expect(crossings[0]).to.include({ signal: "air", above: 200 });
    expect(crossings[0].after).to.be.within(0, 1200);
    expect(signals.air.value.at(-1)).to.be.within(230, 275);
  });

  it("the flow in docs/live.md explains the weak heater", async () => {
    const page = fs.readFileSync(path.join(ROOT, "docs", "live.md"), "utf8");
    const nodes = JSON.parse(/```json\n([^`]+)```/.exec(page)[1]);
    await start([{ id: "tab", type: "tab" }, ...nodes.map((node) => ({ ...node, z: "tab" }))]);
    await expectWeakHeater();
  });
});

import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { text } from "node:stream/consumers";
import { expect } from "chai";
import { HOST, listen } from "../../examples/loopback.mjs";
import { hastened, readExample, runFlows, versionsOf } from "../support/examples.mjs";
import { ROOT, until } from "../support/processes.mjs";
import { connect } from "../support/subscriber.mjs";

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
    // The ovens learn on threads of their own, so the faulty one may be explained before another has its model.
    await until(() => texts("learned").length >= 3, "three models");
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

  /** Runs an example whose tab has these variables, where `$` is a server of the test's own. Returns what that receives. */
  async function startWith(name, variables) {
    const requests = [];
    const server = http.createServer(async (request, response) => {
      requests.push({ url: request.url, headers: request.headers, body: await text(request) });
      response.writeHead(204, { connection: "close" }).end();
    });
    const origin = `http://${HOST}:${await listen(server.unref(), 0)}`;
    const filled = (variable) => ({ ...variable, value: variables[variable.name].replace("$", origin) });
    await start(readExample(name).map((node) => (node.env ? { ...node, env: node.env.map(filled) } : node)));
    return requests;
  }

  it("chat-alerts sends three messages for a fault and its repair", async () => {
    const requests = await startWith("chat-alerts", { CHAT_URL: "$/bot1/sendMessage", CHAT_ID: "42" });
    await until(() => requests.length === 3, "three messages");
    const bodies = requests.map(({ body }) => JSON.parse(body));
    expect(bodies).to.have.deep.members(run.payloads().map(({ text }) => ({ chat_id: "42", text })));
    expect(run.payloads().map(({ status }) => status)).to.deep.equal(["opened", "updated", "closed"]);
    expect(run.payloads()[1].text).to.match(/^oven: the effect of power on element fell/);
  });

  it("influxdb writes each change of state", async () => {
    const requests = await startWith("influxdb", { INFLUX_URL: "$/api/v2/write?bucket=b", INFLUX_TOKEN: "secret" });
    const { url, headers, body } = await until(
      () => requests.find(({ body }) => body.includes('"changed"')),
      "the fault",
    );
    expect([url, headers.authorization]).to.deep.equal(["/api/v2/write?bucket=b", "Token secret"]);
    expect(body).to.match(/^sindy,asset=oven state="changed",level=5,problem=1,.*text="the effect of power/);
  });

  example("home-assistant", "leaves a device on the broker for whoever connects later", async () => {
    await run.shown(({ status }) => status === "closed");
    const client = await connect(run.brokerUrl, ["homeassistant/#", "sindy/#"]);
    const at = (topic) => client.received.findLast((msg) => msg.topic === topic)?.payload;
    await until(() => client.received.length >= 5, "the retained messages");
    const { state_topic, availability_topic } = client.received.find(
      ({ payload }) => payload.device_class === "problem",
    ).payload;
    await until(() => at(state_topic).problem === "OFF", "the repair");
    expect([at(state_topic).state, at(availability_topic)]).to.deep.equal(["healthy", "online"]);
    await client.end();
  });

  it("the flow in docs/live.md explains the weak heater", async () => {
    const page = fs.readFileSync(path.join(ROOT, "docs", "live.md"), "utf8");
    const nodes = JSON.parse(/```json\n([^`]+)```/.exec(page)[1]);
    await start([{ id: "tab", type: "tab" }, ...nodes.map((node) => ({ ...node, z: "tab" }))]);
    await expectWeakHeater();
  });
});

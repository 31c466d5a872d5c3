import fs from "node:fs";
import path from "node:path";
import { expect } from "chai";
import { keyOf } from "../../dist/src/keys.js";
import { monitor, onTab, overMqtt, WIRINGS } from "../support/flows.mjs";
import { expectBaseline, expectFault, FAULT_AT, rows, settings } from "../support/oven.mjs";
import { startBroker, startNodeRed, until } from "../support/processes.mjs";
import { connect } from "../support/subscriber.mjs";

/** Longer than the routine saves of a young node lie apart. */
const QUIET_MS = 2500;

/** Waits until no state file has changed for a while. */
function saved(userDir) {
  const folder = path.join(userDir, "sindy");
  const since = Date.now();
  const changedAt = (name) => fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
  const latest = () => Math.max(since, ...fs.readdirSync(folder, { recursive: true }).map(changedAt));
  return until(() => fs.existsSync(folder) && Date.now() - latest() > QUIET_MS, "the state to be saved");
}

describe("a real Node-RED process", function () {
  this.timeout(180_000);
  let broker, client, runtime;

  async function start(options) {
    runtime = await startNodeRed({ brokerPort: broker.port, ...options });
    await client.caughtUp();
  }
  async function feed(from, to) {
    await client.publish("plant/oven", rows.slice(from, to));
    await client.caughtUp();
  }
  const flowsOf = (nodes) => onTab([...overMqtt(nodes[0].id), ...nodes]);

  beforeEach(async () => {
    broker = await startBroker();
    client = await connect(broker.url);
  });
  afterEach(async () => {
    await runtime?.kill();
    await client.end();
    await broker.stop();
  });

  for (const [name, wiring] of Object.entries(WIRINGS)) {
    for (const [how, end] of [
      ["a restart", () => runtime.stop()],
      ["kill -9", () => saved(runtime.userDir).then(runtime.kill)],
    ]) {
      it(`carries on learning and recovering after ${how}, as ${name}`, async () => {
        const again = () => end().then(() => start({ userDir: runtime.userDir }));
        await start({ flows: flowsOf(wiring(settings)) });
        await feed(0, 2000);
        await again();

        // A baseline that ends on time, with the right terms, has kept its first two thirds.
        let next = FAULT_AT;
        await feed(2000, next);
        expectBaseline(await client.event("learned"));
        while (client.named("diverged").length === 0) await feed(next, ++next);
        expect(client.named("recovered")).to.deep.equal([]);
        await again();

        await feed(next);
        expectFault(await client.event("recovered"));
        const story = client.named("learned", "diverged", "recovered", "restored").map(({ event }) => event);
        expect(story).to.deep.equal(["learned", "diverged", "recovered"]);
        expect(client.errors()).to.deep.equal([]);
      });
    }
  }

  it("keeps an incident open through kill -9, and opens no second one when the monitor repeats its alarm", async () => {
    const [watcher] = monitor(settings);
    const alert = { id: "alert", type: "sindy-alert", wires: [["events"], []] };
    await start({ flows: flowsOf([{ ...watcher, wires: [[], ["alert"]] }, alert]) });
    const folder = path.join(runtime.userDir, "sindy", keyOf("monitor"));
    await feed(0, FAULT_AT - 100);
    await saved(runtime.userDir);
    fs.cpSync(folder, `${folder}-before`, { recursive: true });
    await feed(FAULT_AT - 100, FAULT_AT + 40);
    await saved(runtime.userDir).then(runtime.kill);
    fs.cpSync(`${folder}-before`, folder, { recursive: true });

    await start({ userDir: runtime.userDir });
    await feed(FAULT_AT - 100);
    const incidents = () => client.received.flatMap(({ payload }) => (payload.status ? payload : []));
    await until(() => incidents().length > 1, "the explanation");
    expect(incidents().map(({ status, id }) => [status, id])).to.deep.equal(
      ["opened", "updated"].map((status) => [status, incidents()[0].id]),
    );
  });

  it("takes its state along when a deploy changes the store", async () => {
    const options = { settings: { contextStorage: { disk: { module: "localfilesystem" } } } };
    await start({ ...options, flows: flowsOf(monitor(settings)) });
    await feed(0, 2000);
    await runtime.deploy(flowsOf(monitor({ ...settings, store: "context:disk" })), "nodes");
    await feed(2000, 3100);
    expectBaseline(await client.event("learned"));
  });

  it("keeps state in a context store instead, if asked", async () => {
    const options = { settings: { contextStorage: { disk: { module: "localfilesystem" } } } };
    await start({ ...options, flows: flowsOf(monitor({ ...settings, store: "context:disk" })) });
    await feed(0, 2000);
    await runtime.stop();
    await start({ ...options, userDir: runtime.userDir });
    await feed(2000, 3100);
    expectBaseline(await client.event("learned"));
    expect(fs.readdirSync(runtime.userDir)).to.include("context").and.not.include("sindy");
  });
});

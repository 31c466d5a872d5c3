import { expect } from "chai";
import { versionsOf } from "../support/examples.mjs";
import { chain, monitor, onTab, overMqtt } from "../support/flows.mjs";
import { expectBaseline, expectFault, FAULT_AT, rows, settings } from "../support/oven.mjs";
import { startMosquitto, startNodeRed, until } from "../support/processes.mjs";
import { connect } from "../support/subscriber.mjs";

describe("with mosquitto", function () {
  this.timeout(180_000);
  const endings = [];
  const track = async (starting) => {
    const started = await starting;
    endings.push(started.kill ?? started.end);
    return started;
  };
  afterEach(async () => {
    for (const end of endings.splice(0).reverse()) await end();
  });

  it("the chain keeps watch through a restart of the broker, which loses samples", async () => {
    const broker = await track(startMosquitto());
    const before = await track(connect(broker.url));
    const flows = onTab([...overMqtt("signals"), ...chain(settings)]);
    await track(startNodeRed({ flows, brokerPort: broker.port, settings: { mqttReconnectTime: 200 } }));
    await before.caughtUp();
    await before.publish("plant/oven", rows.slice(0, 3500));
    expectBaseline(await before.event("learned"));
    await before.caughtUp();

    await broker.stop();
    await track(startMosquitto({ port: broker.port }));
    const after = await track(connect(broker.url));
    await after.caughtUp();
    await after.publish("plant/oven", rows.slice(3800));
    expectFault(await after.event("recovered"));
    expect(after.named("learned", "diverged").map(({ t }) => t >= FAULT_AT)).to.deep.equal([true]);
    expect([...before.errors(), ...after.errors()]).to.deep.equal([]);
  });

  it("publishes an asset for Home Assistant and for InfluxDB, and takes it away when it is forgotten", async () => {
    const broker = await track(startMosquitto());
    const client = await track(connect(broker.url, ["events", "errors", "lines", "homeassistant/#", "sindy/#"]));
    const out = (id, topic) => ({ id, type: "mqtt out", broker: "broker", topic, wires: [] });
    const alert = (form, to) => ({ id: form, type: "sindy-alert", form, wires: [[], [to]] });
    const watcher = { ...monitor(settings)[0], wires: [[], ["home-assistant", "line-protocol"]] };
    const nodes = [
      watcher,
      alert("home-assistant", "home"),
      alert("line-protocol", "lines"),
      out("home", ""),
      out("lines", "lines"),
    ];
    const { url } = await track(
      startNodeRed({ flows: onTab([...overMqtt("monitor"), ...nodes]), brokerPort: broker.port }),
    );
    const asset = "plant/oven 1,{{x}}";
    await client.caughtUp();
    await client.publish(asset, rows);
    const heard = (test) => until(() => client.received.find(({ payload }) => test(payload)), String(test));
    await heard(({ state, problem }) => state === "changed" && problem === "ON");
    await heard((line) => String(line).startsWith('sindy,asset=plant/oven\\ 1\\,{{x}} state="changed"'));
    const retained = async () => {
      const late = await track(connect(broker.url, ["homeassistant/#", "sindy/#", "events"]));
      await late.caughtUp();
      return late.received.filter(({ topic }) => topic !== "events");
    };
    expect((await retained()).flatMap(({ payload }) => payload.device?.name ?? [])).to.deep.equal([
      asset,
      asset,
      asset,
    ]);

    const body = JSON.stringify({ chain: "monitor", asset, command: "forget" });
    await fetch(`${url}/sindy/command`, { method: "POST", headers: { "content-type": "application/json" }, body });
    await until(() => client.received.filter(({ payload }) => payload === "").length === 5, "the removal");
    expect([await retained(), client.errors()]).to.deep.equal([[], []]);
  });

  for (const { flows, from } of versionsOf("takeover")) {
    it(`a gateway takes over from one that is killed, catches the next fault, and hands back (${from.join(", ")})`, () =>
      takeOver(flows));
  }

  async function takeOver(example) {
    const gateway = (names) =>
      example
        .filter(({ type }) => type !== "sindy-plant")
        .map((node) => (node.type === "sindy-monitor" ? { ...node, ...settings } : node))
        .map((node) =>
          node.env ? { ...node, env: node.env.map((item) => ({ ...item, ...names[item.name] })) } : node,
        );
    const broker = await track(startMosquitto());
    const client = await track(connect(broker.url, ["sindy/#"]));
    const latest = (topic) => client.received.findLast((msg) => msg.topic === topic)?.payload;
    const start = (own, peer, userDir) => {
      const flows = gateway({ GATEWAY: { value: own }, PEER: { value: peer } });
      return track(startNodeRed({ flows, userDir, brokerPort: broker.port }));
    };
    const logged = (runtime, text) => until(() => runtime.log().includes(text), text);

    const [a, b] = await Promise.all([start("a", "b"), start("b", "a")]);
    await until(() => latest("sindy/gateways/a") === "online" && latest("sindy/gateways/b") === "online", "both");
    await client.publish("plant/a/oven", rows.slice(0, 3500));
    await until(() => latest("sindy/models/plant/a/oven"), "the retained model");

    await a.kill();
    await logged(b, "Adopting plant/a/oven");
    await client.publish("plant/a/oven", rows.slice(3600, 5200));
    expectFault(await client.event("recovered"));
    expect(client.named("learned", "diverged").map(({ t }) => t >= FAULT_AT)).to.deep.equal([false, true]);

    // The first gateway returns to a healthy oven, and can call it restored only if it has heard of the fault.
    await until(() => latest("sindy/models/plant/a/oven").baseline, "the model of the fault");
    const returned = await start("a", "b", a.userDir);
    await logged(returned, "Adopting plant/a/oven");
    await logged(b, "Handing back plant/a/oven");
    const repaired = rows.slice(1000, 2500).map((row) => ({ ...row, t: row.t + 10_000 }));
    await client.publish("plant/a/oven", repaired);
    await client.event("restored");
    expect(client.named("restored")).to.have.length(1);
  }
});

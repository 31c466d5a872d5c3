import { setTimeout as delay } from "node:timers/promises";
import { expect } from "chai";
import { LIMITS } from "../../dist/src/limits.js";
import { adder, adderType } from "../support/adder.mjs";
import { until } from "../support/processes.mjs";
import { startFlow, stopFlow } from "../support/runtime.mjs";

const start = (...nodes) => startFlow(nodes, { types: [adderType] });
const pairs = (messages) => messages.map(({ topic, payload }) => [topic, payload]);
const arrived = (list, count) => until(() => list.length >= count, `${count} messages`);

describe("the host of a stage", () => {
  afterEach(stopFlow);

  it("keeps assets apart, whatever their names", async () => {
    const flow = await start(adder());
    const topics = ["a", "__proto__", "../x", undefined, 7];
    for (const payload of [1, 2]) for (const topic of topics) flow.send("adder", { topic, payload });
    await arrived(flow.out, 10);
    const names = ["a", "__proto__", "../x", "", "7"];
    expect(pairs(flow.out)).to.have.deep.members([1, 3].flatMap((sum) => names.map((name) => [name, sum])));
  });

  it("keeps the user's own properties", async () => {
    const flow = await start(adder());
    flow.send("adder", { _msgid: "m1", topic: "a", payload: 1, batch: "B7" });
    await arrived(flow.out, 1);
    expect(flow.out[0]).to.deep.equal({ _msgid: "m1", topic: "a", payload: 1, batch: "B7" });
  });

  it("serves other assets during long work, and keeps each asset's order", async () => {
    const flow = await start(adder());
    const gate = { open: false };
    flow.send("adder", { topic: "slow", payload: 1, gate }, { topic: "slow", payload: 10 });
    await delay(20);
    flow.send("adder", { topic: "quick", payload: 5 });
    await arrived(flow.out, 1);
    gate.open = true;
    await arrived(flow.out, 3);
    expect(pairs(flow.out).join(" ")).to.equal("quick,5 slow,1 slow,11");
  });

  it("lets a fast node get no further ahead of a slow one than a few turns", async () => {
    const flow = await start(adder({ wires: [["later"], []] }), adder({ id: "later", rank: 1 }));
    let made = 0;
    let used = 0;
    let lead = 0;
    const onStep = (outlet) => {
      lead = Math.max(lead, ++made - used);
      outlet.send({ payload: 1, steps: 4, onStep: () => (used += 1 / 4) });
    };
    flow.send("adder", { topic: "a", steps: 200, onStep });
    await arrived(flow.out, 200);
    expect(lead).to.be.below(30);
  });

  it("sends bad input and bugs to Catch nodes, and carries on", async () => {
    const flow = await start(adder());
    flow.send("adder", { topic: "a", payload: 1 }, { topic: "a", payload: "bad" });
    flow.send("adder", { topic: "b", payload: "bug", steps: 20 }, { topic: "a", payload: 1 });
    await arrived(flow.errors, 2);
    expect(pairs(flow.errors).join(" ")).to.equal("a,bad b,bug");
    expect(flow.errors[0].error).to.include({ code: "payload" });
    expect(flow.errorTexts()[1]).to.include('for "b": TypeError: a bug');
    expect(pairs(flow.out).join(" ")).to.equal("a,1 a,2");
    await flow.status("adder", "status.error");
  });

  it("reports an error even if its message is too deep to copy", async () => {
    const flow = await start(adder());
    let deep = {};
    for (let i = 0; i < 100_000; i++) deep = { deep };
    flow.send("adder", { topic: "a", payload: "bad", steps: 20, deep });
    await arrived(flow.errors, 1);
    expect(flow.errorTexts()[0]).to.include("That is no number");
  });

  it("completes a message once, after its last part", async () => {
    const complete = { id: "complete", type: "complete", scope: ["adder"], wires: [["out"]] };
    const flow = await start(adder({ split: true }), complete);
    const parts = Object.entries({ a: 1, b: 2, c: 3 });
    flow.send("adder", { payload: parts });
    await arrived(flow.out, 4);
    expect(flow.out.map((msg) => msg.topic ?? msg.complete.source.id)).to.deep.equal(["a", "b", "c", "adder"]);
  });

  it("shows a wrong setting, and fails each message with it", async () => {
    const flow = await start(adder({ scale: "many" }));
    flow.send("adder", { payload: 1 }, { payload: 2 });
    await arrived(flow.errors, 2);
    for (const text of flow.errorTexts()) expect(text).to.include('"scale" is "many"');
    await flow.status("adder", "status.setting");
  });

  it("forgets one asset on reset, and then takes the payload", async () => {
    const flow = await start(adder());
    flow.send("adder", { topic: "a", payload: 1 }, { topic: "b", payload: 1 }, { topic: "a", reset: true });
    flow.send("adder", { topic: "a", payload: 2 }, { topic: "b", payload: 2 }, { topic: "b", reset: true, payload: 7 });
    await arrived(flow.out, 5);
    const sums = (topic) => flow.out.filter((msg) => msg.topic === topic).map((msg) => msg.payload);
    expect([sums("a"), sums("b")].join(" ")).to.equal("1,2 1,3,7");
  });

  it("shows the most pressing phase, and only when it changes", async () => {
    const flow = await start(adder());
    for (let i = 0; i < 500; i++) flow.send("adder", { topic: "a", payload: 1 });
    await flow.status("adder", "status.watching");
    flow.send("adder", { topic: "b", payload: -1 });
    await flow.status("adder", "status.fleet.changed");
    expect(flow.statuses("adder").length).to.be.at.most(3);
  });

  it("ticks, but not while any node has work for the asset", async () => {
    const flow = await start(adder({ ticks: true }), adder({ id: "other" }));
    const gate = { open: false };
    flow.send("adder", { topic: "a", payload: 1 });
    flow.send("adder", { topic: "b", payload: 1 });
    flow.send("other", { topic: "b", gate });
    await until(() => flow.named("tick", "a").length > 1, "ticks for the asset that has no work");
    expect(flow.named("tick", "b")).to.deep.equal([]);
    gate.open = true;
    await flow.event("tick", "b");
  });

  it("survives a wire back to itself when Node-RED delivers synchronously", async () => {
    const nodes = [adder({ wires: [["echo"], ["events"]] }), { id: "echo", type: "echo", wires: [["adder"]] }];
    const echoType = (RED) =>
      RED.nodes.registerType("echo", function (config) {
        RED.nodes.createNode(this, config);
        this.on("input", ({ topic, payload }) => this.send({ topic, payload: 1, complete: payload === 5000 }));
      });
    const flow = await startFlow(nodes, { types: [adderType, echoType], settings: { runtimeSyncDelivery: true } });
    flow.send("adder", { topic: "a", payload: 1 });
    expect((await flow.event("summary")).payload.sum).to.equal(5000);
  });

  describe("at its limits", () => {
    it("refuses a further asset until one is reset", async () => {
      const flow = await start(adder({ wires: [[], ["events"]] }));
      for (let i = 0; i < LIMITS.assets; i++) flow.send("adder", { topic: `asset-${i}`, payload: 1 });
      flow.send("adder", { topic: "extra", payload: 1 });
      await arrived(flow.errors, 1);
      expect(flow.errorTexts()[0]).to.include('"extra"').and.include(`${LIMITS.assets} assets`);
      flow.send("adder", { topic: "asset-0", reset: true }, { topic: `asset-${LIMITS.assets - 1}`, complete: true });
      await flow.event("summary");
      flow.send("adder", { topic: "extra", complete: true });
      await flow.event("summary", "extra");
    });

    it("drops and counts one asset's flood, but not its end, nor another asset's samples", async () => {
      const flow = await start(adder({ wires: [[], ["events"]] }));
      const gate = { open: false };
      const batch = new Array(1000).fill(0);
      const room = LIMITS.backlog / batch.length;
      flow.send("adder", { topic: "flood", gate });
      for (let i = 0; i < room + 20; i++) flow.send("adder", { topic: "flood", payload: batch });
      flow.send("adder", { topic: "flood", complete: true });
      flow.send("adder", { topic: "calm", payload: 3 }, { topic: "calm", complete: true });
      expect((await flow.event("summary", "calm")).payload).to.deep.include({ sum: 3, tally: undefined });
      await flow.status("adder", "status.overload");
      gate.open = true;
      const { sum, tally } = (await flow.event("summary", "flood")).payload;
      expect([sum, tally.rejected.overload]).to.deep.equal([LIMITS.backlog, 20 * batch.length]);
      await arrived(flow.errors, 2);
      expect(flow.errorTexts()[0]).to.include(`limit of ${LIMITS.backlog} samples`);
      expect(flow.errorTexts()[1]).to.include("19 more");
    });
  });
});

import { createRequire } from "node:module";
import { expect } from "chai";
import { liveThreads } from "../../dist/nodes/shared/pool.js";
import { asSamples, chain, WIRINGS } from "../support/flows.mjs";
import { eventsOf } from "../support/monitor.mjs";
import { FAULT_AT, rows, settings } from "../support/oven.mjs";
import { scratchDirectory, until } from "../support/processes.mjs";
import { startFlow, stopFlow } from "../support/runtime.mjs";

describe("work on other threads", () => {
  let wanted;
  before(() => (wanted = eventsOf(rows, settings).map((event) => ({ ...event, model: undefined }))));
  afterEach(stopFlow);
  const expectSame = async (flow) => {
    await flow.event("summary");
    expect(flow.events.map(({ payload }) => ({ ...payload, model: undefined }))).to.deep.equal(wanted);
    expect(flow.errorTexts()).to.deep.equal([]);
  };

  for (const [name, wiring] of Object.entries(WIRINGS)) {
    const start = async (nodes = wiring(settings)) => {
      const flow = await startFlow(nodes);
      flow.send(nodes[0].id, asSamples(rows), { topic: "plant", complete: true });
      return flow;
    };

    it(`gives the events of the API to the last digit, as ${name}`, async () => {
      await expectSame(await start());
      expect(liveThreads()).to.not.have.length(0);
    });

    for (const [when, activeMs] of [
      ["as it starts", 0],
      ["in the middle of learning", 400],
    ]) {
      it(`loses nothing when a thread dies ${when}, as ${name}`, async () => {
        await Promise.all(liveThreads().map((thread) => thread.terminate()));
        const flow = await start();
        const isDue = (thread) => thread.performance.eventLoopUtilization().active >= activeMs;
        await until(() => flow.named("learned").length > 0 || liveThreads().some(isDue), "a thread to be at work");
        await Promise.all(liveThreads().map((thread) => thread.terminate()));
        await expectSame(flow);
      });
    }
  }

  it("is done on the event loop where no thread can be started", async () => {
    const threads = createRequire(import.meta.url)("node:worker_threads");
    const { Worker } = threads;
    await Promise.all(liveThreads().map((thread) => thread.terminate()));
    threads.Worker = function () {
      throw new Error("EAGAIN");
    };
    try {
      const flow = await startFlow(chain(settings));
      flow.send("signals", { topic: "plant", payload: rows.slice(0, FAULT_AT), complete: true });
      await flow.event("summary");
      expect([flow.named("learned").length, liveThreads().length, flow.errorTexts()]).to.eql([1, 0, []]);
    } finally {
      threads.Worker = Worker;
    }
  });

  it("loses nothing of a long recording when the node that waits for it is deployed alone", async () => {
    const nodes = chain(settings);
    const flow = await startFlow(nodes, { settings: { userDir: scratchDirectory() } });
    const long = Array.from({ length: 30_000 }, (_, t) => ({
      ...rows[t % FAULT_AT],
      t: t + 100 * Math.floor(t / FAULT_AT),
    }));
    flow.send("signals", { topic: "plant", payload: long, complete: true });
    await flow.event("notice");
    await flow.deploy(nodes.map((node) => (node.id === "fit" ? { ...node, name: "renamed" } : node)));
    const { samples, judged } = (await flow.event("summary")).payload;
    expect([samples, flow.warnings().filter((text) => /unfinished/.test(text))]).to.eql([long.length, []]);
    expect(judged).to.be.at.least(long.length - settings.learn - 1);
  });

  it("is waited for when update's answer takes seconds on its way", async () => {
    const slow = (RED) =>
      RED.nodes.registerType("slow", function (config) {
        RED.nodes.createNode(this, config);
        let wait = 4000;
        this.on("input", (msg) => {
          setTimeout(() => this.send(msg), wait);
          wait = 0;
        });
      });
    const nodes = chain(settings).map((node) =>
      node.id === "update" ? { ...node, wires: [["slow"], ["events"]] } : node,
    );
    const flow = await startFlow([...nodes, { id: "slow", type: "slow", wires: [["detect"]] }], { types: [slow] });
    flow.send("signals", { topic: "plant", payload: rows, complete: true });
    await expectSame(flow);
    expect(flow.named("recovered")[0].payload.t).to.be.above(FAULT_AT);
  });
});

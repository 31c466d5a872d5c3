// A real Node-RED within the benchmark's process, with default settings, so state is saved as it would be in use.
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setImmediate as nextTurn, setTimeout as delay } from "node:timers/promises";
import RED from "node-red";
import { isIdle } from "../dist/nodes/shared/track.js";
import { linkPackage, PRIVATE_SETTINGS } from "../examples/loopback.mjs";
import { onTab, STAGES } from "../test/support/flows.mjs";
import { scratchDirectory } from "../test/support/processes.mjs";

/** A source sends this many messages at once, and then lets the flow have enough turns to pass them on. */
const BURST = 100;
const TURNS_A_BURST = 10;

let collect;
let flowCount = 0;

function register(type, handle) {
  RED.nodes.registerType("bench", type, function (config) {
    RED.nodes.createNode(this, config);
    this.on("input", (msg, send, done) => {
      handle(msg, send);
      done();
    });
  });
}

const userDir = scratchDirectory();
linkPackage(userDir);
fs.writeFileSync(path.join(userDir, PRIVATE_SETTINGS.flowFile), "[]");
const quiet = { httpAdminRoot: false, httpNodeRoot: false, logging: { console: { level: "fatal" } } };
RED.init(http.createServer(), { ...PRIVATE_SETTINGS, ...quiet, userDir });
await Promise.all([once(RED.events, "flows:started"), RED.start()]);
register("sink", (msg) => collect(msg));
register("idle", (msg, send) => send(msg));
register("idle-end", (msg, send) => msg.complete && send({ payload: { event: "summary" } }));

/** Six nodes that do nothing. */
export const idle = () =>
  STAGES.map((id, i) => ({ id, type: STAGES[i + 1] ? "idle" : "idle-end", wires: [[STAGES[i + 1] ?? "events"]] }));

/** Waits until the nodes have nothing left to do. */
export async function drained() {
  // Spinning while a thread works would take its core.
  for (let calm = 0; calm < TURNS_A_BURST; calm = isIdle() ? calm + 1 : 0) await (isIdle() ? nextTurn() : delay(1));
}

/** Replaces the flow, by default under new ids so that no state carries over. Messages go to the first node. */
export async function deploy(nodes, sameIds = false) {
  const own = (id) => `${id}-${flowCount}`;
  if (!sameIds) flowCount++;
  const all = [
    ...nodes,
    { id: "events", type: "sink", wires: [] },
    { id: "catch", type: "catch", wires: [["events"]] },
  ];
  const flows = onTab(all.map((node) => ({ ...node, id: own(node.id), wires: node.wires.map((ids) => ids.map(own)) })));
  await Promise.all([once(RED.events, "flows:started"), RED.runtime.flows.setFlows({ flows: { flows } })]);
  const entry = RED.nodes.getNode(own(nodes[0].id));
  const flow = {
    counts: { learned: 0, diverged: 0, recovered: 0, summary: 0 },
    /** The latest message of each kind of event. */
    latest: {},
    errors: [],
    send: (msg) => entry.receive(msg),
    async feed(messages, burst = BURST) {
      let sent = 0;
      for (const msg of messages) {
        entry.receive(msg);
        if (++sent % burst === 0) for (let turn = 0; turn < TURNS_A_BURST; turn++) await nextTurn();
      }
      await drained();
    },
    /** A figure means nothing if the flow did not do its job. */
    require(kind, count = 1) {
      if (flow.counts[kind] >= count) return;
      throw new Error(`Only ${flow.counts[kind]} of ${count} "${kind}" events came. ${flow.errors[0] ?? ""}`);
    },
  };
  collect = (msg) => {
    if (msg.error) return void flow.errors.push(msg.error.message);
    flow.counts[msg.payload.event]++;
    flow.latest[msg.payload.event] = msg;
  };
  return flow;
}

export const stop = () =>
  Promise.all([once(RED.events, "flows:started"), RED.runtime.flows.setFlows({ flows: { flows: [] } })]);

export async function millisecondsOf(action) {
  const began = performance.now();
  await action();
  return performance.now() - began;
}

/** The longest that a 1 ms timer had to wait during the action, in ms. */
export async function longestPauseOf(action) {
  globalThis.gc();
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await delay(5);
  await action();
  await delay(5);
  delays.disable();
  return delays.max / 1e6;
}

/** Bytes that the process still needs. */
export async function liveBytes() {
  // Buffers are freed a little after the collection that finds them dead.
  globalThis.gc();
  await delay(20);
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

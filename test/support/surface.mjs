// All that a flow or a program can rely on, as lists that a later release may only add to.
import fs from "node:fs";
import path from "node:path";
import * as api from "../../dist/src/index.js";
import { NODES } from "./definitions.mjs";
import { chain, monitor, onTab } from "./flows.mjs";
import { rows, settings } from "./oven.mjs";
import { ROOT, startNodeRed, until } from "./processes.mjs";
import { shapeOf } from "./released.mjs";
import { startFlow, stopFlow } from "./runtime.mjs";

function exported() {
  const declarations = fs.readFileSync(path.join(ROOT, "dist", "src", "index.d.ts"), "utf8");
  return [
    ...Object.entries(api.default).map(([name, value]) => `${name} ${typeof value}`),
    ...Object.getOwnPropertyNames(api.Monitor.prototype)
      .filter((name) => ["model", "push", "end", "send", "save"].includes(name))
      .map((name) => `Monitor.${name}`),
    ...[...declarations.matchAll(/\{(.*?)\}/gs)].flatMap(([, names]) => names.match(/\b[A-Z]\w+/g) ?? []),
  ];
}

const nodes = () =>
  NODES.flatMap(({ type, definition: { inputs, outputs, defaults } }) => [
    `${type}: ${inputs} in, ${outputs} out`,
    ...Object.entries(defaults).map(([key, { value }]) => `${type}: ${key} = "${value}"`),
  ]);

/** What leaves each output while the oven is learned, and its fault explained. */
async function messages() {
  const shapes = [];
  for (const wiring of [chain(settings), monitor(settings)]) {
    for (const { id } of wiring) {
      const tapped = wiring.map((node) => {
        const [first, ...others] = node.wires;
        return node.id === id ? { ...node, wires: [["out", ...first], ...others] } : node;
      });
      const flow = await startFlow(tapped);
      flow.send(wiring[0].id, { topic: "oven", payload: rows, complete: true });
      await flow.event("summary");
      await stopFlow();
      const spelt = (payload) => (Array.isArray(payload) ? [payload[0], payload.at(-1)] : [payload]);
      for (const { payload, model } of flow.out) {
        for (const item of spelt(payload)) shapes.push(...shapeOf({ payload: item, model }, id));
        const { onset, alarm, samples } = payload ?? {};
        shapes.push(...shapeOf({ payload: { onset, alarm, samples } }, id));
      }
      for (const { topic, payload, model } of flow.events)
        shapes.push(...shapeOf({ topic, payload, model }, payload.event));
    }
  }
  return shapes;
}

async function routes() {
  const plant = { id: "plant", type: "sindy-plant", speed: "3000", faultAt: "4500", wires: [["monitor"]] };
  const red = await startNodeRed({ flows: onTab([plant, ...monitor(settings)]) });
  const key = { chain: "monitor", asset: "oven", node: "monitor" };
  const get = async (route) => (await fetch(`${red.url}/sindy/${route}?${new URLSearchParams(key)}`)).json();
  const post = async (route, body) => {
    const request = { method: "POST", headers: { "Content-Type": "application/json" } };
    const response = await fetch(`${red.url}/sindy/${route}`, {
      ...request,
      body: JSON.stringify({ ...key, ...body }),
    });
    return [`POST ${route} ${body.command ?? ""} ${response.status}`, ...shapeOf(await response.json(), route)];
  };
  try {
    await until(async () => (await get("asset"))?.phase === "changed", "the fault");
    const found = [];
    for (const route of ["assets", "asset", "signals", "model"]) found.push(...shapeOf(await get(route), route));
    found.push(...(await post("model", { model: await get("model") })));
    for (const command of ["name", "accept", "pause", "resume", "relearn", "unknown"]) {
      found.push(...(await post("command", { command, name: "worn" })));
    }
    return found;
  } finally {
    await red.stop();
  }
}

export const SURFACE = { exports: exported, nodes, messages, routes };

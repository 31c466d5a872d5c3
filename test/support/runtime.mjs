// Flows in the real runtime within this process, through node-red-node-test-helper.
import { createRequire } from "node:module";
import path from "node:path";
import helper from "node-red-node-test-helper";
import { NODE_RED, ROOT, until } from "./processes.mjs";

const require = createRequire(import.meta.url);
helper.init(require.resolve(NODE_RED));

const coreNode = (file) => createRequire(path.join(NODE_RED, "red.js"))(`@node-red/nodes/core/${file}`);
const ownNode = (type) => require(path.join(ROOT, require("../../package.json")["node-red"].nodes[type]));
const CORE_FILES = { link: "common/60-link.js", mqtt: "network/10-mqtt.js" };

function modulesFor(nodes) {
  const types = [...new Set(nodes.map(({ type }) => type))];
  const core = Object.entries(CORE_FILES).filter(([start]) => types.some((type) => type.startsWith(start)));
  return [...types.filter((type) => type.startsWith("sindy-")).map(ownNode), ...core.map(([, file]) => coreNode(file))];
}

/**
 * Starts `nodes` on one tab, beside sinks that collect what reaches them: wire to "out" and "events". "errors"
 * collects from a Catch node. `types` are further node modules. Call `stopFlow` afterwards.
 */
export async function startFlow(nodes, { types = [], settings = {} } = {}) {
  const seen = { out: [], events: [], errors: [] };
  const sinks = (RED) =>
    RED.nodes.registerType("sink", function (config) {
      RED.nodes.createNode(this, config);
      this.on("input", (msg) => seen[config.id].push(msg));
    });
  const onTab = (own) => [
    { id: "tab", type: "tab" },
    ...[
      ...Object.keys(seen).map((id) => ({ id, type: "sink", wires: [] })),
      { id: "catch", type: "catch", wires: [["errors"]] },
      ...own,
    ].map((node) => (node.type === "subflow" ? node : { z: "tab", ...(node.wires && { x: 0, y: 0 }), ...node })),
  ];
  helper.settings(settings);
  await helper.load([sinks, ...modulesFor(nodes), ...types], onTab(nodes));

  const log = helper.log();
  const statusCalls = helper.getNode("out").status;
  const statuses = (id) => statusCalls.getCalls().flatMap((call) => (call.thisValue.id === id ? call.args : []));
  const errorTexts = () => seen.errors.map((msg) => msg.error.message);
  const named = (kind, topic) =>
    seen.events.filter((msg) => msg.payload.event === kind && (topic === undefined || msg.topic === topic));
  const story = () => `${seen.events.map((msg) => msg.payload.event)}; errors: ${errorTexts().slice(0, 3)}`;
  return {
    ...seen,
    errorTexts,
    named,
    send: (id, ...messages) => messages.flat().forEach((msg) => helper.getNode(id).receive(msg)),
    /** Restarts only the nodes that differ. */
    deploy: (edited) => helper.setFlows(onTab(edited), "nodes"),
    /** Waits for an event of this kind, and returns its message. */
    event: (kind, topic) =>
      until(
        () => named(kind, topic)[0],
        () => `${kind} after ${story()}`,
      ),
    /** Waits until a node's status has this text, which is a locale key here. */
    status: (id, text) => until(() => statuses(id).at(-1)?.text === text, text),
    statuses,
    warnings: () => log.args.flatMap(([entry]) => (entry.level === log.WARN ? [entry.msg] : [])),
  };
}

export async function stopFlow() {
  await helper.clearFlows();
  await helper.unload();
}

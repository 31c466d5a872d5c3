// The flows that the node tests and the benchmarks share.

export const STAGES = ["signals", "derivative", "library", "fit", "detect", "update"];

/** The six nodes, wired as the docs say. Each node's id is its stage's name, and events go to the node "events". */
export const chain = (settings = {}) =>
  STAGES.map((stage, i) => ({
    ...settings,
    id: stage,
    type: `sindy-${stage}`,
    wires: [[STAGES[i + 1] ?? "detect"], ...(i >= STAGES.indexOf("fit") ? [["events"]] : [])],
  }));

export const monitor = (settings = {}, firstOutput = []) => [
  { ...settings, id: "monitor", type: "sindy-monitor", wires: [firstOutput, ["events"]] },
];

export const WIRINGS = { chain, monitor };

export const asSamples = (rows, topic = "plant") => rows.map((row) => ({ topic, payload: { ...row } }));

/**
 * Takes samples from the topics under `plant/` into the node `first`, and publishes events and errors. What arrives
 * on `plant/ping` is published with the events instead, which shows that all before it has arrived.
 */
export function overMqtt(first) {
  const publisher = (id) => ({ id, type: "mqtt out", broker: "broker", topic: id, qos: "1", wires: [] });
  const feed = { type: "mqtt in", broker: "broker", topic: "plant/#", qos: "1", datatype: "auto-detect" };
  const isPing = [{ t: "eq", v: "plant/ping", vt: "str" }, { t: "else" }];
  const errorAsPayload = [{ t: "set", p: "payload", pt: "msg", to: "error", tot: "msg" }];
  return [
    { id: "broker", type: "mqtt-broker", broker: "127.0.0.1", port: "1883", protocolVersion: "4", cleansession: true },
    { id: "feed", ...feed, wires: [["sort"]] },
    { id: "sort", type: "switch", property: "topic", rules: isPing, wires: [["events"], [first]] },
    { id: "caught", type: "catch", wires: [["error-text"]] },
    { id: "error-text", type: "change", rules: errorAsPayload, wires: [["errors"]] },
    publisher("events"),
    publisher("errors"),
  ];
}

/** A whole flow file with these nodes on one tab. Brokers belong to no tab. */
export const onTab = (nodes) => [
  { id: "tab", type: "tab", label: "Flow" },
  ...nodes.map((node) => (node.wires ? { z: "tab", x: 0, y: 0, ...node } : node)),
];

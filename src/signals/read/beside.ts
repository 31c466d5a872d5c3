/** What a message says beside its payload: the time, the signals' names, and where they were read. */
import { isRecord } from "../frame";
import { withoutNamespace } from "../names";
import type { Incoming } from "./payload";
import { textOf } from "./records";

const within = (at: unknown, key: string) => (isRecord(at) && Object.hasOwn(at, key) ? at[key] : undefined);

/** The time on a message: at a dotted path, or under one of the usual names. */
export function timeOn(msg: Incoming, path: string | undefined): unknown {
  if (path === undefined) {
    const own =
      msg.sourceTimestamp ?? msg.timestamp ?? msg.time ?? msg.ts ?? msg.t ?? msg.datetime ?? msg.serverTimestamp;
    // MQTT 5, and Home Assistant's event nodes.
    return own ?? within(msg.userProperties, "timestamp") ?? within(within(msg.data, "new_state"), "last_updated");
  }
  return path
    .replace(/^msg\./, "")
    .split(".")
    .reduce<unknown>(within, msg);
}

const idOf = (nodeId: unknown) => textOf(nodeId).replace(/;datatype=.*$/, "");

/** The id of the node that a message's topic names. */
export const nodeIdOf = ({ topic }: Incoming): string => idOf(isRecord(topic) ? topic.nodeId : topic);

/** An OPC UA node's name: its id if that is text, and else its browse name. */
function nodeName({ nodeId, browseName }: Record<string, unknown>): string {
  const id = idOf(nodeId);
  return (/;s=/.test(id) ? undefined : textOf(browseName)) || withoutNamespace(id);
}

/** A message's topic as text. Home Assistant's node "current state" sets none, and names its entity in `msg.data`. */
export function topicOf(msg: Incoming): string {
  const { topic } = msg;
  if (isNodeId(msg)) return nodeName(isRecord(topic) ? topic : { nodeId: topic, browseName: msg.browseName });
  return textOf(topic) || (isRecord(msg.payload) ? "" : textOf(within(msg.data, "entity_id")));
}

/** Whether the topic names a node of an OPC UA server, and so has no levels, whatever it holds. */
export const isNodeId = ({ topic }: Incoming): boolean =>
  typeof topic === "string" ? topic[0] === "n" && /^nsu?=/.test(topic) : isRecord(topic);

/** The OPC UA client names a list's values in `msg.items`. */
export function withNames({ items }: Incoming, payload: unknown): unknown {
  if (!Array.isArray(items) || !Array.isArray(payload) || items.length !== payload.length) return payload;
  const names = items.map((item) => nodeName(isRecord(item) ? item : { nodeId: item }));
  return names.every(Boolean) ? Object.fromEntries(names.map((name, i) => [name, payload[i]])) : payload;
}

/** Which registers a list holds, as far as the Modbus nodes tell. */
export function blockOf(msg: Incoming, list: unknown[]): string {
  const request = within(msg.input, "payload") ?? msg.modbusRequest;
  const [unit, address] = [within(request, "unitid"), within(request, "address")].map(textOf);
  return address ? `unit ${unit || "?"} from address ${address}` : `${list.length} values`;
}

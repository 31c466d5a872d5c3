/** An asset as a device of Home Assistant's MQTT discovery. A name is only ever a JSON string, never a topic or a template. */
import { keyOf } from "../keys";
import type { Message } from "../messages/message";
import { ASSET_STATES } from "../state";
import { shortened } from "./accounts";
import type { AssetCondition } from "./condition";

/** Home Assistant refuses a longer state. */
const LONGEST_STATE = 255;
/** Seconds without a message after which an entity is unavailable, as when Node-RED is down: three heartbeats. */
const EXPIRY = 200;

const retained = (topic: string, payload: unknown): Message => ({ topic, payload, qos: 1, retain: true });

const topicsOf = (asset: string) => ({
  state: `sindy/${keyOf(asset)}/state`,
  availability: `sindy/${keyOf(asset)}/availability`,
});

export function discoveryOf(asset: string, prefix: string): Message[] {
  const [id, topics] = [`sindy_${keyOf(asset)}`, topicsOf(asset)];
  const entity = (component: string, key: string, config: object) =>
    retained(`${prefix}/${component}/${id}/${key}/config`, {
      unique_id: `${id}_${key}`,
      state_topic: topics.state,
      value_template: `{{ value_json.${key} }}`,
      expire_after: EXPIRY,
      ...config,
      device: { identifiers: [id], name: asset, model: "Monitored asset", manufacturer: "abrupt-SINDy" },
      origin: { name: "node-red-sindy" },
    });
  return [
    // With no data it is not known whether there is a problem. The other two stay available, to say why.
    entity("binary_sensor", "problem", {
      name: "Problem",
      device_class: "problem",
      availability_topic: topics.availability,
      json_attributes_topic: topics.state,
    }),
    entity("sensor", "state", { name: "State", device_class: "enum", options: [...ASSET_STATES] }),
    entity("sensor", "explanation", { name: "Explanation", icon: "mdi:text" }),
  ];
}

export function deviceStateOf({
  asset,
  state,
  problem,
  incident,
  severity,
  acknowledged,
  text,
}: AssetCondition): Message[] {
  const topics = topicsOf(asset);
  const explanation = shortened(text, LONGEST_STATE);
  return [
    retained(topics.state, { state, problem: problem ? "ON" : "OFF", explanation, incident, severity, acknowledged }),
    retained(topics.availability, state === "no-data" ? "offline" : "online"),
  ];
}

/** An empty retained message clears its topic, and takes an entity away. */
export const removalOf = (asset: string, prefix: string): Message[] =>
  [...discoveryOf(asset, prefix).map(({ topic }) => String(topic)), ...Object.values(topicsOf(asset))].map((topic) =>
    retained(topic, ""),
  );

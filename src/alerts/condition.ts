/** An asset's state as output 2 gives it, and its forms for InfluxDB. */
import type { Message } from "../messages/message";
import type { AssetState } from "../state";
import type { Severity } from "./incident";

/** The payload of the plain form. */
export interface AssetCondition {
  asset: string;
  state: AssetState;
  /** Whether an incident is open; and of the gravest, its id, its severity and whether it has been acknowledged. */
  problem: boolean;
  incident: string | null;
  severity: Severity | null;
  acknowledged: boolean;
  /** What is wrong, or else why it is in its state. It does not name the asset. */
  text: string;
}

/** For a chart's colours and thresholds: the higher, the more pressing. */
export const LEVELS: Record<AssetState, number> = {
  healthy: 0,
  learning: 1,
  paused: 2,
  limited: 3,
  "no-data": 4,
  changed: 5,
  alarm: 6,
};

const oneLine = (text: string) => text.replace(/[\p{Cc}\u2028\u2029]/gu, " ");

/** A tag has no escape for a line end, and InfluxDB's versions differ on its backslashes. */
const asTag = (text: string) => oneLine(text).replaceAll("\\", "/") || "_";

const fieldsIn = ({ state, problem, severity, acknowledged, text }: AssetCondition) => ({
  state,
  level: LEVELS[state],
  problem: Number(problem),
  critical: Number(severity === "critical"),
  acknowledged: Number(acknowledged),
  text: oneLine(text),
});

/** Fields and tags, as the node `influxdb out` takes them. */
export const asFields = (condition: AssetCondition, measurement: string): Message => ({
  topic: condition.asset,
  measurement,
  payload: [fieldsIn(condition), { asset: asTag(condition.asset) }],
});

/** Numbers are floats, as that node writes them, so that both forms can fill one measurement. */
export function asLine(condition: AssetCondition, measurement: string): Message {
  const fields = Object.entries(fieldsIn(condition)).map(
    ([key, value]) => `${key}=${typeof value === "string" ? `"${value.replace(/["\\]/g, "\\$&")}"` : value}`,
  );
  const series = `${measurement.replace(/[, ]/g, "\\$&")},asset=${asTag(condition.asset).replace(/[,= ]/g, "\\$&")}`;
  return { topic: condition.asset, payload: `${series} ${fields.join()}` };
}

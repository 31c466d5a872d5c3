/** What a record says of its readings' units and display names. */
import { LONGEST_CAPTION, unitIn, type Caption } from "../../captions";
import { isRecord } from "../frame";
import { wordOf } from "../vocabulary";
import { unitOf } from "./numbers";
import type { Plan } from "./plan";

const UNIT_WORDS = ["unit", "units", "u", "uom", "unitofmeasurement", "engunit"];
const NAME_WORDS = ["friendlyname"];

/** One for each of the plan's readings. `units` are a table's second header. */
export function captionsOf(
  { keys, readings, lone }: Plan,
  cells: readonly unknown[],
  units: readonly string[] = [],
): Caption[] {
  const entries = keys.map((key, i): [string, unknown] => [key, cells[i]]);
  // Home Assistant keeps both among a state's attributes.
  const attributes = cells[keys.indexOf("attributes")];
  const said = new Map(
    [...entries, ...Object.entries(isRecord(attributes) ? attributes : {})].map(([key, cell]) => [wordOf(key), cell]),
  );
  const first = (words: string[]) => words.map((word) => said.get(word)).find((cell) => typeof cell === "string");
  return readings.map((i) => {
    const own = i === lone ? first(UNIT_WORDS) : said.get(`${wordOf(keys[i])}unit`);
    const unit = unitIn(own) ?? unitIn(units[i]) ?? unitIn(unitOf(cells[i]));
    const name = i === lone ? first(NAME_WORDS)?.trim().slice(0, LONGEST_CAPTION) : undefined;
    return { ...(name && { name }), ...(unit && { unit }) };
  });
}

/** What is stored for one asset of one node. See docs/storage.md. */
import { z } from "zod";
import { keyOf } from "../../../src/keys";
import { isOutdated, STATE_FORMAT, upToDate } from "../../../src/stages/migrations";
import type { Blueprint } from "../../../src/stages/stage";

const recordSchema = z.object({
  format: z.int().min(1),
  asset: z.string(),
  fingerprint: z.string(),
  /** What the stage saved. */
  state: z.unknown().optional(),
  /** What the stage sent while its node was closing, each with its output. */
  unsent: z.array(z.tuple([z.literal([0, 1]), z.record(z.string(), z.unknown())])),
});

export type StateRecord = z.infer<typeof recordSchema>;

/** Says why a record cannot be used, in words that follow "The stored state". */
export class Unusable extends Error {}

/** Returns the record in today's format. */
export function parseRecord(text: string, key: string, { migrations }: Blueprint): StateRecord {
  const json = JSON.parse(text) as { format?: unknown } | null;
  if (typeof json?.format === "number" && json.format > STATE_FORMAT) {
    throw new Unusable("is from a later version of this package");
  }
  const record = recordSchema.parse(json);
  if (keyOf(record.asset) !== key) throw new Unusable("belongs under another name");
  const { format, state, unsent } = record;
  const current = unsent.filter(([, msg]) => !isOutdated(msg, format));
  return { ...record, format: STATE_FORMAT, state: upToDate(state, format, migrations), unsent: current };
}

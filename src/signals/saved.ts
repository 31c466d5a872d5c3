/** The stored form of a feed. */
import { z } from "zod";
import { SindyError } from "../errors";
import { real, reals } from "./align/rhythm";
import { alignmentSchema } from "./align/state";
import { DATE_ORDERS } from "./settings";
import { forerunnerSchema } from "./succession";

export const SAVED_FORMAT = 1;

const names = z.array(z.string());

const waitingFrame = z.object({
  t: real,
  shape: z.object({ names, onOff: z.array(z.boolean()), whole: z.boolean() }),
  values: reals,
  receipt: z.object({ arrival: real, retained: z.boolean() }),
});
export type WaitingFrame = z.infer<typeof waitingFrame>;

/** The signals being made into samples. */
const running = z
  .object({
    states: names.min(1),
    controls: names,
    /** What each signal's field is looked for by, and the field found. */
    wanted: names,
    bound: z.array(z.string().nullable()),
    alignment: alignmentSchema,
    guessed: z.boolean().optional(),
    absent: names.optional(),
    inherited: z.boolean().optional(),
  })
  .refine(({ states, controls, wanted, bound, alignment: { tracks, controls: held, clock, arrival, retained } }) => {
    const bySignal = [wanted, bound, clock.newest, clock.offsets, arrival.rows, retained];
    const sized = bySignal.every(({ length }) => length === states.length + controls.length);
    return sized && tracks.length === states.length && held.length === controls.length;
  });
export type SavedRun = z.infer<typeof running>;

const feed = z.object({
  running: running.optional(),
  /** Until the states have been chosen anew: the signals as they were. */
  earlier: z.array(forerunnerSchema).optional(),
  waiting: z.array(waitingFrame),
  fields: z.array(z.tuple([z.string(), z.boolean()])),
  earlierFields: names,
  tally: z.object({ samples: z.number(), rejected: z.record(z.string(), z.number()) }),
});
export type SavedFeed = z.infer<typeof feed>;

/** An edit of the settings whose effect is yet to be told: the fingerprint and the signals before it, and the times since. */
const revision = z.object({ before: z.string(), earlier: z.array(forerunnerSchema), times: z.array(z.number()) });
export type PendingEdit = z.infer<typeof revision>;

const stage = z.object({
  format: z.literal(SAVED_FORMAT),
  feed,
  revision: revision.optional(),
  header: names.optional(),
  live: z.boolean().optional(),
  dateOrder: z.enum(DATE_ORDERS),
  aliases: z.array(z.tuple([z.string(), z.string()])),
});
export type Saved = z.infer<typeof stage>;

/** A copy in which the numbers that JSON lacks are spelt out. */
export function toJson(value: unknown): unknown {
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(toJson);
  const copy: Record<string, unknown> = {};
  for (const [key, item] of Object.entries(value)) if (item !== undefined) copy[key] = toJson(item);
  return copy;
}

export function fromJson(json: unknown): Saved {
  const result = stage.safeParse(json);
  if (result.success) return result.data;
  const place = result.error.issues[0].path.join(".") || "the top";
  throw new SindyError("storage", `The stored state of the feed is damaged at ${place}.`);
}

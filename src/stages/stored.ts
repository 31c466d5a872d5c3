/** Checks on the state that fit, detect and update store. Model documents in it are read by `parseModel`. */
import { z } from "zod";
import { SindyError } from "../errors";
import type { Sample } from "../sample";
import { revived } from "./sink";
import type { SindyEvent } from "./stage";

const isReadings = (list: unknown) => Array.isArray(list) && list.every((v) => v === null || typeof v === "number");
const isSample = (sample: Partial<Sample> | null) =>
  Number.isFinite(sample?.t) && isReadings(sample?.values) && isReadings(sample?.rates ?? []);

/** Checked by hand, since a baseline holds a great many. */
export const samplesSchema = z
  .custom<Sample[]>((list) => Array.isArray(list) && list.every(isSample), "expected samples")
  .transform((samples) => samples.map(revived));

export const historySchema = z.array(
  z.custom<SindyEvent>(
    (event) => z.object({ event: z.string(), t: z.number(), text: z.string() }).safeParse(event).success,
  ),
);

export const layoutSchema = z.object({ states: z.array(z.string()), controls: z.array(z.string()) });

export const inquirySchema = z.object({
  change: z.number(),
  look: z.number(),
  onset: z.number(),
  alarm: z.number(),
  samples: samplesSchema.refine((samples) => samples.length > 0),
  age: z.number(),
  delay: z.number(),
  shifts: z.array(z.object({ state: z.int(), size: z.number().optional(), level: z.number().optional() })),
  suspect: z.number().optional(),
  tangled: z.boolean().optional(),
  accepted: z.boolean().optional(),
  ended: z.boolean().optional(),
  timezone: z.string().optional(),
});

export function readSaved<Schema extends z.ZodType>(schema: Schema, saved: unknown): z.output<Schema> {
  const result = schema.safeParse(saved);
  if (result.success) return result.data;
  throw new SindyError("storage", `The stored state is damaged at "${result.error.issues[0].path.join(".")}".`);
}

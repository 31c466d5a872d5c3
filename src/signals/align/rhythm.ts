/** The usual time between events, unmoved by a few odd ones, in whatever unit they have. */
import { z } from "zod";

/** A stored number: JSON has no NaN or Infinity, so those are kept as text. */
const SPELT = ["NaN", "Infinity", "-Infinity"] as const;
const isReal = (value: unknown) => typeof value === "number" || SPELT.some((text) => text === value);
export const real = z.union([z.number(), z.enum(SPELT).transform(Number)]);
export const reals = z
  .custom<unknown[]>((list) => Array.isArray(list) && list.every(isReal))
  .transform((list) => list.map(Number));

/** The latest steps that count. Their order is worked out afresh only now and then. */
const WINDOW = 15;

/** A step this many times the usual one is a gap. Up to five lost samples are not. */
const GAP_STEPS = 6.5;

export const rhythmSchema = z.object({
  steps: reals.refine(({ length }) => length <= WINDOW),
  count: z.number(),
  /** The median step and the upper quartile; Infinity before the first step. */
  usual: real,
  long: real,
});
export type Rhythm = z.infer<typeof rhythmSchema>;

export const newRhythm = (): Rhythm => ({ steps: [], count: 0, usual: Infinity, long: Infinity });

const ordered = new Float64Array(WINDOW);

export function beat(rhythm: Rhythm, step: number): void {
  const { steps, usual } = rhythm;
  steps[rhythm.count++ % WINDOW] = step;
  if (rhythm.count > WINDOW && rhythm.count % WINDOW !== 0 && step < 2 * usual && 2 * step > usual) return;
  for (let i = 0; i < steps.length; i++) {
    let at = i;
    for (; at > 0 && ordered[at - 1] > steps[i]; at--) ordered[at] = ordered[at - 1];
    ordered[at] = steps[i];
  }
  rhythm.usual = ordered[(steps.length - 1) >> 1];
  rhythm.long = ordered[(3 * (steps.length - 1) + 1) >> 2];
}

export const isGap = (rhythm: Rhythm, step: number): boolean => step > GAP_STEPS * rhythm.long;

/** Checks on the state that fit, detect and update store. */
import { z } from "zod";
import { SindyError } from "../errors";
import type { SindyEvent } from "../messages/events";
import { MODEL_FORMAT, type Equations, type Model, type Regime } from "../model/document";
import { parseModel, predictorSchema } from "../model/schema";
import { hasChange, LIFE_PHASES } from "../recovery/life";
import { shelvedSchema } from "../recovery/shelf";
import type { Sample } from "../sample";
import { isRecord } from "../signals/frame";
import { ASSET_STATES } from "../state";

const isReadings = (list: unknown) => Array.isArray(list) && list.every((v) => v === null || typeof v === "number");
const isNamed = (named: unknown = {}) => isRecord(named) && isReadings(Object.values(named));
const isSample = (sample: Partial<Sample> | null) =>
  Number.isFinite(sample?.t) &&
  isReadings(sample?.values) &&
  isReadings(sample?.rates ?? []) &&
  (!sample?.supplied || (isNamed(sample.supplied.rates) && isNamed(sample.supplied.features)));

/** JSON has turned any NaN into null. */
function revived({ values, rates, ...rest }: Sample): Sample {
  const revive = (list: (number | null)[]) => list.map((value) => value ?? NaN);
  return { ...rest, values: revive(values), ...(rates && { rates: revive(rates) }) };
}

/** Checked by hand, since a baseline holds a great many. */
export const samplesSchema = z
  .custom<Sample[]>((list) => Array.isArray(list) && list.every(isSample), "expected samples")
  .transform((samples) => samples.map(revived));

const PARTS = ["covariance", "offsets", "library", "method", "ranges"];

/** Whether it is a model as a stage stores it, with nothing left to fill in or bring up to date. */
const isWhole = (model: unknown): model is Model =>
  isRecord(model) &&
  model.format === MODEL_FORMAT &&
  [model.states, model.controls, model.memory].every(Array.isArray) &&
  PARTS.every((part) => isRecord(model[part])) &&
  isRecord(model.equations) &&
  Object.values(model.equations).every((terms) => isRecord(terms) && Object.values(terms).every(Number.isFinite));

/** A stored model has been read once already, and to read a fleet's again would take most of its start. */
export const modelSchema = z.unknown().transform((model) => (isWhole(model) ? model : parseModel(model)));

const regimeSchema = z.custom<Regime>(
  (regime) => isRecord(regime) && [regime.equations, regime.covariance, regime.offsets].every(isRecord),
);

const variantSchema = z.object({
  regime: regimeSchema,
  from: z.number(),
  memory: z.array(regimeSchema),
  baseline: regimeSchema.optional(),
  otherBaselines: z.array(regimeSchema).optional(),
});

const numbers = z.array(z.number());

const watchSchema = z.object({
  spec: predictorSchema.optional(),
  learned: z.string(),
  centre: z.number(),
  limits: z.array(numbers),
  allowed: numbers,
  extremes: numbers,
  departure: z
    .object({
      chart: z.int().min(0),
      scale: z.int().min(0),
      side: z.number(),
      onset: z.number(),
      size: z.number(),
      age: z.number(),
      calm: z.number(),
      settled: z.object({ at: z.number(), age: z.number() }).optional(),
      excitations: z.array(z.object({ place: z.int(), on: z.number(), steps: z.number() })),
    })
    .optional(),
});

const isPastEvent = (event: Partial<SindyEvent> | null) =>
  typeof event?.event === "string" && typeof event.text === "string" && Number.isFinite(event.t);

export const historySchema = z.array(z.custom<SindyEvent>((event) => isPastEvent(event as SindyEvent)));

export const layoutSchema = z.object({ states: z.array(z.string()), controls: z.array(z.string()) });

const displacedSchema = z.object({
  model: modelSchema,
  by: layoutSchema.extend({
    chosen: z.boolean(),
    rescaled: z.array(z.string()),
    step: z.number().optional(),
    before: z.string(),
    after: z.string(),
  }),
});

export const fitSchema = z.object({
  model: modelSchema.optional(),
  given: modelSchema.optional(),
  displaced: displacedSchema.optional(),
  without: z.array(z.string()).optional(),
  paused: z.boolean(),
  isQuiet: z.boolean().optional(),
  interrupted: z.boolean().optional(),
  history: historySchema,
  learning: z
    .object({
      layout: layoutSchema,
      samples: samplesSchema,
      elapsed: z.number(),
      count: z.number(),
      due: z.number(),
      steady: z.number(),
      previous: modelSchema.optional(),
      inForce: modelSchema.optional(),
      served: z.boolean().optional(),
    })
    .optional(),
});

/** What a change and the inquiries about it have in common. */
const questionSchema = z.object({
  look: z.number(),
  onset: z.number(),
  alarm: z.number(),
  age: z.number(),
  delay: z.number(),
  shifts: z.array(z.object({ state: z.int(), size: z.number().optional(), level: z.number().optional() })),
  suspect: z.number().optional(),
  accepted: z.boolean().optional(),
  quiet: z.boolean().optional(),
});

export const inquirySchema = questionSchema.extend({
  change: z.number(),
  unexplained: z.boolean().optional(),
  persists: z.boolean().optional(),
  limited: z.boolean().optional(),
  ended: z.boolean().optional(),
});

const changeSchema = questionSchema.extend({
  id: z.number(),
  samples: samplesSchema.refine((samples) => samples.length > 0),
  reference: modelSchema,
  states: z.array(z.int()),
  earlier: modelSchema.optional(),
  due: z.number(),
  wait: z.number().optional(),
  restartedAt: z.number(),
  restarts: z.number(),
  ignoreUntil: z.number(),
  ignoredFor: z.number(),
  isIllFitting: z.boolean().optional(),
  lead: z.number().optional(),
  keepsOld: z.boolean().optional(),
  departed: z.boolean().optional(),
  exercises: z.array(z.object({ signal: z.int(), on: z.number(), needed: z.number(), done: z.number() })).prefault([]),
  name: z.string().optional(),
});

export const detectSchema = z
  .object({
    life: z.object({
      phase: z.enum(LIFE_PHASES),
      change: changeSchema.optional(),
      changes: z.number(),
      paused: z.boolean(),
    }),
    supervisor: z
      .object({
        model: modelSchema,
        usual: z.array(z.array(z.number())),
        tolerances: z.array(z.number().min(1)).optional(),
        episode: z.object({ wasFault: z.boolean().optional(), samples: samplesSchema }).optional(),
        ranges: z.array(z.tuple([z.number(), z.number()])),
        outages: z.array(z.object({ name: z.string(), stuckAt: z.number().optional() })).optional(),
        watches: z.array(watchSchema).optional(),
        baseline: regimeSchema.optional(),
        sinceDriftCheck: z.number().optional(),
        told: z
          .object({ t: z.number(), signals: z.array(z.string()), isDeparture: z.boolean(), change: z.number() })
          .optional(),
        resumption: z
          .object({
            variables: z.array(z.string()),
            decided: variantSchema,
            followed: variantSchema,
            checkpoint: z.string(),
          })
          .optional(),
        anchor: z.custom<Equations>(isRecord),
      })
      .optional(),
    typed: z.object({ model: modelSchema, samples: samplesSchema }).optional(),
    /** Before there is a model, the latest samples; and for a model with no reference, those that are to give it one. */
    recent: z.object({ layout: layoutSchema, samples: samplesSchema }).optional(),
    gathered: samplesSchema.optional(),
    interrupted: z.boolean().optional(),
    lapses: z.object({ noData: z.string().optional(), isUntried: z.boolean().optional() }).prefault({}),
    told: z.enum(ASSET_STATES).optional(),
    origin: z.number().optional(),
    changesBefore: z.number().optional(),
    shelf: z.array(shelvedSchema).optional(),
    displaced: displacedSchema.optional(),
    time: z.number().optional(),
    counts: z.object({ samples: z.number(), judged: z.number(), alarms: z.number() }),
    history: historySchema,
    held: z.array(
      z.union([
        z.object({ stream: layoutSchema.loose(), samples: samplesSchema }),
        z.object({ msg: z.looseObject({}) }),
      ]),
    ),
  })
  .refine(
    ({ life: { phase, change }, supervisor, typed }) =>
      hasChange(phase) === !!change &&
      (phase === "calibrating") === !!typed &&
      (phase === "steady" || !!change) === !!supervisor,
    { path: ["life"] },
  );

export function readSaved<Schema extends z.ZodType>(schema: Schema, saved: unknown): z.output<Schema> {
  const result = schema.safeParse(saved);
  if (result.success) return result.data;
  throw new SindyError("storage", `The stored state is damaged at "${result.error.issues[0].path.join(".")}".`);
}

/** Reads a model document from outside: a message, a file or a store. See docs/model-format.md. */
import { z } from "zod";
import { LONGEST_CAPTION } from "../captions";
import { copyOf } from "../copy";
import { SindyError } from "../errors";
import type { LibrarySpec } from "../library/spec";
import { LIMITS } from "../limits";
import { reconcile, unusable } from "./agreement";
import { BAND_KINDS, type UsualBand } from "./bands";
import { oversized, withinBounds } from "./bounds";
import { MODEL_FORMAT, type Calibration, type Method, type Model, type Regime } from "./document";
import { CHART_KINDS, CHART_LENGTHS, type ChartSpec, type PredictorSpec, type Reference } from "./reference";

type Document = Record<string, unknown>;

/** Entry n - 1 turns a document of format n into one of format n + 1. */
const MIGRATIONS: ((document: Document) => Document)[] = [];

/** Makes the compiler ask for a schema for each field of a type, the optional ones too. */
type SchemasFor<Type> = Record<keyof Type, z.ZodType>;

const isObject = (value: unknown): value is Document => Object.prototype.toString.call(value) === "[object Object]";

const name = z.string().max(LIMITS.termLength);
const names = z.array(name).max(LIMITS.terms);
const size = z.number().nonnegative();

/** Like `z.record`, which would drop the key `__proto__`. */
const byName = <Value extends z.ZodType>(value: Value) =>
  z
    .custom<Document>(isObject, "expected an object")
    .transform((object) => new Map(Object.entries(object)))
    .pipe(z.map(name, value as z.ZodType<z.output<Value>, unknown>).max(LIMITS.terms))
    .transform((map) => Object.fromEntries(map));

const regimeShape = {
  equations: byName(byName(z.number())),
  features: names.optional(),
  covariance: byName(z.object({ terms: names, matrix: z.array(z.array(z.number())) })).prefault({}),
  offsets: byName(z.number()).prefault({}),
  name: z.string().optional(),
} satisfies SchemasFor<Regime>;

const calibration = z.object({
  sensorNoise: size,
  processNoise: size,
  disturbance: z.object({ size, time: z.number().positive() }).optional(),
  carry: z.number(),
  residual: size,
  spread: z.array(size),
  colour: size,
  rateScale: size,
  longestStill: size,
  heldOut: z.number(),
  predicts: z.object({ within: size, over: size }).optional(),
  upsets: z.object({ least: size, longest: size, low: z.number(), high: z.number() }).optional(),
} satisfies SchemasFor<Calibration>);

const MOST_SCALES = 32;

/** Its further fields are kept as they are. */
const band = z.looseObject({
  kind: z.enum(BAND_KINDS),
  signal: name,
  holds: name.optional(),
  block: z.int().min(1),
  least: z.number().positive(),
  centre: z.number(),
  samples: z.number().positive(),
  scales: z
    .object({ variance: z.array(size).min(1).max(MOST_SCALES), low: z.array(z.number()), high: z.array(z.number()) })
    .refine(({ variance, low, high }) => low.length === variance.length && high.length === variance.length),
} satisfies SchemasFor<UsualBand>);

const chart = z.object({
  kind: z.enum(CHART_KINDS),
  signal: name.optional(),
  unit: size,
  margin: z.number().min(1),
  limits: z.array(z.number().positive()).min(1).max(CHART_LENGTHS.length),
} satisfies SchemasFor<ChartSpec>);

export const predictorSchema = z.object({
  signal: name,
  holds: name.optional(),
  inputs: names,
  stepwise: z.boolean().optional(),
  curved: z.boolean().optional(),
  terms: z
    .array(z.tuple([name, z.number()]))
    .max(LIMITS.terms)
    .optional(),
  sums: z.base64(),
  rows: z.number().positive(),
  penalties: z.array(size),
  errorSizes: z.tuple([z.number().positive(), size, size, size]),
  largestError: z.number().positive(),
  explains: z.number(),
  charts: z.array(chart).min(1).max(LIMITS.terms),
} satisfies SchemasFor<PredictorSpec>);

const reference = z.object({
  scales: byName(z.tuple([z.number(), z.number().positive()])),
  predictors: z.array(predictorSchema).max(LIMITS.terms),
  trusted: names,
  mainControl: name.optional(),
  unsteady: z.object({ signal: name, t: z.number() }).optional(),
} satisfies SchemasFor<Reference>);

const sightings = byName(z.object({ change: size, within: size }).nullable());

const caption = z.string().min(1).max(LONGEST_CAPTION).optional();

const library = z.object({
  degree: z.int().nonnegative().max(LIMITS.degree).optional(),
  functions: names.prefault([]),
  terms: names.prefault([]),
} satisfies SchemasFor<LibrarySpec>);

const method = z.object({
  scheme: z.enum(["auto", "forward", "central", "savitzky-golay"]).default("auto"),
  selection: z.enum(["auto", "grid", "fixed"]).default("auto"),
  alpha: size.optional(),
  gamma: size.optional(),
  required: byName(names).prefault({}),
  forbidden: byName(names).prefault({}),
} satisfies SchemasFor<Method>);

const model: z.ZodType<Model> = z.object({
  format: z.literal(MODEL_FORMAT),
  states: names.min(1),
  controls: names.prefault([]),
  ...regimeShape,
  from: z.number().default(0),
  step: z.number().positive().default(1),
  samples: size.default(0),
  library: library.prefault({}),
  method: method.prefault({}),
  ranges: byName(z.tuple([z.number(), z.number()])).prefault({}),
  stops: byName(z.object({ low: z.number().optional(), high: z.number().optional() })).optional(),
  wraps: byName(z.tuple([z.number(), z.number()])).optional(),
  captions: byName(z.object({ name: caption, unit: caption })).optional(),
  leaps: byName(size).optional(),
  unwatched: names.optional(),
  calibration: byName(calibration).optional(),
  reference: reference.optional(),
  bands: z.array(band).max(LIMITS.terms).optional(),
  sees: z.object({ controls: sightings, sensors: sightings }).optional(),
  horizon: z.object({ tolerance: size, interval: size }).optional(),
  baseline: z.object(regimeShape).optional(),
  otherBaselines: z.array(z.object(regimeShape)).optional(),
  memory: z.array(z.object(regimeShape)).prefault([]),
} satisfies SchemasFor<Model>);

function decode(value: unknown): unknown {
  if (typeof value !== "string" && !(value instanceof Uint8Array)) return value;
  if (value.length > LIMITS.modelBytes) throw oversized(`${LIMITS.modelBytes / 2 ** 20} MB`);
  try {
    return JSON.parse((typeof value === "string" ? value : new TextDecoder().decode(value)).trim());
  } catch {
    throw unusable("its text is not valid JSON");
  }
}

function upToDate(document: unknown): Document {
  if (!isObject(document)) throw unusable("it is not a JSON object");
  const { format } = document;
  if (typeof format !== "number" || !Number.isInteger(format) || format < 1) {
    throw unusable(`it has no format number, such as "format": ${MODEL_FORMAT}`);
  }
  if (format > MODEL_FORMAT) {
    throw new SindyError(
      "model",
      `The model has format ${format}, and this version reads formats up to ${MODEL_FORMAT}. Update the package.`,
    );
  }
  return MIGRATIONS.slice(format - 1).reduce((older, migrate) => migrate(older), document);
}

/**
 * Checks a model, given as an object, JSON text or a Buffer, and returns a copy that shares nothing with it:
 * in today's format, with defaults filled in and terms under their canonical labels.
 */
export function parseModel(value: unknown): Model {
  const result = model.safeParse(upToDate(withinBounds(decode(value))));
  if (result.success) return copyOf(reconcile(result.data));
  const [{ path, message }] = result.error.issues;
  const field = path.map(String).join(".").slice(0, LIMITS.termLength);
  throw unusable(`its field "${field}" is wrong (${message.replace("Invalid input: ", "")})`);
}

/** What a forecast is asked for, from settings, a message or a program. */
import { SindyError } from "../errors";
import { LIMITS } from "../limits";
import { listSetting, numberSetting, type Settings } from "../settings";
import { isRecord } from "../signals/frame";

/** A level that a state should not pass. */
export type Limit = { signal: string; above: number } | { signal: string; below: number };

export interface ForecastOptions {
  /** Seconds to look ahead. Default: 300 sample intervals. */
  horizon?: number;
  /** Intervals into which the horizon is divided. Default: 50. */
  points?: number;
  /** The percentage of readings that the band should hold. Default: 95. */
  confidence?: number;
  /**
   * Values for controls, in place of their latest ones; or a schedule of them, in seconds from the start; or text such
   * as `power = 80, power = 0 after 600`.
   */
  whatIf?: Record<string, number> | { after: number; values: Record<string, number> }[] | string;
  /** Or text such as `air > 180, level < 0.2`. */
  limits?: Limit[] | string;
}

/** A control goes to `value`, so many seconds `after` a forecast's start. */
export interface ControlMove {
  control: string;
  value: number;
  after: number;
}

/** The options, checked. Those that were not given are absent. */
export type Question = Pick<ForecastOptions, "horizon" | "points" | "confidence"> & {
  /** In order of time. */
  whatIf?: ControlMove[];
  limits?: Limit[];
};

const MOST_POINTS = 1000;
const HIGHEST_CONFIDENCE = 99.99;
/** Thirty years: far beyond any use, and still a valid date when added to today. */
const LONGEST_HORIZON = 1e9;
/** An upper and a lower limit for every signal, twice over. */
const MOST_ITEMS = 4 * LIMITS.signals;
/** A day's schedule by the minute, for a few controls. */
const MOST_MOVES = 10_000;

const SCHEDULE = "power = 80, power = 0 after 600";

const isScalar = (value: unknown) => typeof value === "string" || typeof value === "number";
const numberIn = (value: unknown) => (isScalar(value) && String(value).trim() !== "" ? Number(value) : NaN);

function wrong(key: string, example: string): SindyError {
  return new SindyError("setting", `The setting "${key}" cannot be read. Write it as in "${example}".`);
}

/** Where a signal that the setting `key` names stands among the model's of that `kind`. */
export function placeOf(name: string, names: string[], key: string, kind: string): number {
  if (names.includes(name)) return names.indexOf(name);
  const cure = names.length > 0 ? `Use one of: ${names.join(", ")}` : "It has none, so leave the setting empty";
  throw new SindyError("signal", `The setting "${key}" names "${name}", which is not a ${kind} of the model. ${cure}.`);
}

/** Splits `air >= 180` at its last operator, since a name may hold one too. */
function comparisonsIn(settings: Settings, key: string): { name: string; operator: string; value: string }[] {
  return listSetting(settings, key).map((item) => {
    const [, name = "", operator = "", value = ""] = /^(.*[^<>=])([<>]=?|=)([^<>=]*)$/s.exec(item) ?? [];
    return { name: name.trim(), operator, value };
  });
}

function movesIn(settings: Settings): { control: string; value: unknown; after: unknown }[] {
  const { whatIf } = settings;
  if (typeof whatIf !== "object") {
    return comparisonsIn(settings, "whatIf").map(({ name, operator, value }) => {
      const [level, ...times] = value.split("after");
      return { control: name, value: operator === "=" && level, after: times.length > 0 ? times.join() : 0 };
    });
  }
  const steps: unknown[] = Array.isArray(whatIf) ? whatIf : [{ after: 0, values: whatIf ?? {} }];
  return steps.flatMap((step) => {
    if (!isRecord(step) || !isRecord(step.values)) throw wrong("whatIf", SCHEDULE);
    return Object.entries(step.values).map(([control, value]) => ({ control, value, after: step.after }));
  });
}

function whatIfIn(settings: Settings): ControlMove[] {
  const moves = movesIn(settings).map(({ control, value, after }) => ({
    control,
    value: numberIn(value),
    after: numberIn(after),
  }));
  const isSound = ({ value, after }: ControlMove) => Number.isFinite(value) && after >= 0 && after < Infinity;
  if (moves.length > MOST_MOVES || !moves.every(isSound)) throw wrong("whatIf", SCHEDULE);
  return moves.sort((a, b) => a.after - b.after);
}

function limitsIn(settings: Settings): Limit[] {
  const given: unknown[] =
    typeof settings.limits === "object"
      ? [settings.limits].flat()
      : comparisonsIn(settings, "limits").map(({ name, operator, value }) => ({
          signal: name,
          above: operator.startsWith(">") ? value : undefined,
          below: operator.startsWith("<") ? value : undefined,
        }));
  return given.map((limit, i) => {
    const { signal, above, below } = (limit ?? {}) as Record<string, unknown>;
    const level = above === undefined || below === undefined ? numberIn(above ?? below) : NaN;
    if (i >= MOST_ITEMS || typeof signal !== "string" || !Number.isFinite(level)) {
      throw wrong("limits", "air > 180, level < 0.2");
    }
    return above === undefined ? { signal, below: level } : { signal, above: level };
  });
}

/** Reads `ForecastOptions`, whose numbers may be text, as the editor stores them. */
export function readQuestion(options: object): Question {
  const settings = options as Settings;
  const isGiven = (key: string) => (settings[key] ?? "") !== "";
  const number = (key: string, rule: Parameters<typeof numberSetting>[2]) => {
    if (!isGiven(key)) return {};
    if (!isScalar(settings[key])) throw wrong(key, "60");
    const value = numberSetting(settings, key, rule);
    return value === undefined ? {} : { [key]: value };
  };
  return {
    ...number("horizon", { most: LONGEST_HORIZON, duration: true }),
    ...number("points", { most: MOST_POINTS, whole: true }),
    ...number("confidence", { least: 1, most: HIGHEST_CONFIDENCE }),
    ...(isGiven("whatIf") && { whatIf: whatIfIn(settings) }),
    ...(isGiven("limits") && { limits: limitsIn(settings) }),
  };
}

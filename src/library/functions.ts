/** The functions that a term may use, each with its derivative. */
import { nearest } from "../travel";

export interface NamedFunction {
  value(x: number): number;
  slope(x: number): number;
}

/** Noise can take a level just below zero; the logarithm stays finite there, as the root does. */
const SMALLEST_LOG_ARGUMENT = 1e-30;

const DEGREE = Math.PI / 180;

export const FUNCTIONS: ReadonlyMap<string, NamedFunction> = new Map<string, NamedFunction>([
  ["sin", { value: Math.sin, slope: Math.cos }],
  ["cos", { value: Math.cos, slope: (x) => -Math.sin(x) }],
  ["sind", { value: (x) => Math.sin(DEGREE * x), slope: (x) => DEGREE * Math.cos(DEGREE * x) }],
  ["cosd", { value: (x) => Math.cos(DEGREE * x), slope: (x) => -DEGREE * Math.sin(DEGREE * x) }],
  ["wrap", { value: (x) => nearest(x, 0, 2 * Math.PI), slope: () => 1 }],
  ["wrapd", { value: (x) => nearest(x, 0, 360), slope: () => 1 }],
  ["tan", { value: Math.tan, slope: (x) => 1 + Math.tan(x) ** 2 }],
  ["tanh", { value: Math.tanh, slope: (x) => 1 - Math.tanh(x) ** 2 }],
  ["exp", { value: Math.exp, slope: Math.exp }],
  [
    "log",
    {
      value: (x) => Math.log(Math.max(x, SMALLEST_LOG_ARGUMENT)),
      slope: (x) => (x > SMALLEST_LOG_ARGUMENT ? 1 / x : 0),
    },
  ],
  ["sqrt", { value: (x) => Math.sqrt(Math.max(x, 0)), slope: (x) => (x > 0 ? 0.5 / Math.sqrt(x) : 0) }],
  ["abs", { value: Math.abs, slope: Math.sign }],
  ["sign", { value: Math.sign, slope: () => 0 }],
]);

export const FUNCTION_NAMES: readonly string[] = [...FUNCTIONS.keys()];

const clamp = (low: number, high: number): NamedFunction => ({
  value: (x) => (x < low ? low : x > high ? high : x),
  slope: (x) => Number(x > low && x < high),
});

function deadband(width: number): NamedFunction {
  const band = clamp(-width, width);
  return { value: (x) => x - band.value(x), slope: (x) => 1 - band.slope(x) };
}

/** Functions that take numbers after their argument. Each makes nothing of numbers that do not suit it. */
export const LIMITERS: ReadonlyMap<string, (numbers: number[]) => NamedFunction | false> = new Map([
  ["max", ([low, ...rest]: number[]) => low !== undefined && rest.length === 0 && clamp(low, Infinity)],
  ["min", ([high, ...rest]: number[]) => high !== undefined && rest.length === 0 && clamp(-Infinity, high)],
  ["clamp", ([low, high, ...rest]: number[]) => low < high && rest.length === 0 && clamp(low, high)],
  ["deadband", ([width, ...rest]: number[]) => width > 0 && rest.length === 0 && deadband(width)],
]);

/** `base` to a power. A fractional power takes a negative base as zero, as `sqrt` does. */
export function raise(base: number, power: number): number {
  if (power === 1) return base;
  if (power === 0) return 1;
  if (power === 2) return base * base;
  if (power === -1) return 1 / base;
  if (power === 4) return base * base * base * base;
  return (Number.isInteger(power) ? base : Math.max(base, 0)) ** power;
}

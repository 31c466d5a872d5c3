/** The terms that an angle that wraps may stand in: only those that are the same after a full turn. */
import { turnsOf } from "../travel";
import { nameInLabel } from "./names";
import { parseTerm } from "./parse";
import type { Term } from "./term";
import type { Variables } from "./variables";

/** A turn of more than this is in degrees. */
const LARGEST_IN_RADIANS = 7;
/** Rounding leaves this share of a term's value, after a turn. */
const ROUNDING = 1e-9;

/** Whether a full turn of each angle leaves a term as it was. `turns` are by state. */
export function isPeriodic(term: Term, turns: readonly number[]): boolean {
  return term.uses.every((angle) => {
    if (!turns[angle]) return true;
    const point = Array.from({ length: Math.max(...term.uses) + 1 }, (_, i) => Math.sqrt(i + 2));
    const value = term.value(point);
    return Math.abs(term.value(point.with(angle, point[angle] + turns[angle])) - value) <= ROUNDING * Math.abs(value);
  });
}

/** The sine and cosine of each angle, and the sine of the difference between two in the same unit. */
export function angleTerms({ layout, names }: Variables): Term[] {
  const angles = turnsOf(layout).flatMap((turn, i) =>
    turn ? { text: nameInLabel(names[i], names), unit: turn > LARGEST_IN_RADIANS ? "d" : "" } : [],
  );
  return angles
    .flatMap(({ text, unit }, i) => [
      `sin${unit}(${text})`,
      `cos${unit}(${text})`,
      ...angles.slice(i + 1).flatMap((other) => (other.unit === unit ? `sin${unit}(${text}-${other.text})` : [])),
    ])
    .map((text) => parseTerm(text, names));
}

/** The terms that an angle that wraps may stand in: only those that are the same after a full turn. */
import { own } from "../own";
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

/**
 * For each angle: its sine and cosine; how far it lies, the short way round, from where its reading wraps, and from each
 * control and later angle; and the sine of those last differences.
 */
export function angleTerms({ layout, names, firstInput }: Variables): Term[] {
  const turns = turnsOf(layout);
  const texts = names.slice(0, firstInput).map((name) => nameInLabel(name, names));
  return turns
    .flatMap((turn, i) => {
      if (!turn) return [];
      const [angle, unit] = [texts[i], turn > LARGEST_IN_RADIANS ? "d" : ""];
      const isSigned = (own(layout.wraps, names[i])?.[0] ?? 0) < 0;
      const others = texts.filter((_, j) => j >= turns.length || (j > i && turns[j] === turn));
      return [
        `wrap${unit}(${angle}${isSigned ? `-${(turn / 2).toPrecision(6)}` : ""})`,
        `sin${unit}(${angle})`,
        `cos${unit}(${angle})`,
        ...others.flatMap((other) => [`wrap${unit}(${angle}-${other})`, `sin${unit}(${angle}-${other})`]),
      ];
    })
    .map((text) => parseTerm(text, names));
}

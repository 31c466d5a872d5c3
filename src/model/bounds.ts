/** Refuses a model that is larger than any that is learned, before reading it can hold up other work. */
import { SindyError } from "../errors";
import { derivedName, type Derived } from "../library/derived";
import { LIMITS } from "../limits";
import type { Regime } from "./document";

export const oversized = (limit: string): SindyError =>
  new SindyError("limit", `The model has more than the limit of ${limit}. Send one that was exported.`);

/** Counts what is left of a budget of values. */
function spend(value: unknown, left: number, depth: number): number {
  if (typeof value !== "object" || value === null) return left - 1;
  if (depth > LIMITS.nesting) throw oversized(`${LIMITS.nesting} levels`);
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    if ((left = spend(item, left, depth + 1)) < 0) throw oversized(`${LIMITS.modelValues} values`);
  }
  return left - 1;
}

export function withinBounds(document: unknown): unknown {
  const { memory, otherBaselines } = (document ?? {}) as Record<string, unknown>;
  if ([memory, otherBaselines].some((list) => Array.isArray(list) && list.length > LIMITS.regimes))
    throw oversized(`${LIMITS.regimes} remembered faults or baselines`);
  spend(document, LIMITS.modelValues, 0);
  return document;
}

export function checkTermCount(regimes: Regime[]): void {
  const equations = regimes.flatMap(({ equations }) => Object.values(equations));
  const terms = equations.reduce((count, equation) => count + Object.keys(equation).length, 0);
  if (terms > LIMITS.modelTerms) throw oversized(`${LIMITS.modelTerms} terms`);
}

/** An input that never arrives would leave its equation unwatched for good. */
export function checkLags(derived: readonly Derived[], step: number): void {
  for (const input of derived) {
    const span = input.kind === "input" ? input.stores.reduce((sum, { time }) => sum + time, input.delay) : 0;
    if (span <= LIMITS.lagSteps * step) continue;
    const cause = `The model's ${derivedName(input)} spans more than the limit of ${LIMITS.lagSteps} samples`;
    throw new SindyError("limit", `${cause}. Give its time in seconds.`);
  }
}

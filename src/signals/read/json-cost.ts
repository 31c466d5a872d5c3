/** JSON text can take twenty times its size once it is parsed, so it is weighed first. */
import { SindyError } from "../../errors";
import { LIMITS } from "../../limits";

/** Bytes of heap, on the safe side, for an object or an array, and for any value. */
export const JSON_COST = { container: 64, value: 24 };

export const tooDeep = (): SindyError =>
  new SindyError("limit", `The payload nests deeper than the limit of ${LIMITS.nesting} levels. Flatten it.`);

export const tooCostly = (): SindyError =>
  new SindyError(
    "limit",
    `One JSON value would take more than the limit of ${LIMITS.parsedBytes / 2 ** 20} MB in memory. ` +
      "Send its rows as the outermost array, or one a line.",
  );

/** Whether text that is to be parsed in one go is within the limit. Marks within its strings count too. */
export function isAffordable(text: string): boolean {
  if (text.length * (JSON_COST.container + 1) <= LIMITS.parsedBytes) return true;
  let cost = text.length;
  for (let i = 0; i < text.length && cost <= LIMITS.parsedBytes; i++) {
    const character = text[i];
    if (character === ",") cost += JSON_COST.value;
    else if (character === "{" || character === "[") cost += JSON_COST.container;
  }
  return cost <= LIMITS.parsedBytes;
}

import { SindyError } from "../../../src/errors";
import { numberSetting, secondsIn, type Settings } from "../../../src/settings";
import type { Field } from "./fields";

/** Node-RED fills in such a value at deploy, so nothing can be said of it here. */
const ENVIRONMENT_VARIABLE = /^\$(\{.+\}|\(.+\))$/;

const textOf = (value: unknown) => String(value ?? "").trim();

function complaintOf(read: () => unknown): string | undefined {
  try {
    read();
    return undefined;
  } catch (error) {
    if (error instanceof SindyError) return error.message;
    throw error;
  }
}

/** What is wrong with one of `settings`, by the rules that the runtime will apply. */
export function problemWith(field: Field, settings: Settings, translate: Translate): string | undefined {
  const { key, needs, number, read } = field;
  const text = textOf(settings[key]);
  const other = needs === undefined ? {} : { [needs]: textOf(settings[needs]) };
  if (text === "" || [text, ...Object.values(other)].some((value) => ENVIRONMENT_VARIABLE.test(value)))
    return undefined;
  if (field.choices && !choicesOf(field).some((choice) => choice.toLowerCase() === text.toLowerCase())) {
    return translate("invalid.choice");
  }
  // A fault in the other setting is reported on its own row.
  if (read) return complaintOf(() => read(other)) ? undefined : complaintOf(() => read({ ...other, [key]: text }));
  if (number && complaintOf(() => numberSetting(settings, key, number))) {
    if (number.duration && Number.isNaN(secondsIn(text))) return translate("invalid.duration");
    return translate(number.least === undefined ? "invalid.positive" : "invalid.atLeast", { ...number });
  }
  return undefined;
}

export function choicesOf({ key, choices = [] }: Field): string[] {
  const stores = key === "store" ? (RED.settings.context?.stores ?? []) : [];
  return [...choices, ...stores.map((store) => `context:${store}`)];
}

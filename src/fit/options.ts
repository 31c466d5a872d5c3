/** The fit's settings, and the terms in them read against an asset's signals. */
import { SindyError } from "../errors";
import { termFor } from "../library/supplied";
import type { Method } from "../model/document";
import { variablesIn } from "../model/variables";
import type { Layout } from "../sample";
import { choiceSetting, durationSetting, listSetting, numberSetting, textSetting, type Settings } from "../settings";

export interface FitOptions extends Pick<Method, "selection" | "alpha" | "gamma"> {
  /** Seconds of baseline. Absent: until the model stops improving. */
  learn?: number;
  /** The user's starting model, as typed. */
  equations?: string;
  /** Each `term`, or `state: term`. */
  require: string[];
  forbid: string[];
}

export function readFitOptions(settings: Settings): FitOptions {
  return {
    learn: durationSetting(settings, "learn"),
    selection: choiceSetting(settings, "selection", ["auto", "grid", "fixed"]),
    alpha: numberSetting(settings, "alpha", { least: 0 }),
    gamma: numberSetting(settings, "gamma", { least: 0 }),
    equations: textSetting(settings, "equations"),
    require: listSetting(settings, "require"),
    forbid: listSetting(settings, "forbid"),
  };
}

/** Canonical labels by state. An entry that names no state holds for all. */
function byState(entries: string[], layout: Layout, features: readonly string[]): Record<string, string[]> {
  const labels = new Map<string, string[]>();
  for (const entry of entries) {
    const named = layout.states.find((state) => entry.startsWith(state) && /^\s*:/.test(entry.slice(state.length)));
    const text = named === undefined ? entry : entry.slice(entry.indexOf(":", named.length) + 1);
    const { label } = termFor(text.trim(), variablesIn([text], layout).names, features);
    for (const state of named === undefined ? layout.states : [named]) {
      labels.set(state, [...new Set([...(labels.get(state) ?? []), label])]);
    }
  }
  return Object.fromEntries(labels);
}

/** `features` are the keys that a flow supplies. */
export function constraintsOf(
  options: FitOptions,
  layout: Layout,
  features: readonly string[],
): Pick<Method, "required" | "forbidden"> {
  const [required, forbidden] = [byState(options.require, layout, features), byState(options.forbid, layout, features)];
  for (const [state, labels] of Object.entries(required)) {
    const both = labels.find((label) => Object.hasOwn(forbidden, state) && forbidden[state].includes(label));
    if (both === undefined) continue;
    throw new SindyError("setting", `The term ${both} is both required and forbidden for ${state}. Remove one entry.`);
  }
  return { required, forbidden };
}

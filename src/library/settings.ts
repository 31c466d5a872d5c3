import { LIMITS } from "../limits";
import { listSetting, numberSetting, type Settings } from "../settings";
import { unknownFunction } from "./candidates";
import { FUNCTIONS } from "./functions";
import type { LibrarySpec } from "./spec";

export function readLibrarySpec(settings: Settings): LibrarySpec {
  const degree = numberSetting(settings, "degree", { least: 1, most: LIMITS.degree, whole: true });
  const functions = [...new Set(listSetting(settings, "functions").map((name) => name.toLowerCase()))];
  const unknown = functions.find((name) => !FUNCTIONS.has(name));
  if (unknown !== undefined) throw unknownFunction(unknown);
  return { ...(degree === undefined ? {} : { degree }), functions, terms: listSetting(settings, "terms") };
}

/** What people call a signal, and the unit that it is in. Captions change only what is said, never an equation. */
import { SindyError } from "./errors";
import { listSetting, type Settings } from "./settings";

export interface Caption {
  name?: string;
  unit?: string;
}

/** By signal. */
export type Captions = Record<string, Caption>;

/** Longer text is prose, and no caption. */
export const LONGEST_CAPTION = 64;
const LONGEST_UNIT = 16;

const BRACKETED = /^(.*?)[\s_]*[([{]([^()[\]{}]+)[)\]}]$/s;
/** As in `air, °C (logger 7)`. */
const REMARKED = /^([^,]+), ([^\s,()]+) \(.*\)$/s;
/** The units that are plain without brackets, as headers spell them. */
const APPENDED = /^(.+?)[\s_,/]+(°[CF]?|%|deg_?[CF]|celsius|pct|percent|k?W|m?bar|k?Pa|psi|rpm|Hz|mm)$/i;
const SPELLINGS = new Map(
  Object.entries({
    degc: "°C",
    celsius: "°C",
    cel: "°C",
    "℃": "°C",
    degf: "°F",
    pct: "%",
    percent: "%",
    kw: "kW",
    w: "W",
  }),
);

/** A unit as it is written, or undefined if the text is none. */
export function unitIn(text: unknown): string | undefined {
  const unit = typeof text === "string" ? text.trim().replace(/^[([](.*)[)\]]$/, "$1") : "";
  if (unit.length > LONGEST_UNIT || /^[\d\s.,-]*$/.test(unit)) return undefined;
  return SPELLINGS.get(unit.toLowerCase().replace("_", "")) ?? unit;
}

/** Splits a header such as `air (°C)` or `air_degC`. */
export function captionIn(header: string): Caption {
  const [, name, written] =
    (header.length <= 2 * LONGEST_CAPTION &&
      (REMARKED.exec(header) ?? BRACKETED.exec(header) ?? APPENDED.exec(header))) ||
    [];
  const unit = unitIn(written);
  return unit === undefined ? {} : { ...(name && { name: name.slice(0, LONGEST_CAPTION) }), unit };
}

/** The setting `labels`: `T1 = Oven air (°C), Q1 = (%)`. */
export function readLabels(settings: Settings): [signal: string, caption: Caption][] {
  return listSetting(settings, "labels").map((item) => {
    const [, signal, label] = /^(.+?)\s*=\s*([^=]+)$/s.exec(item) ?? [];
    if (signal === undefined || label.length > LONGEST_CAPTION)
      throw new SindyError(
        "setting",
        `Cannot read "${item}" in the setting "labels". Write each as in "T1 = Oven air (°C)".`,
      );
    const caption = BRACKETED.test(label) ? captionIn(label) : {};
    return [signal, caption.unit ? caption : { name: label }];
  });
}

/** Every node's settings, and how its dialog arranges them. Their text is in ../locales, under `setting`. */
import { readAlertSettings, STATE_FORMS } from "../../../src/alerts/settings";
import { readDerivativeSettings } from "../../../src/derivative";
import { readLibrarySpec } from "../../../src/library/settings";
import { PLANTS } from "../../../src/plant/catalogue";
import { readQuestion } from "../../../src/predict/options";
import type { NumberRule, Settings } from "../../../src/settings";
import { DATE_ORDERS, DECIMAL_MARKS, ON_CHANGE, readSignalsSettings, TIME_UNITS } from "../../../src/signals/settings";
import { readPlantSettings } from "../../../src/stages/plant";

export interface Field {
  key: string;
  icon: string;
  /** Makes a menu. The first choice is the default. */
  choices?: readonly string[];
  number?: NumberRule;
  unit?: "seconds" | "samples" | "percent" | "realTime" | "usual";
  multiline?: boolean;
  /** The runtime's own reader, which throws a SindyError if the text is wrong. */
  read?: (settings: Settings) => unknown;
  /** Another setting on which this one's validity depends. */
  needs?: string;
  /** The row shows only while another setting has one of these values, or it holds a value itself. */
  when?: [key: string, ...values: string[]];
}

export interface Section {
  /** A key under `section`. */
  title: string;
  fields: Field[];
}

export interface Form {
  /** Whether to offer the signals that have been seen to arrive. */
  picker?: boolean;
  /** Whether its settings bear on a model that has been learned. */
  learns?: boolean;
  basic: Field[];
  advanced: Section[];
}

const duration = (key: string, icon: string, number: NumberRule = {}): Field => ({
  key,
  icon,
  number: { ...number, duration: true },
  unit: "seconds",
});
const feedText = (key: string, icon: string): Field => ({ key, icon, read: readSignalsSettings });

export const NAME: Field = { key: "name", icon: "tag" };
const STORE: Field = { key: "store", icon: "database", choices: ["file", "none"] };

const SIGNALS = [
  feedText("states", "thermometer-half"),
  { ...feedText("controls", "sliders"), needs: "states" },
  feedText("labels", "tags"),
];
const FEED: Section[] = [
  {
    title: "feed",
    fields: [
      feedText("pattern", "sitemap"),
      feedText("assetField", "cube"),
      feedText("registers", "list-ol"),
      feedText("missing", "ban"),
      { key: "onChange", icon: "exchange", choices: ON_CHANGE },
      duration("reorder", "random", { least: 0 }),
      duration("silence", "bell-slash-o", { least: 0 }),
    ],
  },
  {
    title: "time",
    fields: [
      feedText("time", "clock-o"),
      { key: "timeUnit", icon: "hourglass-half", choices: TIME_UNITS },
      feedText("timezone", "globe"),
      { key: "dateOrder", icon: "calendar", choices: DATE_ORDERS },
    ],
  },
  {
    title: "files",
    fields: [{ key: "decimal", icon: "calculator", choices: DECIMAL_MARKS }, feedText("encoding", "font")],
  },
];
const DERIVATIVE: Field[] = [
  { key: "scheme", icon: "line-chart", choices: ["auto", "forward", "central", "savitzky-golay"] },
  { key: "span", icon: "arrows-h", read: readDerivativeSettings, unit: "samples", when: ["scheme", "savitzky-golay"] },
];
const LIBRARY: Field[] = [
  { key: "degree", icon: "superscript", read: readLibrarySpec },
  { key: "functions", icon: "puzzle-piece", read: readLibrarySpec },
  { key: "terms", icon: "pencil" },
];
const LEARN = duration("learn", "graduation-cap");
const FIT: Field[] = [
  { key: "selection", icon: "filter", choices: ["auto", "grid", "fixed"] },
  { key: "alpha", icon: "compress", number: { least: 0 }, when: ["selection", "fixed"] },
  { key: "gamma", icon: "scissors", number: { least: 0 }, when: ["selection", "fixed"] },
  { key: "equations", icon: "file-text-o", multiline: true },
  { key: "require", icon: "check" },
  { key: "forbid", icon: "times" },
];
const SENSITIVITY: Field = { key: "sensitivity", icon: "bell-o", choices: ["normal", "low", "high"] };
const DETECT: Field[] = [
  { key: "test", icon: "flask", choices: ["auto", "lyapunov"] },
  { key: "tolerance", icon: "arrows-v", number: {}, when: ["test", "lyapunov"] },
  { ...duration("interval", "repeat"), when: ["test", "lyapunov"] },
];
const UPDATE = [duration("window", "hourglass-end")];
const QUESTION: Field[] = [
  duration("horizon", "long-arrow-right"),
  { key: "limits", icon: "exclamation-triangle", read: readQuestion },
  { key: "whatIf", icon: "question-circle-o", read: readQuestion },
];
const FORECASTS: Field[] = [
  { key: "trigger", icon: "bolt", choices: ["auto", "request"] },
  { ...duration("every", "repeat", { least: 0 }), when: ["trigger", "auto"] },
  { key: "confidence", icon: "area-chart", read: readQuestion, unit: "percent" },
  { key: "points", icon: "ellipsis-h", read: readQuestion },
];
const ALERT: Field[] = [
  duration("minimum", "hourglass-start", { least: 0 }),
  duration("holdOff", "hourglass-end", { least: 0 }),
  { key: "form", icon: "share-square-o", choices: STATE_FORMS },
  { key: "prefix", icon: "home", read: readAlertSettings, when: ["form", "home-assistant"] },
  { key: "measurement", icon: "table", read: readAlertSettings, when: ["form", "fields", "line-protocol"] },
];
const FAULTS = [...new Set(Object.values(PLANTS).flatMap((plant) => Object.keys(plant.faults)))];
const plantSetting = (key: string, icon: string, more?: Partial<Field>): Field => ({
  key,
  icon,
  read: readPlantSettings,
  ...more,
});
const PLANT: Field[] = [
  { key: "plant", icon: "industry", choices: Object.keys(PLANTS) },
  { key: "topic", icon: "tasks" },
  plantSetting("speed", "tachometer", { unit: "realTime" }),
  plantSetting("fault", "bolt", { choices: ["", ...FAULTS], needs: "plant" }),
  plantSetting("faultAt", "play", { unit: "seconds" }),
];
const SIMULATION: Field[] = [
  plantSetting("repairAt", "wrench", { unit: "seconds", needs: "faultAt" }),
  duration("duration", "stop"),
  plantSetting("schedule", "list-ol", { choices: ["none", "paper"], needs: "plant" }),
  plantSetting("noise", "signal", { unit: "usual" }),
  plantSetting("seed", "random"),
  { key: "clock", icon: "clock-o", choices: ["calendar", "zero"] },
  { key: "delivery", icon: "envelope-o", choices: ["single", "batch"] },
];
const STORAGE: Section = { title: "storage", fields: [STORE] };
const PLAIN_ROWS: Section = { title: "plainRows", fields: [{ key: "controls", icon: "sliders" }] };

export const FORMS: Record<string, Form> = {
  "sindy-signals": { learns: true, picker: true, basic: SIGNALS, advanced: [...FEED, STORAGE] },
  "sindy-derivative": { learns: true, basic: DERIVATIVE, advanced: [STORAGE] },
  "sindy-library": { learns: true, basic: LIBRARY, advanced: [STORAGE] },
  "sindy-fit": { learns: true, basic: [LEARN], advanced: [{ title: "learning", fields: FIT }, PLAIN_ROWS, STORAGE] },
  "sindy-detect": { learns: true, basic: [SENSITIVITY], advanced: [{ title: "alarms", fields: DETECT }, STORAGE] },
  "sindy-update": { basic: UPDATE, advanced: [STORAGE] },
  "sindy-monitor": {
    learns: true,
    picker: true,
    basic: SIGNALS,
    advanced: [
      { title: "alarms", fields: [SENSITIVITY, ...DETECT, ...UPDATE] },
      { title: "learning", fields: [LEARN, ...FIT] },
      { title: "terms", fields: [...LIBRARY, ...DERIVATIVE] },
      ...FEED,
      STORAGE,
    ],
  },
  "sindy-alert": { basic: ALERT, advanced: [STORAGE] },
  "sindy-predict": { basic: QUESTION, advanced: [{ title: "forecasts", fields: FORECASTS }, STORAGE] },
  "sindy-plant": { basic: PLANT, advanced: [{ title: "simulation", fields: SIMULATION }] },
};

export const advancedFields = (form: Form): Field[] => form.advanced.flatMap((section) => section.fields);
export const allFields = (form: Form): Field[] => [NAME, ...form.basic, ...advancedFields(form)];
export const defaultOf = (field: Field): string => field.choices?.[0] ?? "";

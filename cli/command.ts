/** Reads the command line, and says how to write one. */
import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { SindyError } from "../src/errors";
import type { Settings } from "../src/settings";

/** The monitor's settings that bear on a file, under the names that the nodes have for them. */
export const SETTINGS =
  `states controls labels learn sensitivity time timeUnit timezone dateOrder decimal encoding missing
  registers assetField onChange reorder degree functions terms equations require forbid scheme span selection alpha gamma
  test tolerance interval window`.split(/\s+/);

const OPTIONS = {
  baseline: ["FILE", "A healthy recording to learn from. Without it, learning starts at the first sample"],
  report: ["FILE.html", "Save a report that opens in any browser"],
  "save-model": ["FILE.json", "Save the model, to import into a live monitor"],
  asset: ["NAME", "What to call the machine; with --assetField, whose rows to take"],
  json: ["", "Print one event a line, as JSON"],
  help: ["", "Print this"],
  version: ["", "Print the version"],
};

export interface BacktestCommand {
  files: string[];
  settings: Settings;
  baseline?: string;
  report?: string;
  saveModel?: string;
  asset?: string;
  json: boolean;
}

const readJson = (...parts: string[]) => JSON.parse(fs.readFileSync(path.join(__dirname, "..", ...parts), "utf8"));
const misuse = (cause: string) => new SindyError("setting", `${cause} See "sindy --help".`);

export const version = (): string => readJson("..", "package.json").version;

/** The settings are described as the monitor's dialog describes them. */
export function usage(): string {
  const { setting } = readJson("nodes", "monitor", "locales", "en-US", "monitor.json");
  const line = (option: string, text: string) => `  --${option.padEnd(24)}${text}`;
  const settingLine = (key: string) => {
    const { label, hint, empty, choice } = setting[key];
    const choices = choice && `One of: ${Object.keys(choice).join(", ")}.`;
    return line(`${key} VALUE`, [`${label}.`, choices, hint, empty && `Default: ${empty}.`].filter(Boolean).join(" "));
  };
  return [
    "Usage: sindy backtest FILE... [--baseline FILE] [--SETTING VALUE]... [OPTION]...",
    "",
    "Learns a machine's equations from its history, and says what the monitor would have said.",
    "",
    "  sindy backtest march.csv --controls power --learn 2d --report march.html",
    "",
    "Options",
    ...Object.entries(OPTIONS).map(([name, [value, text]]) => line(`${name} ${value}`, text)),
    "",
    "Settings",
    ...SETTINGS.map(settingLine),
    "",
    "The exit status is 0 if samples were judged, 1 if none were, and 2 if the command or a file is wrong.",
  ].join("\n");
}

export function readCommand(args: string[]): BacktestCommand | "help" | "version" {
  const takesValue = (name: string) => SETTINGS.includes(name) || OPTIONS[name as keyof typeof OPTIONS]?.[0] !== "";
  const names = [...SETTINGS, ...Object.keys(OPTIONS)];
  const options = Object.fromEntries(
    names.map((name) => [name, { type: takesValue(name) ? "string" : "boolean" } as const]),
  );
  // Not strict, since that refuses a value such as -127.
  const { values, positionals } = parseArgs({
    args,
    options: { ...options, help: { type: "boolean", short: "h" } },
    strict: false,
  });
  if (values.help || args.length === 0) return "help";
  if (values.version) return "version";
  const texts: Record<string, string | undefined> = {};
  for (const [name, value] of Object.entries(values)) {
    if (!names.includes(name)) throw misuse(`There is no option --${name}.`);
    if (takesValue(name) && (typeof value !== "string" || value.startsWith("--")))
      throw misuse(`The option --${name} needs a value.`);
    texts[name] = String(value);
  }
  const [verb, ...files] = positionals;
  if (verb !== "backtest") throw misuse(`The only command is "backtest".`);
  const { baseline, report, "save-model": saveModel, asset } = texts;
  if (files.length === 0 && baseline === undefined) throw misuse("Name the files to go through.");
  const settings = Object.fromEntries(SETTINGS.map((name) => [name, texts[name]]));
  return { files, settings, baseline, report, saveModel, asset, json: values.json === true };
}

/** The settings of sindy-signals. Each may be left empty; see docs/readings.md. */
import { readLabels, type Caption } from "../captions";
import { SindyError } from "../errors";
import { LIMITS } from "../limits";
import { choiceSetting, durationSetting, listSetting, namesSetting, textSetting, type Settings } from "../settings";
import { Zone } from "../zone";
import { parseRegisters, type Register } from "./registers";
import { TopicPattern } from "./topics";

export const TIME_UNITS = ["auto", "s", "ms", "us", "ns", "min", "h", "d"] as const;
export const DATE_ORDERS = ["auto", "dmy", "mdy", "ymd"] as const;
export const DECIMAL_MARKS = ["auto", "point", "comma"] as const;
export const ON_CHANGE = ["auto", "yes", "no"] as const;

export type TimeUnit = (typeof TIME_UNITS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

export interface SignalsSettings {
  /** Comma-separated signals to model. Empty: every measurement that is neither time nor a control. */
  states: string[];
  /** Comma-separated inputs, held until their next value. */
  controls: string[];
  /** Comma-separated display names and units: `T1 = Oven air (°C)`. Empty: as headers and payloads have them. */
  labels: [string, Caption][];
  /** The time field, in the payload or on the message, or `arrival`. Empty: found by name, else arrival time. */
  time?: string;
  /** The unit of numeric times. `auto`: seconds below 10⁹, and above that the epoch unit that fits the size. */
  timeUnit: TimeUnit;
  /** The zone of times that name none, such as `Europe/Berlin`, `UTC` or `+05:30`. Empty: this computer's. */
  timezone: Zone;
  /** How to read a date such as 01/02/2026. `auto` goes by the data, and refuses to guess. */
  dateOrder: DateOrder;
  /** Where topics name the asset and the signal, such as `plant/{asset}/{signal}/state`; `+` and `#` as in MQTT. */
  pattern?: TopicPattern;
  /** The payload field or file column that names the asset, such as `end_device_ids.device_id`. Empty: the topic. */
  assetField?: string;
  /**
   * Comma-separated names for values that come with none: a Modbus register array, or CSV with no header.
   * `_` skips a place. A name may add a type and a scale: `temp:int16*0.1, _, flow:float32`. The types are int16,
   * uint16, int32, uint32 and float32; the 32-bit ones take two registers, and end in `-swapped` for low word first.
   */
  registers: Register[];
  /** The decimal mark of numbers that come as text. `auto` goes by the data. */
  decimal: DecimalMark;
  /** The encoding of files, such as `windows-1251` or `shift_jis`. Empty: UTF-8 or UTF-16, else Windows-1252. */
  encoding?: string;
  /** Comma-separated codes that mean "no reading", such as `-127, 9999`. Words such as `unavailable` always do, and so do the usual codes where they are out of place, unless this is `none`. */
  missing: string[];
  /** Whether states are sent only when they change, and so hold in between. `auto` goes by the data. */
  onChange: (typeof ON_CHANGE)[number];
  /** Seconds for which readings are held back, so that late ones can be put in order. Empty: by the data. */
  reorder?: number;
  /** Seconds without a reading before a notice says so; 0 for never. Empty: ten usual intervals, at least 10 s. */
  silence?: number;
}

function encodingSetting(settings: Settings): string | undefined {
  const label = textSetting(settings, "encoding");
  if (label === undefined || label.toLowerCase() === "auto") return undefined;
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new SindyError(
      "setting",
      `The setting "encoding" is "${label}". Enter a name such as utf-8 or windows-1252, or leave it empty.`,
    );
  }
}

export function checkSignalCount(count: number): void {
  if (count <= LIMITS.signals) return;
  throw new SindyError(
    "limit",
    `There are ${count} signals, and the limit is ${LIMITS.signals} for one asset. Name fewer in "states" and "controls".`,
  );
}

export function readSignalsSettings(settings: Settings): SignalsSettings {
  const states = namesSetting(settings, "states");
  const controls = namesSetting(settings, "controls");
  const both = states.find((name) => controls.includes(name));
  if (both !== undefined) {
    throw new SindyError("setting", `"${both}" is in both "states" and "controls". Remove it from one of them.`);
  }
  checkSignalCount(states.length + controls.length);
  const pattern = textSetting(settings, "pattern");
  return {
    states,
    controls,
    labels: readLabels(settings),
    time: textSetting(settings, "time"),
    timeUnit: choiceSetting(settings, "timeUnit", TIME_UNITS),
    timezone: new Zone(textSetting(settings, "timezone")),
    dateOrder: choiceSetting(settings, "dateOrder", DATE_ORDERS),
    pattern: pattern === undefined ? undefined : new TopicPattern(pattern),
    assetField: textSetting(settings, "assetField"),
    registers: parseRegisters(textSetting(settings, "registers") ?? ""),
    decimal: choiceSetting(settings, "decimal", DECIMAL_MARKS),
    encoding: encodingSetting(settings),
    missing: listSetting(settings, "missing"),
    onChange: choiceSetting(settings, "onChange", ON_CHANGE),
    reorder: durationSetting(settings, "reorder", { least: 0 }),
    silence: durationSetting(settings, "silence", { least: 0 }),
  };
}

/** The ways in which arrays hold readings, each restated as records. */
import { isRecord } from "../frame";
import type { Register } from "../registers";
import { roleOf } from "../vocabulary";
import type { NumberReader } from "./numbers";
import { isCalendar, isContainer, namesSignal } from "./plan";
import { textOf, type CellReaders } from "./records";

/** Records that are made one at a time, as they are read. */
export interface Rows {
  length: number;
  at(index: number): unknown;
  /** The time of a record that does not hold it. */
  time?(index: number): number;
}

export const isTimeKey = (key: unknown): boolean =>
  typeof key === "string" && (roleOf(key).time >= 0 || roleOf(key.replace(/s$/, "")).time >= 0);
export const zip = (keys: readonly unknown[], cells: unknown): object =>
  Object.fromEntries(keys.map((key, i) => [textOf(key), Array.isArray(cells) ? cells[i] : undefined]));

export function registersAsRecord(list: unknown[], registers: Register[], numbers: NumberReader): object {
  return Object.fromEntries(
    registers.map(({ name, at, width, read, scale }) => {
      // A code may have been declared as it stands in the list, or as its type reads it.
      const value =
        width === 1 && typeof list[at] === "number" && Number.isNaN(numbers.read(list[at])) ? NaN : read(list);
      return [name, scale === 1 ? value : numbers.read(value) * scale];
    }),
  );
}

/** SenML counts each record's time from the base time last given. Where none lies after zero, they count back from now. */
function withBaseTimes(list: unknown[], now: () => number): unknown[] {
  let base = 0;
  const times = list.map((item) => {
    const { bt = base, t = 0 } = isRecord(item) ? item : {};
    return (base = typeof bt === "number" ? bt : base) + (typeof t === "number" ? t : 0);
  });
  const origin = times.every((t) => t <= 0) && times.some((t) => t < 0) ? now() : 0;
  return list.map((item, i) => (isRecord(item) ? { ...item, t: origin + times[i] } : item));
}

const isSenml = ({ bt, n, t, v }: Record<string, unknown>) =>
  typeof bt === "number" || (typeof n === "string" && typeof t === "number" && t <= 0 && v !== undefined);

/** Where one item of a list of names and values is the time, a record of that time around the others. */
function aroundTime(list: unknown[], label: string, value: string, time: string | undefined): unknown[] {
  const isTime = (item: unknown): item is Record<string, unknown> => {
    const name = isRecord(item) && item[label];
    return typeof name === "string" && (time === undefined ? roleOf(name).commonTime && name !== "T" : name === time);
  };
  const clock = list.find(isTime);
  if (!clock || list.findLast(isTime) !== clock) return list;
  return [{ [textOf(clock[label])]: clock[value], "": list.filter((item) => item !== clock) }];
}

/** The items of a list as records in their own right; undefined where only their place tells them apart. */
export function seriesOf(list: unknown[], path: string, { settings, now }: CellReaders): Rows | undefined {
  const { registers, time } = settings;
  const first = list.find((item) => item !== null && item !== undefined);
  if (first === undefined && registers.length === 0) return [];
  if (Array.isArray(first)) {
    const { length } = list;
    if (first.length === 0 || first.some(isContainer)) return list;
    if (
      first.length === 2 &&
      typeof first[0] === "string" &&
      /^\D+\d*$/.test(first[0]) &&
      typeof first[1] !== "string"
    ) {
      return [Object.fromEntries(list.filter(Array.isArray).map(([name, value]) => [textOf(name), value]))];
    }
    if (first.some(isTimeKey)) {
      return { length: length - 1, at: (i) => zip(first, list[i + 1]) };
    }
    if (first.length !== 2 || registers.length > 0) return list;
    // Graphite and Grafana put the value first.
    const names = path.endsWith("datapoints") && !isCalendar(first[0]) ? ["value", "time"] : ["time", "value"];
    return { length, at: (i) => zip(names, list[i]) };
  }
  if (!isRecord(first) || !isContainer(first)) {
    const isPair = list.length === 2 && registers.length === 0 && isCalendar(first) && namesSignal(settings, path);
    return isPair ? [zip(["time", "value"], list)] : undefined;
  }
  if (isSenml(first)) return withBaseTimes(list, now);
  // Home Assistant's short history names its entity in the first item only.
  const { entity_id } = first;
  if (entity_id && isRecord(list[1]) && !list[1].entity_id)
    return list.map((item) => Object.assign({ entity_id }, item));
  const keys = Object.keys(first);
  const roles = keys.map(roleOf);
  const [value, label] = [roles.findIndex((role) => role.value), roles.findIndex((role) => role.label >= 0)];
  const told = roles.some((role) => role.time >= 0 || role.date);
  if (value >= 0 && label >= 0) return told ? list : aroundTime(list, keys[label], keys[value], time);
  if (value >= 0 && Object.values(first).some((cell) => namesSignal(settings, cell))) return list;
  if (value >= 0 && list.length > 1 && list.length === registers.length) return undefined;
  return told || path === "" || list.length === 1 || Object.values(first).some(isContainer) ? list : undefined;
}

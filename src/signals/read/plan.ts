/** What each field of a record is for. A record is a table's row, or one level of a JSON payload. */
import { types } from "node:util";
import { FIRST_CALENDAR_TIME } from "../../sample";
import { isRecord } from "../frame";
import { fit, fitsAny, LOOSE_FIT, tidy } from "../names";
import type { SignalsSettings } from "../settings";
import { describes, isHousekeeping, namesOrigin, roleOf } from "../vocabulary";
import { spell } from "./dates";
import { anyNumbers, switchValue, wrappedNumber } from "./numbers";
import { inSeconds, isSerialDate } from "./times";

/** Positions among the record's cells; -1 for none. */
export interface Plan {
  keys: string[];
  time: number;
  /** The unit of numeric times, where the record suggests one. */
  unit?: string;
  /** A date that goes with a time of day. */
  date: number;
  asset: number;
  /** Cells that name the signal, in long form. */
  labels: number[];
  /** The record is about one signal only, which its labels name. Otherwise they count only if the user names them. */
  single: boolean;
  /** The cell that holds that signal's reading. */
  lone: number;
  /** Those that hold it instead where that one is empty, as historians have a column for each type. */
  spares: number[];
  /** Cells that may name the machine, though the user has not said so. */
  origins: number[];
  qualities: number[];
  readings: number[];
  /** Pairs of a place among `readings` and the cell with that reading's own quality, as `air_quality` is for `air`. */
  marks: [reading: number, cell: number][];
  /** It tells an interval or a rate, which may be that of the lists within it. */
  paced: boolean;
  /** Cells that hold objects or arrays. */
  children: number[];
}

export const joinPath = (path: string, key: string): string => (path && key ? `${path}.${key}` : path || key);

export const isContainer = (cell: unknown): cell is object =>
  typeof cell === "object" && cell !== null && !types.isDate(cell) && wrappedNumber(cell) === undefined;

/** The end of a name that makes its field the quality of another. */
export const MARK = /(?<=.)[\s_.-]?(quality|statuscode|status)$/i;

const isNumeric = (cell: unknown) => !Number.isNaN(anyNumbers.read(cell));
const spellingOf = (cell: unknown) => (typeof cell === "string" && !isNumeric(cell) ? spell(cell) : undefined);
export const isCalendar = (cell: unknown): boolean =>
  types.isDate(cell) || spellingOf(cell)?.date !== undefined || anyNumbers.read(cell) >= FIRST_CALENDAR_TIME;

export const namesSignal = ({ states, controls }: SignalsSettings, cell: unknown): boolean =>
  typeof cell === "string" && !isNumeric(cell) && fitsAny([...states, ...controls], cell);

/** A record's keys and first cells, and what the settings say of them. */
class ShapeCensus {
  readonly roles;
  readonly leaves: number[];

  constructor(
    readonly settings: SignalsSettings,
    readonly path: string,
    readonly keys: string[],
    readonly cells: readonly unknown[],
  ) {
    this.roles = keys.map(roleOf);
    this.leaves = keys.map((_, i) => i).filter((i) => keys[i] !== "" && !isContainer(cells[i]));
  }

  /** The leaf that a name fits best, or -1. */
  find(name: string | undefined): number {
    if (name === undefined) return -1;
    const fits = this.leaves.map((i) => fit(name, joinPath(this.path, this.keys[i])));
    const best = Math.min(...fits);
    return best < LOOSE_FIT ? this.leaves[fits.indexOf(best)] : -1;
  }

  /** The leaves that the user names as signals. */
  signals(): number[] {
    const { states, controls } = this.settings;
    return [...states, ...controls].flatMap((name) => {
      const at = this.find(name);
      // The time t is not the temperature T, and the path air alone does not make air.value a named column.
      if (at < 0) return [];
      const { time, value } = this.roles[at];
      return (time < 0 && !value) || name.endsWith(this.keys[at]) ? [at] : [];
    });
  }
}

function findTime(survey: ShapeCensus, free: number[], tabular: boolean): Pick<Plan, "time" | "date" | "unit"> {
  const { settings, roles, keys, cells } = survey;
  const isClock = (i: number) => spellingOf(cells[i]) !== undefined && !isCalendar(cells[i]);
  const isDay = (i: number) => {
    const value = anyNumbers.read(cells[i]);
    const numeric = keys[i].toLowerCase() !== "data" && (isSerialDate(value) || spell(String(value)) !== undefined);
    return (roles[i].date && numeric) || ((roles[i].date || tabular) && isCalendar(cells[i]) && !isNumeric(cells[i]));
  };
  let time: number;
  if (settings.time !== undefined) {
    time = survey.find(settings.time);
    const [first, second] = settings.time.split(/\s*[,+]\s*/).map((name) => survey.find(name));
    if (time < 0 && first >= 0 && second >= 0) return { date: first, time: second };
  } else {
    // Outside a table, a capital T is a temperature.
    const isPlain = (i: number) => tabular || (roles[i].commonTime && keys[i] !== "T");
    const named = free.filter((i) => roles[i].time >= 0 && (isPlain(i) || isCalendar(cells[i]) || isClock(i)));
    named.sort((a, b) => roles[a].time - roles[b].time || Number(keys[a] === "T") - Number(keys[b] === "T"));
    const dated = free.filter((i) => (roles[i].date ? isDay(i) || isCalendar(cells[i]) : false));
    const unnamed = tabular ? [...free.filter(isDay), ...free.filter(isClock)] : [];
    const stamps = tabular ? free.filter((i) => /time|epoch/i.test(keys[i]) && isCalendar(cells[i])) : [];
    const sure = named.filter((i) => keys[i] !== "T" && (tabular || switchValue(cells[i]) === undefined));
    // So many milliseconds are no date yet, however large the number.
    const isShort = (i: number) => inSeconds(anyNumbers.read(cells[i]), roles[i].unit ?? "s") < FIRST_CALENDAR_TIME;
    time =
      named.find((i) => isCalendar(cells[i]) && !isShort(i)) ??
      [...sure, ...dated, ...unnamed, ...stamps, ...named][0] ??
      -1;
  }
  if (time < 0) return { time, date: -1 };
  if (isDay(time)) {
    const clock = spellingOf(cells[time])?.seconds
      ? undefined
      : free.find((i) => isClock(i) && Math.abs(i - time) === 1);
    if (clock !== undefined) return { date: time, time: clock };
    return { time, date: -1, unit: isNumeric(cells[time]) ? "d" : roles[time].unit };
  }
  const day = free.find((i) => roles[i].date && isDay(i)) ?? free.find(isDay) ?? -1;
  const dayShare = day >= 0 && isSerialDate(anyNumbers.read(cells[day])) && anyNumbers.read(cells[time]) < 1;
  return { time, date: isClock(time) || dayShare ? day : -1, unit: roles[time].unit };
}

/** Finds the long form: a record that holds one reading, and perhaps the name of its signal. */
function findSeries(survey: ShapeCensus, free: number[], tabular: boolean): Pick<Plan, "single" | "lone" | "labels"> {
  const { settings, path, roles, keys, cells } = survey;
  const labelled = free.filter((i) => roles[i].label >= 0).sort((a, b) => roles[a].label - roles[b].label);
  const worded = labelled.filter((i) => typeof cells[i] === "string" && !isNumeric(cells[i]));
  const isSpecific = (i: number) => roles[i].sureLabel || /^sensor|^channel/i.test(keys[i]);
  const sure = worded.some((i) => roles[i].sureLabel);
  // The field comes last, as it does in a path.
  const isField = (i: number) => Number(/field/i.test(keys[i]));
  const known = sure ? worded.filter(isSpecific).sort((a, b) => isField(a) - isField(b)) : worded.slice(0, 1);
  // Under a key that says nothing, a label shows by being the name of a signal.
  const mayShow = known.length === 0 && (!cells.filter(isContainer).some(isRecord) || roles.some(({ value }) => value));
  const shown = free.filter((i) => mayShow && namesSignal(settings, cells[i])).slice(0, 1);
  const names = [...known, ...shown];

  const values = keys.flatMap((_, i) => (roles[i].value && (free.includes(i) || isContainer(cells[i])) ? [i] : []));
  const value = values.find((i) => /value/i.test(keys[i])) ?? values[0] ?? -1;
  const isDetail = (key: string) =>
    describes(key, worded.length === 0) || isHousekeeping(key) || (names.length > 0 && /^(min|max)$/i.test(key));
  const others = free.filter((i) => i !== value && isNumeric(cells[i]) && !isDetail(keys[i]));
  if (value >= 0 ? sure || others.length === 0 : keys.includes("isNull")) {
    // A table's id counts its rows; one in a list tells its items apart.
    const numbered = labelled.filter((i) => isSpecific(i) || (path !== "" && !tabular)).slice(0, 1);
    return { single: true, lone: value, labels: names.length > 0 ? names : numbered };
  }
  const namesSensor = shown.length > 0 || names.some((i) => isSpecific(i) && !/measurement/i.test(keys[i]));
  if (tabular && namesSensor && others.length === 1) return { single: true, lone: others[0], labels: names };
  return { single: false, lone: -1, labels: settings.states.length > 0 ? names : [] };
}

/** Beside a date, `18.00.00` under a name for the time is a time of day. */
function withColons(keys: string[], cells: readonly unknown[]): readonly unknown[] {
  if (!keys.some((key) => roleOf(key).date)) return cells;
  const isDotted = (cell: unknown, i: number): cell is string =>
    typeof cell === "string" && roleOf(keys[i] ?? "").time >= 0 && /^\s*\d\d?\.\d\d\.\d\d\s*$/.test(cell);
  return cells.map((cell, i) => (isDotted(cell, i) ? cell.replaceAll(".", ":") : cell));
}

/** `tabular` records must have a time, so it is looked for harder. */
export function planRecord(
  settings: SignalsSettings,
  path: string,
  rawKeys: readonly string[],
  cells: readonly unknown[],
  tabular: boolean,
): Plan {
  const keys = rawKeys.map(tidy);
  const survey = new ShapeCensus(settings, path, keys, withColons(keys, cells));
  const { roles, leaves } = survey;
  const signals = survey.signals();
  const asset = survey.find(settings.assetField);
  const unclaimed = leaves.filter((i) => i !== asset && !signals.includes(i));
  const clock = settings.time === "arrival" ? { time: -1, date: -1 } : findTime(survey, unclaimed, tabular);
  const isTime = (i: number) => i === clock.time || i === clock.date || (roles[i].commonTime && keys[i].length > 1);
  const marked = keys.map((key) => (MARK.test(key) ? keys.indexOf(key.replace(MARK, "")) : -1));
  const free = unclaimed.filter((i) => !isTime(i) && marked[i] < 0);
  const wide = { single: false, lone: -1, labels: [] as number[] };
  // A table in long form may have columns of their own for some signals, as for a thermostat's attributes.
  const isMixed =
    tabular &&
    signals.length < settings.states.length + settings.controls.length &&
    free.some((i) => roles[i].sureLabel) &&
    free.some((i) => roles[i].value);
  const series = signals.length > 0 && !isMixed ? wide : findSeries(survey, free, tabular);
  const { single, lone, labels } = series;
  const isReading = (i: number) =>
    signals.includes(i) || (single ? i === lone : free.includes(i) && !labels.includes(i));
  const isOrigin = (i: number) => namesOrigin(keys[i], path) !== undefined && !(single && labels.includes(i));
  const all = keys.map((_, i) => i);
  const readings = leaves.filter(isReading);
  return {
    keys,
    ...clock,
    ...series,
    spares: free.filter((i) => lone >= 0 && i !== lone && roles[i].value && /.value$/i.test(keys[i])),
    origins:
      settings.assetField === undefined ? free.filter(isOrigin).sort((a, b) => keys[a].localeCompare(keys[b])) : [],
    asset,
    qualities: all.filter((i) => roles[i].quality && !signals.includes(i)),
    readings,
    marks: unclaimed.filter((i) => readings.includes(marked[i])).map((i) => [readings.indexOf(marked[i]), i]),
    paced: leaves.some((i) => roles[i].pace) && leaves.length < keys.length,
    children: all.filter((i) => isContainer(cells[i]) && !(single && describes(keys[i], false))),
  };
}

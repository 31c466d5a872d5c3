/** Finds the readings in objects and arrays of any shape. */
import { LIMITS } from "../../limits";
import { FIRST_CALENDAR_TIME } from "../../sample";
import { Cache, isRecord, newShape, type Frame, type Shape, type Stamp } from "../frame";
import { roleOf } from "../vocabulary";
import { columnRows, keyedRows, pacedRows } from "./columns";
import { isAffordable, tooCostly, tooDeep } from "./json-cost";
import { registersAsRecord, seriesOf, type Rows } from "./lists";
import { isContainer, joinPath } from "./plan";
import { RecordReader, textOf, tooManyFields, type CellReaders } from "./records";

/** What a level of the payload hands down to those within it. */
export interface Scope extends Stamp {
  path: string;
  depth: number;
  bad: boolean;
}

/** Lists longer than this are left for later, so that the caller can pause between their items. */
const LONG_LIST = 64;
/** An earlier value, raw bytes beside their decoded form, and ThingsBoard's times of the latest readings. */
const SKIPPED_KEYS = new Set(["old_state", "buffer", "latestValues"]);

interface Known {
  path: string;
  keys: string[];
  nested: boolean[];
  reader: RecordReader;
}

export const rootScope = (path: string, bad: boolean): Scope => ({
  t: NaN,
  rival: undefined,
  asset: undefined,
  path,
  depth: 0,
  bad,
});

export const scopeOfRow = (rows: Rows, index: number, scope: Scope): Scope =>
  rows.time ? { ...scope, t: rows.time(index), rival: undefined } : scope;

/** The value of JSON text that holds an object, an array or more such text; else the text. */
export function parseIfJson(text: string): unknown {
  if (!/^\s*(\{|\[|"[{[])/.test(text)) return text;
  if (!isAffordable(text)) throw tooCostly();
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "string" ? parseIfJson(value) : value;
  } catch {
    return text;
  }
}

function fits(known: Known, path: string, keys: string[], cells: unknown[]): boolean {
  if (known.path !== path || known.keys.length !== keys.length) return false;
  for (let i = 0; i < keys.length; i++) {
    if (known.keys[i] !== keys[i] || known.nested[i] !== isContainer(cells[i])) return false;
  }
  return true;
}

/** A metric with `fields` is one series of its `name`, and of those `tags` that name a sensor. A query's result has only the tags that it was grouped by. */
function seriesName(metric: Record<string, unknown>, isGrouped: boolean): string {
  const tags = Object.entries(isRecord(metric.tags) ? metric.tags : {}).filter(
    ([key]) => isGrouped || roleOf(key).label >= 0,
  );
  return [metric.name ?? metric.measurement, ...tags.map(([, tag]) => tag)]
    .map(textOf)
    .reduce((path, name) => joinPath(path, name));
}

export class JsonReader {
  /** Items of long lists that are still to be read, each through `read`. */
  readonly postponed: { rows: Rows; scope: Scope }[] = [];
  private readonly known = new Cache<Known>();
  private readonly merged = new Cache<Shape>();
  private readonly recent: Known[] = [];
  private visits = 0;
  private found: Frame[] = [];

  constructor(private readonly readers: CellReaders) {}

  /** The frames of one value. Readings of the same time and asset share a frame. */
  read(value: unknown, scope: Scope): Frame[] {
    this.found = [];
    this.visits = 0;
    this.visit(value, scope);
    return this.found.length > 1 ? this.merge(this.found) : this.found;
  }

  /** Drops what a payload that ended in an error has left. */
  forgetPostponed(): void {
    if (this.postponed.length > 0) this.postponed.length = 0;
  }

  /** Returns the time and asset that the value tells, for the levels around it that tell none. */
  private visit(value: unknown, scope: Scope): Stamp | undefined {
    if (scope.depth >= LIMITS.nesting) throw tooDeep();
    if (isRecord(value) && isContainer(value)) return this.visitRecord(value, scope);
    if (Array.isArray(value)) return this.visitList(value, scope);
    if (ArrayBuffer.isView(value)) {
      if (value instanceof Uint8Array) return undefined;
      return this.visitList(Array.from((value as Float64Array).subarray?.(0, LIMITS.fields + 1) ?? []), scope);
    }
    const shape = this.merged.obtain(scope.path, () => newShape([scope.path], false));
    const values = [scope.bad ? NaN : this.readers.reading(value, shape, 0)];
    this.found.push({ t: scope.t, rival: scope.rival, asset: scope.asset, shape, values });
    return undefined;
  }

  private visitRecord(record: Record<string, unknown>, outer: Scope): Stamp | undefined {
    const keys = Object.keys(record);
    if (keys.length > LIMITS.fields && !keyedRows(keys, [])) throw tooManyFields(keys.length);
    const cells = Object.values(record);
    for (let i = 0; i < cells.length; i++) {
      const cell = cells[i];
      if (typeof cell === "string" && (cell[0] === "{" || cell[0] === "[")) cells[i] = parseIfJson(cell);
    }
    const keyed = this.readers.settings.time === undefined && keyedRows(keys, cells);
    if (keyed) return this.visitRows(keyed, { ...outer, depth: outer.depth + 1 });
    const reader = this.readerFor(outer, keys, cells);
    const { plan } = reader;
    const paced = plan.paced && pacedRows(plan.keys, cells, this.readers);
    if (paced) return this.visitRows(paced, { ...outer, asset: reader.asset(cells) ?? outer.asset });
    const t = reader.time(cells);
    if (plan.time >= 0 && Number.isNaN(t) && Number.isNaN(outer.t) && (outer.depth < 2 || plan.lone >= 0)) {
      this.readers.sink.reject("time", reader.timeError(cells));
      return undefined;
    }
    // A small number called "time" inside a dated payload is a duration, not a clock.
    const isDated = outer.t >= FIRST_CALENDAR_TIME;
    const timed = !Number.isNaN(t) && !(isDated && (t < FIRST_CALENDAR_TIME || reader.isZoned(t, outer.t)));
    const scope: Scope = {
      t: timed ? t : outer.t,
      rival: timed ? this.readers.times.rival : outer.rival,
      asset: reader.asset(cells) ?? outer.asset,
      path: outer.path,
      depth: outer.depth + 1,
      bad: outer.bad || reader.isBad(cells) || (plan.lone >= 0 && this.hasBadProperty(record)),
    };
    const first = this.found.length;
    if (plan.readings.length > 0) this.found.push(reader.frame(cells, scope, scope.bad));
    if (plan.children.length === 0) return scope;

    const rows = columnRows(keys, cells);
    const isGrouped = rows !== undefined && isRecord(record.tags);
    const metric = isGrouped || isRecord(record.fields);
    const path = joinPath(scope.path, metric ? seriesName(record, isGrouped) : reader.label(cells));
    // Records first, so that lists know of a time or an asset that one of them tells.
    const children = plan.children.toSorted(
      (a, b) => Number(Array.isArray(cells[a])) - Number(Array.isArray(cells[b])),
    );
    for (const i of children) {
      if (SKIPPED_KEYS.has(keys[i]) || rows?.keys.includes(keys[i])) continue;
      const before = this.found.length;
      const inner = this.visit(cells[i], { ...scope, path: joinPath(path, plan.keys[i]) });
      if (metric && keys[i] === "tags") this.found.length = before;
      if (inner) this.adopt(scope, inner, first, before, i === plan.lone);
    }
    if (rows) this.visitRows(rows, { ...scope, path });
    return scope;
  }

  /** Gives a record, and its frames so far, the time and asset that a record within it tells. */
  private adopt(scope: Scope, inner: Stamp, first: number, end: number, always: boolean): void {
    const timed = (Number.isNaN(scope.t) || always) && !Number.isNaN(inner.t);
    if (!timed && (scope.asset !== undefined || inner.asset === undefined)) return;
    for (const stamp of [scope, ...this.found.slice(first, end)]) {
      if (timed && (Number.isNaN(stamp.t) || stamp === scope)) [stamp.t, stamp.rival] = [inner.t, inner.rival];
      stamp.asset ??= inner.asset;
    }
  }

  private hasBadProperty({ properties }: Record<string, unknown>): boolean {
    const quality = isRecord(properties) && isRecord(properties.Quality) ? properties.Quality.value : undefined;
    return typeof quality === "number" && quality !== 192;
  }

  private visitList(list: unknown[], outer: Scope): Stamp | undefined {
    const { registers } = this.readers.settings;
    const rows = seriesOf(list, outer.path, this.readers);
    if (rows) return this.visitRows(rows, { ...outer, depth: outer.depth + 1 });
    if (list.length > (outer.depth === 0 || registers.length > 0 ? LIMITS.fields : LONG_LIST)) {
      // Within a payload it is a waveform or a spectrum, which does not spoil the readings beside it.
      if (outer.depth > 0) return undefined;
      throw tooManyFields(list.length);
    }
    const named = registers.length > 0 && list.length > registers[registers.length - 1].at;
    const record = named ? registersAsRecord(list, registers, this.readers.numbers) : { ...list };
    return this.visitRecord(record as Record<string, unknown>, {
      ...outer,
      path: named ? "" : outer.path || "register",
    });
  }

  private visitRows(rows: Rows, scope: Scope): undefined {
    if (rows.length > LONG_LIST) this.postponed.push({ rows, scope });
    else for (let i = 0; i < rows.length; i++) this.visit(rows.at(i), scopeOfRow(rows, i, scope));
  }

  /** Payloads mostly repeat the last one's records in the same order, which spares looking them up. */
  private readerFor({ path }: Scope, keys: string[], cells: unknown[]): RecordReader {
    const turn = Math.min(this.visits++, LONG_LIST);
    let known = this.recent[turn] as Known | undefined;
    if (!known || !fits(known, path, keys, cells)) {
      const nested = cells.map(isContainer);
      known = this.recent[turn] = this.known.obtain(JSON.stringify([path, keys, nested]), () => {
        return { path, keys, nested, reader: new RecordReader(this.readers, path, keys, cells, false) };
      });
    }
    return known.reader;
  }

  private merge(frames: Frame[]): Frame[] {
    const groups: Frame[][] = [];
    for (const frame of frames) {
      const group = groups
        .slice(-LONG_LIST)
        .findLast(([{ t, asset }]) => Object.is(t, frame.t) && asset === frame.asset);
      // A field that comes again is a further reading, not part of the same row.
      if (group && !group.some(({ shape }) => shape === frame.shape)) group.push(frame);
      else groups.push([frame]);
    }
    return groups.map((group) => {
      if (group.length === 1) return group[0];
      const names: string[] = [];
      const onOff: boolean[] = [];
      const values: number[] = [];
      for (const frame of group) {
        names.push(...frame.shape.names);
        onOff.push(...frame.shape.onOff);
        values.push(...frame.values);
      }
      const shape = this.merged.obtain(names.join("\n"), () => ({
        ...newShape(names, false),
        clock: group.find(({ shape }) => shape.clock)?.shape.clock,
        captions: group.flatMap(({ shape }) => shape.captions ?? shape.names.map(() => ({}))),
      }));
      onOff.forEach((flag, i) => (shape.onOff[i] ||= flag));
      return { ...group[0], shape, values };
    });
  }
}

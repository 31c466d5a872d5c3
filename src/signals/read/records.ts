/** Turns records into frames, by their plan. */
import { SindyError } from "../../errors";
import { LIMITS } from "../../limits";
import { Cache, newShape, type Frame, type Reject, type Shape, type Stamp } from "../frame";
import { fit, quoted, tidy } from "../names";
import type { DecimalMark, SignalsSettings } from "../settings";
import { captionsOf } from "./captioning";
import { NumberReader, plainNumber } from "./numbers";
import { joinPath, MARK, planRecord, type Plan } from "./plan";
import { QualityReader } from "./quality";
import { TimeReader } from "./times";

/** The readers of single cells, which learn a feed's habits as they go. */
export class CellReaders {
  readonly numbers: NumberReader;
  readonly times: TimeReader;
  readonly quality = new QualityReader();
  /** Sparkplug names a metric once, and uses its number from then on. */
  readonly aliases = new Cache<string>();

  constructor(
    readonly settings: SignalsSettings,
    readonly reject: Reject,
  ) {
    this.numbers = new NumberReader(settings.decimal, settings.missing);
    this.times = new TimeReader(settings);
    this.useMark();
  }

  /** Takes a table's decimal mark; with none, goes back to the setting. */
  useMark(mark: DecimalMark = this.settings.decimal): void {
    this.numbers.mark = this.times.numbers.mark = mark;
  }

  reading(cell: unknown, shape: Shape, at: number): number {
    const value = this.numbers.read(cell);
    if (!Number.isNaN(value)) return value;
    const onOff = this.numbers.readSwitch(cell);
    if (onOff !== undefined) shape.onOff[at] = true;
    return onOff ?? NaN;
  }
}

/** A cell as a name: empty unless it is text or a number. */
export function textOf(cell: unknown): string {
  if (typeof cell === "string") return cell;
  const value = plainNumber(cell);
  return Number.isNaN(value) ? "" : String(value);
}

export function unreadableTime(key: string, cell: unknown): SindyError {
  return new SindyError(
    "time",
    `The time ${quoted(textOf(cell))} in ${quoted(key)} cannot be read. ` +
      `Send ISO text or an epoch number, name another field in the setting "time", or check "dateOrder".`,
  );
}

export const tooManyFields = (count: number): SindyError =>
  new SindyError("limit", `A record has ${count} fields, and the limit is ${LIMITS.fields}. Send fewer at a time.`);

/** A class for the reason that `Timed` is one. */
class RecordFrame implements Frame {
  constructor(
    public t: Frame["t"],
    public rival: Frame["rival"],
    public asset: Frame["asset"],
    public shape: Frame["shape"],
    public values: number[],
  ) {}
}

/** Reads the records that have one path and one set of keys. */
export class RecordReader {
  private blank?: number[];
  readonly plan: Plan;
  /** A table's second header. */
  units?: readonly string[];
  private readonly shapes = new Cache<Shape>();
  private readonly alias: number;
  private plain?: Shape;

  constructor(
    private readonly readers: CellReaders,
    private readonly path: string,
    keys: readonly string[],
    cells: readonly unknown[],
    tabular: boolean,
  ) {
    if (keys.length > LIMITS.fields) throw tooManyFields(keys.length);
    this.plan = planRecord(readers.settings, path, keys, cells, tabular);
    this.alias = this.plan.keys.indexOf("alias");
  }

  /** The record's own time; NaN if it has none, or none that can be read. */
  time(cells: readonly unknown[]): number {
    const { time, date, unit } = this.plan;
    if (time < 0) return NaN;
    return date < 0
      ? this.readers.times.read(cells[time], unit)
      : this.readers.times.readPair(cells[date], cells[time], unit);
  }

  timeError(cells: readonly unknown[]): SindyError {
    const { time, date, keys } = this.plan;
    return unreadableTime(keys[time], date < 0 ? cells[time] : `${textOf(cells[date])} ${textOf(cells[time])}`);
  }

  asset(cells: readonly unknown[]): string | undefined {
    return this.plan.asset < 0 ? undefined : tidy(textOf(cells[this.plan.asset])) || undefined;
  }

  isBad(cells: readonly unknown[]): boolean {
    const { qualities, keys, lone } = this.plan;
    return qualities.length > 0 && qualities.some((i) => this.readers.quality.isBad(keys[i], cells[i], lone >= 0));
  }

  /** The name that the record gives its signal, if any. */
  label(cells: readonly unknown[]): string {
    const { labels, single } = this.plan;
    if (labels.length === 0) return "";
    const label = labels.reduce((path, i) => joinPath(path, textOf(cells[i]).trim()), "");
    if (!single) return this.isNamed(label) ? label : "";
    if (this.alias < 0) return label;
    const { aliases } = this.readers;
    if (labels[0] === this.alias) return aliases.get(label) ?? `alias ${label}`;
    aliases.delete(textOf(cells[this.alias]));
    return aliases.obtain(textOf(cells[this.alias]), () => label);
  }

  frame(cells: readonly unknown[], { t, rival, asset }: Stamp, bad: boolean): Frame {
    const { readings, labels } = this.plan;
    const label = this.label(cells);
    const shape =
      labels.length > 0
        ? this.shapes.obtain(label, () => this.shapeOf(label, cells))
        : (this.plain ??= this.shapeOf("", cells));
    const values = (this.blank ??= readings.map(() => NaN)).slice();
    for (let i = 0; i < readings.length && !bad; i++) values[i] = this.readers.reading(cells[readings[i]], shape, i);
    if (this.plan.marks.length > 0) this.dropMarked(cells, values);
    return new RecordFrame(t, rival, asset, shape, values);
  }

  private dropMarked(cells: readonly unknown[], values: number[]): void {
    const { marks, keys } = this.plan;
    for (const [reading, cell] of marks) {
      if (this.readers.quality.isBad(MARK.exec(keys[cell])?.[1] ?? "", cells[cell], true)) values[reading] = NaN;
    }
  }

  /** Whether a label is, or is part of, a signal's name; if not, it may be a device's or a message's id. */
  private isNamed(label: string): boolean {
    const { states, controls } = this.readers.settings;
    return [...states, ...controls].some((name) => Math.min(fit(name, label), fit(label, name)) < Infinity);
  }

  private shapeOf(label: string, cells: readonly unknown[]): Shape {
    const { readings, keys, lone } = this.plan;
    const path = joinPath(this.path, tidy(label));
    const names = readings.map((i) => (label && i === lone ? path : joinPath(path, keys[i])));
    return { ...newShape(names, path === ""), captions: captionsOf(this.plan, cells, this.units) };
  }
}

/** Turns records into frames, by their plan. */
import { SindyError } from "../../errors";
import { LIMITS } from "../../limits";
import { Cache, newShape, type Frame, type FrameSink, type Shape, type Stamp } from "../frame";
import { fit, quoted, tidy } from "../names";
import type { DecimalMark, SignalsSettings } from "../settings";
import { captionsOf } from "./captioning";
import { NumberReader, plainNumber } from "./numbers";
import { namesOrigin, unnamedAlias } from "../vocabulary";
import { Origins, severalAssets } from "./origins";
import { joinPath, MARK, planRecord, type Plan } from "./plan";
import { QualityReader } from "./quality";
import { TimeReader } from "./times";

/** Seconds: zones differ by quarters of an hour, up to 14 hours, and two clocks of one device by little more than that. */
const [QUARTER, FURTHEST_ZONE, SAME_INSTANT] = [900, 50_400, 2];

/** The readers of single cells, which learn a feed's habits as they go. */
export class CellReaders {
  readonly numbers: NumberReader;
  readonly times: TimeReader;
  readonly quality = new QualityReader();
  /** Sparkplug names a metric once, and uses its number from then on. */
  readonly aliases = new Cache<string>();
  private origins?: Cache<Origins[]>;

  constructor(
    readonly settings: SignalsSettings,
    readonly sink: Omit<FrameSink, "frame">,
    /** The time of the message in hand. */
    readonly now: () => number,
  ) {
    this.numbers = new NumberReader(settings.decimal, settings.missing);
    this.times = new TimeReader(settings);
    this.useMark();
  }

  /** Takes a table's decimal mark; with none, goes back to the setting. */
  useMark(mark: DecimalMark = this.settings.decimal): void {
    this.numbers.mark = this.times.numbers.mark = mark;
  }

  /** Records with the same fields, in whatever order, are watched together. */
  originsOf({ names }: Shape, make: () => Origins[]): Origins[] {
    return (this.origins ??= new Cache()).obtain(names.toSorted().join("\n"), make);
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

export const tooManyFields = (count: number | string): SindyError =>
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
  private origins?: WeakMap<Shape, Origins[]>;
  /** How far the last record's time was from that of the one around it. */
  private lead = 0;
  /** A log may give the date only where it changes. */
  private date: unknown;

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
    if (date < 0) return this.readers.times.read(cells[time], unit);
    const day = cells[date];
    // A spreadsheet's date may hold a time that it does not show.
    if (day !== "") this.date = typeof day === "string" && day[10] === "T" && cells[time] ? day.slice(0, 10) : day;
    return this.readers.times.readPair(this.date, cells[time], unit);
  }

  /** Whether a record's time is only that of the one around it, on a local clock. One behind must show it twice. */
  isZoned(t: number, outer: number): boolean {
    const [last, lead] = [this.lead, Math.round((t - outer) / QUARTER) * QUARTER];
    this.lead = Math.abs(t - outer - lead) <= SAME_INSTANT && Math.abs(lead) <= FURTHEST_ZONE ? lead : 0;
    return this.lead > 0 || (this.lead < 0 && this.lead === last);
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
    if (labels[0] === this.alias) return aliases.get(label) ?? this.unknownAlias(label);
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
    if (this.plan.spares.length > 0 && !bad) this.useSpares(cells, shape, values);
    if (this.plan.origins.length > 0) this.checkOrigins(shape, cells, t, values);
    if (this.plan.marks.length > 0) this.dropMarked(cells, values);
    return new RecordFrame(t, rival, asset, shape, values);
  }

  private unknownAlias(alias: string): string {
    const cause = "Sparkplug metrics come by their aliases, but the birth message that names them was missed";
    const cure =
      'Ask for a rebirth: publish "Node Control/Rebirth" as true on the edge node\'s NCMD topic, or restart it.';
    if (/^\d+$/.test(alias)) this.readers.sink.warn(new SindyError("signal", `${cause}. ${cure}`));
    return unnamedAlias(alias);
  }

  private useSpares(cells: readonly unknown[], shape: Shape, values: number[]): void {
    const at = this.plan.readings.indexOf(this.plan.lone);
    for (const i of this.plan.spares)
      if (Number.isNaN(values[at])) values[at] = this.readers.reading(cells[i], shape, at);
  }

  private checkOrigins(shape: Shape, cells: readonly unknown[], t: number, values: number[]): void {
    const { origins: places, keys, readings } = this.plan;
    let origins = (this.origins ??= new WeakMap()).get(shape);
    const make = () => places.map((place) => new Origins(namesOrigin(keys[place], this.path) === "surely"));
    if (!origins) this.origins.set(shape, (origins = this.readers.originsOf(shape, make)));
    const others = values.filter((_, i) => !places.includes(readings[i]));
    places.forEach((place, i) => {
      const source = textOf(cells[place]);
      const rival = source && origins[i]?.rivalOf(source, t, others);
      if (rival) this.readers.sink.warn(severalAssets(joinPath(this.path, keys[place]), rival, source));
    });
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
    const { readings, keys, lone, time } = this.plan;
    const path = joinPath(this.path, tidy(label));
    const names = readings.map((i) => (label && i === lone ? path : joinPath(path, keys[i])));
    return { ...newShape(names, path === ""), captions: captionsOf(this.plan, cells, this.units), clock: keys[time] };
  }
}

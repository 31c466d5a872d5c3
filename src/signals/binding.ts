/** Which field is which signal. */
import type { Caption } from "../captions";
import { SindyError } from "../errors";
import { LIMITS } from "../limits";
import { ABSENT } from "./align/state";
import type { Readings, Shape } from "./frame";
import { bestFits, fit, listed, LOOSE_FIT, quoted, RESPELLED_FIT } from "./names";

export interface FieldReport {
  field: string;
  latest?: number;
  unit?: string;
  signal?: string;
}

/** The fields that have arrived, and whether each has ever held a reading. */
export class Fields {
  readonly all: Map<string, boolean>;
  /** What payloads have said of the fields, and whether that has changed. */
  readonly captions = new Map<string, Caption>();
  isRecaptioned = false;
  /** The latest readings of each shape, but for those of the shape that came last. */
  private readonly latest = new Map<string, Readings>();
  private newest?: Readings;
  /** By shape, the places that have held no reading yet. */
  private readonly blanks = new WeakMap<Shape, number[]>();

  constructor(saved: [string, boolean][] = []) {
    this.all = new Map(saved);
  }

  /** The frame's fields that hold a reading for the first time, if any. */
  note(frame: Readings): string[] | undefined {
    const { shape, values } = frame;
    const { newest } = this;
    if (newest && newest.shape !== shape) this.remember(newest);
    this.newest = frame;
    const blanks = this.blanks.get(shape);
    if (blanks && (blanks.length === 0 || blanks.every((i) => Number.isNaN(values[i])))) return undefined;
    const news: string[] = [];
    if (!blanks) this.noteCaptions(shape);
    shape.names.forEach((name, i) => {
      if (this.all.get(name) ?? this.all.size >= LIMITS.fields) return;
      this.all.set(name, !Number.isNaN(values[i]));
      if (!Number.isNaN(values[i])) news.push(name);
    });
    this.blanks.set(
      shape,
      shape.names.flatMap((name, i) => (this.all.get(name) === false ? [i] : [])),
    );
    return news;
  }

  /** Each field's latest reading. */
  latestReadings(): Map<string, number> {
    const frames = [...this.latest.values(), ...(this.newest ? [this.newest] : [])];
    const readings = frames.flatMap(({ shape, values }) => shape.names.map((name, i) => [name, values[i]] as const));
    return new Map(readings.filter(([, value]) => !Number.isNaN(value)));
  }

  private remember(frame: Readings): void {
    if (this.latest.size < LIMITS.fields) this.latest.set(frame.shape.names[0], frame);
  }

  private noteCaptions({ names, captions = [] }: Shape): void {
    captions.forEach((caption, i) => {
      if (!(caption.name ?? caption.unit) || this.captions.has(names[i]) || this.captions.size >= LIMITS.fields) return;
      this.captions.set(names[i], caption);
      this.isRecaptioned = true;
    });
  }

  noTimeField(time: string): SindyError {
    const arrived = `What has arrived: ${listed([...this.all.keys()])}`;
    return new SindyError("time", `There is no time field ${quoted(time)}. ${arrived}. Check "time".`);
  }

  withReadings(): string[] {
    return [...this.all].flatMap(([name, numeric]) => (numeric ? [name] : []));
  }
}

export class Binding {
  private absent?: number[];
  /** By shape, each field's place in the layout or -1; null where none has one. */
  private places = new WeakMap<Shape, number[] | null>();

  /** `bound` has the field of each wanted name, or null until one arrives. */
  constructor(
    private readonly wanted: readonly string[],
    readonly bound: (string | null)[] = wanted.map(() => null),
  ) {}

  /** Looks for the wanted names among fields that are `news`. A name keeps its field unless one clearly beats it. */
  update(fields: Fields, news: string[], fail: (error: SindyError) => void): void {
    this.wanted.forEach((name, i) => {
      const current = this.bound[i];
      if (current === name || news.every((field) => fit(name, field) === Infinity)) return;
      const candidates = news.includes(name) ? [name] : fields.withReadings();
      // With T and t both named, each has its own field.
      const best = bestFits(name, candidates).filter((field) => field === name || !this.wanted.includes(field));
      // Tasmota has ENERGY.Power in one message and POWER in another: neither may silently take over from the other.
      const isRival = current !== null && best.length === 1 && best[0] !== current;
      if (isRival && fit(name, best[0]) >= RESPELLED_FIT && fit(name, current) < LOOSE_FIT) best.unshift(current);
      if (best.length > 1) {
        fail(
          new SindyError("signal", `${quoted(name)} fits several fields: ${listed(best)}. Name one by its full path.`),
        );
      } else if (best.length === 1 && (current === null || fit(name, best[0]) < fit(name, current))) {
        this.bound[i] = best[0];
        this.places = new WeakMap();
      }
    });
  }

  /** The frame's readings in the order of the layout; undefined if it has none of the signals. */
  arrange({ shape, values }: Readings): number[] | undefined {
    let places = this.places.get(shape);
    if (places === undefined) {
      places = this.bound.map((field) => (field === null ? -1 : shape.names.indexOf(field)));
      this.places.set(shape, (places = places.some((at) => at >= 0) ? places : null));
    }
    if (!places) return undefined;
    const arranged = (this.absent ??= this.bound.map(() => ABSENT)).slice();
    for (let i = 0; i < places.length; i++) if (places[i] >= 0) arranged[i] = values[places[i]];
    return arranged;
  }

  /** The error for the names that no field fits; `excused` signals are known without one. */
  missing(fields: Fields, excused: (index: number) => boolean): SindyError | undefined {
    const seen = fields.withReadings();
    const names = this.wanted.filter(
      (name, i) => this.bound[i] === null && !excused(i) && bestFits(name, seen).length < 2,
    );
    if (names.length === 0) return undefined;
    const blank = names.filter((name) => bestFits(name, fields.all.keys()).length > 0);
    const cause = blank.length > 0 ? ` (${listed(blank)} came, but never as a number)` : "";
    const arrived = seen.length > 0 ? `What has arrived: ${listed(seen)}.` : "Nothing numeric has arrived.";
    const garbled = seen.some((name) => /[\u0080-\u00ff]{3}|\ufffd/.test(name)) ? `, and the file's "encoding"` : "";
    return new SindyError(
      "signal",
      `No reading of ${listed(names)} has arrived${cause}. ${arrived} Check the names in "states" and "controls"${garbled}.`,
    );
  }
}

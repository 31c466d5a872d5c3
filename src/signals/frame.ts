/** What the readers make of any payload, and what the rest of this stage starts from. */
import type { Caption } from "../captions";
import type { SindyError } from "../errors";

/** The fields of a frame. Frames with the same fields share one shape, so what follows from it is worked out once. */
export interface Shape {
  /** Dotted paths. */
  names: string[];
  /** Which fields have come as a boolean, or as a word such as ON. */
  onOff: boolean[];
  /** These are all the fields of a row, not one series among several. */
  whole: boolean;
  /** What the payload says of each field, beside its name. */
  captions?: Caption[];
  /** The field that holds their time, if the record has one. */
  clock?: string;
}

export interface Stamp {
  /** Seconds, or NaN where the payload tells no time. */
  t: number;
  /** For a date that reads either way: `t` takes the day first, and this the month. */
  rival: number | undefined;
  /** The value of the asset field. */
  asset: string | undefined;
}

/** The readings of one time. A field with no usable reading is NaN. */
export interface Readings {
  t: number;
  shape: Shape;
  values: number[];
}

export interface Frame extends Readings, Stamp {}

export type Reason = "unreadable" | "time" | "duplicate" | "late" | "retained" | "missing" | "incomplete";

/** Counts a rejection. An error comes with it where the user can do something about it. */
export type Reject = (reason: Reason, error?: SindyError) => void;

export interface FrameSink {
  frame(frame: Frame): void;
  reject: Reject;
  /** Reports an error that costs no reading. */
  warn(error: SindyError): void;
}

/** A Map that starts afresh when full, so that ever-new keys cannot fill the memory. */
export class Cache<Value> extends Map<string, Value> {
  /** More than a large plant has tags. */
  private static readonly CAPACITY = 4096;

  obtain(key: string, make: () => Value): Value {
    let value = this.get(key);
    if (value === undefined) {
      if (this.size >= Cache.CAPACITY) this.clear();
      this.set(key, (value = make()));
    }
    return value;
  }
}

export const newShape = (names: string[], whole: boolean): Shape => ({ names, onOff: names.map(() => false), whole });

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

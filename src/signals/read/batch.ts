/** Puts the frames of one file or payload in order of time. */
import { Column } from "../../column";
import { SindyError } from "../../errors";
import { LIMITS } from "../../limits";
import { finish, type Work } from "../../work";
import type { Frame, Shape } from "../frame";
import { listed } from "../names";
import { isHousekeeping } from "../vocabulary";
import type { TimeReader } from "./times";

/** So many frames show whether the rest can pass without being stored. */
const HEAD = 256;
/** Frames released between pauses, and steps of sorting between pauses. */
const RELEASE_SLICE = 512;
const SORT_SLICE = 65_536;
/** With fewer backward steps than this share, they are late readings or a clock reset, which sorting would hide. */
const DISORDER = 0.25;

interface Series {
  id: number;
  shape: Shape;
  asset: string | undefined;
  untimed: boolean;
}

/** How stored frames lie in time. */
interface Course {
  /** Steps within a series. */
  forward: number;
  backward: number;
  /** A series has come back after another. */
  interleaved: boolean;
  /** A series has gone on, or begun, before the end of another. */
  inBlocks: boolean;
}

/** A stable merge sort that pauses. */
function* sorted(order: Uint32Array, timeOf: (index: number) => number): Work<Uint32Array> {
  let [from, to]: Uint32Array[] = [order, new Uint32Array(order.length)];
  for (let width = 1, steps = 0; width < from.length; width *= 2, [from, to] = [to, from]) {
    for (let start = 0; start < from.length; start += 2 * width) {
      const [middle, end] = [Math.min(start + width, from.length), Math.min(start + 2 * width, from.length)];
      const inOrder = middle === end || timeOf(from[middle - 1]) <= timeOf(from[middle]);
      for (let at = start, left = start, right = middle; at < end; at++) {
        const leftFirst = left < middle && (inOrder || right === end || timeOf(from[left]) <= timeOf(from[right]));
        to[at] = from[leftFirst ? left++ : right++];
        if (++steps % SORT_SLICE === 0) yield;
      }
    }
  }
  return from;
}

export const ambiguousDate = (t: number, rival: number): SindyError => {
  const [first, second] = [t, rival].map((time) => new Date(time * 1000).toISOString().slice(0, 10));
  return new SindyError(
    "time",
    `The dates are ambiguous: with the day first they start about ${first}, and with the month first about ${second}. ` +
      `Choose dmy or mdy in the setting "dateOrder".`,
  );
};

export class PayloadFrames {
  /** Each frame as its time, rival time, series and values, and where each starts. */
  private numbers = new Column();
  private starts = new Column();
  private readonly series: Series[] = [];
  private readonly index = new Map<Shape, Map<string | undefined, Series>>();
  /** The error for the first date that reads either way, should nothing settle it. */
  private doubt?: SindyError;
  private streaming = false;
  private mayStream = true;

  constructor(
    private readonly times: TimeReader,
    private readonly take: (frame: Frame) => void,
  ) {}

  /** The first frames say nothing of the order of the rest, so all are to be stored. */
  holdAll(): void {
    this.mayStream = false;
  }

  add(frame: Frame): void {
    if (this.streaming && frame.rival === undefined) return this.take(frame);
    this.streaming = false;
    if (frame.rival !== undefined) this.doubt ??= ambiguousDate(frame.t, frame.rival);
    this.store(frame);
    if (this.starts.length !== HEAD || this.isInDoubt() || !this.mayStream) return;
    const { forward, backward, interleaved, inBlocks } = finish(this.survey());
    if (inBlocks || backward > DISORDER * (forward + backward)) return;
    if (!interleaved && !this.series.every(({ shape }) => shape.whole)) return;
    for (let i = 0; i < HEAD; i++) this.take(this.frameAt(i));
    [this.numbers, this.starts, this.streaming] = [new Column(), new Column(), true];
  }

  /** Releases what was stored. */
  *end(): Work {
    if (this.isInDoubt()) throw this.doubt;
    const { forward, backward, inBlocks } = yield* this.survey();
    let order: Uint32Array = new Uint32Array(this.starts.length);
    for (let i = 0; i < order.length; i++) order[i] = backward > forward ? order.length - 1 - i : i;
    const mixed = Math.min(backward, forward) > DISORDER * (backward + forward);
    if (mixed || inBlocks || (backward > forward && this.series.length > 1)) {
      order = yield* sorted(order, (i) => this.timeAt(i));
    }
    for (let i = 0; i < order.length; i++) {
      this.take(this.frameAt(order[i]));
      if (i % RELEASE_SLICE === RELEASE_SLICE - 1) yield;
    }
  }

  private isInDoubt(): boolean {
    return this.doubt !== undefined && this.times.order === "auto";
  }

  private *survey(): Work<Course> {
    const course = { forward: 0, backward: 0, interleaved: false, inBlocks: false };
    const lasts = this.series.map(() => NaN);
    for (let i = 0, previous = -1; i < this.starts.length; i++) {
      const [t, id] = [this.timeAt(i), this.numbers.at(this.starts.at(i) + 2)];
      if (id !== previous && !Number.isNaN(lasts[id])) course.interleaved = true;
      if (t > lasts[id]) course.forward++;
      if (t < lasts[id]) course.backward++;
      else if (previous >= 0 && t < lasts[previous]) course.inBlocks = true;
      lasts[id] = t;
      previous = id;
      if (i % SORT_SLICE === SORT_SLICE - 1) yield;
    }
    return course;
  }

  private store({ t, rival, asset, shape, values }: Frame): void {
    const ofShape = this.index.get(shape) ?? new Map<string | undefined, Series>();
    let series = ofShape.get(asset);
    if (!series) {
      if (this.series.length >= LIMITS.backlog) {
        throw new SindyError("limit", `The payload holds more than the limit of ${LIMITS.backlog} series. Split it.`);
      }
      series = { id: this.series.length, shape, asset, untimed: Number.isNaN(t) };
      this.series.push(series);
      this.index.set(shape, ofShape.set(asset, series));
    } else if (series.untimed && Number.isNaN(t) && !shape.names.every(isHousekeeping) && !values.every(Number.isNaN)) {
      throw new SindyError(
        "time",
        `The payload holds several readings of ${listed(shape.names)}, and no time for each. ` +
          `Add a time field, or name it in the setting "time".`,
      );
    }
    if (this.numbers.length + this.starts.length > LIMITS.heldNumbers) {
      const cause = `The file is out of order, and has more than the limit of ${LIMITS.heldNumbers} numbers that can be sorted`;
      throw new SindyError("limit", `${cause}. Sort it by time, or split it.`);
    }
    this.starts.push(this.numbers.length);
    this.numbers.push(t);
    this.numbers.push(rival ?? t);
    this.numbers.push(series.id);
    for (const value of values) this.numbers.push(value);
  }

  private timeAt(index: number): number {
    return this.numbers.at(this.starts.at(index) + (this.times.order === "mdy" ? 1 : 0));
  }

  private frameAt(index: number): Frame {
    const start = this.starts.at(index);
    const { shape, asset } = this.series[this.numbers.at(start + 2)];
    const values: number[] = [];
    for (let i = 0; i < shape.names.length; i++) values.push(this.numbers.at(start + 3 + i));
    return { t: this.timeAt(index), rival: undefined, asset, shape, values };
  }
}

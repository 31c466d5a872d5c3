/** Reads history files once, and keeps their frames compactly, to be replayed under any choice of signals. */
import { Column } from "../column";
import { SindyError } from "../errors";
import type { Frame, Reason, Shape } from "../signals/frame";
import { listed, quoted } from "../signals/names";
import { guarded, Reader } from "../signals/read/reader";
import type { SignalsSettings } from "../signals/settings";
import type { Work } from "../work";
import type { Span } from "./outcome";

/** A clock has been set back if it returns this share of the way to where it began, after so many frames. */
const SET_BACK = 0.5;
const FEWEST_FRAMES = 32;
/** Different errors that one file reports. */
const MOST_PROBLEMS = 4;

/** Frames whose clock does not go back. */
export class Log implements Span {
  from = Infinity;
  to = -Infinity;
  length = 0;
  readonly rejected: Partial<Record<Reason, number>> = {};
  readonly shapes: Shape[] = [];
  /** Each frame as its time, the place of its shape, and its values. */
  private readonly numbers = new Column();
  private readonly places = new Map<Shape, number>();

  constructor(readonly name: string) {}

  add({ t, shape, values }: Frame): void {
    const { numbers, places } = this;
    if (!places.has(shape)) places.set(shape, this.shapes.push(shape) - 1);
    numbers.push(t);
    numbers.push(places.get(shape) ?? 0);
    for (const value of values) numbers.push(value);
    [this.from, this.to] = [Math.min(this.from, t), Math.max(this.to, t)];
    this.length++;
  }

  /** In batches of up to `size`. */
  *frames(size: number): Generator<Frame[]> {
    const { numbers, shapes } = this;
    for (let at = 0; at < numbers.length;) {
      const frames: Frame[] = [];
      while (at < numbers.length && frames.length < size) {
        const [t, shape] = [numbers.at(at++), shapes[numbers.at(at++)]];
        const values = shape.names.map(() => numbers.at(at++));
        frames.push({ t, shape, values, rival: undefined, asset: undefined });
      }
      yield frames;
    }
  }
}

/** One file, a chunk at a time. */
export class LogReader {
  readonly problems: string[] = [];
  private readonly logs: Log[];
  private readonly reader: Reader;
  private readonly others = new Set<string>();
  private chunks = 0;

  /** Where a column names the asset, only the rows of `asset` are kept; by default, those of the first. */
  constructor(
    private readonly name: string,
    settings: SignalsSettings,
    public asset?: string,
  ) {
    this.logs = [new Log(name)];
    this.reader = new Reader(settings, { frame: (frame) => this.take(frame), reject: this.reject, warn: this.warn });
  }

  *push(chunk: Uint8Array): Work {
    const msg = { filename: this.name, parts: { id: this.name, type: "buffer", index: this.chunks++ } };
    const work = this.reader.read(msg, chunk, "");
    if (work) yield* guarded(work, this.refuse);
  }

  /** Throws a SindyError if the file gave nothing. */
  *end(): Work<Log[]> {
    yield* guarded(this.reader.end(), this.refuse);
    const others =
      this.others.size > 0 ? `The file also has rows of ${listed([...this.others])}, which are left out.` : "";
    if (this.logs[0].length === 0)
      throw new SindyError(
        "data",
        `${quoted(this.name)} gave no readings. ${this.problems.join(" ") || others || "It should be a table or JSON, with a time and numbers."}`,
      );
    if (others) this.problems.push(others);
    return this.logs;
  }

  private readonly refuse = (error: SindyError): void => this.reject("unreadable", error);

  private readonly reject = (reason: Reason, error?: SindyError): void => {
    const { rejected } = this.logs[this.logs.length - 1];
    rejected[reason] = (rejected[reason] ?? 0) + 1;
    if (error) this.warn(error);
  };

  private readonly warn = ({ message }: SindyError): void => {
    if (this.problems.length < MOST_PROBLEMS && !this.problems.includes(message)) this.problems.push(message);
  };

  private take(frame: Frame): void {
    if (frame.asset !== undefined && frame.asset !== (this.asset ??= frame.asset))
      return void this.others.add(frame.asset);
    if (Number.isNaN(frame.t))
      return this.reject(
        "time",
        new SindyError("time", 'Some readings have no time. Name its field in the setting "time".'),
      );
    const { from, to, length } = this.logs[this.logs.length - 1];
    if (length >= FEWEST_FRAMES && frame.t < to - SET_BACK * (to - from)) this.logs.push(new Log(this.name));
    this.logs[this.logs.length - 1].add(frame);
  }
}

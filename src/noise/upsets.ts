/** An upset is a brief, unlogged push, such as a door that is opened. Those like the baseline's are normal, and are skipped. */
import type { Upsets } from "../model/document";
import { LONGEST_SPIKE } from "./spikes";

/** An upset begins where a step or two are this many deviations of their noise off, and goes on while each is this share of that. */
const STANDS_OUT = 5;
const GOES_ON = 0.35;
/** A later upset may be this many times as long, and as large, as any in the baseline. */
const MARGIN = 2;

/** Follows the steps of one state, as far as its equation leaves them unexplained. */
export class UpsetWatch {
  /** Of the upset under way. */
  length = 0;
  total = 0;
  private last = 0;

  constructor(private readonly known: Upsets) {}

  get checkpointed(): string[] {
    return ["length", "total", "last"];
  }

  private get isNormal(): boolean {
    const { longest, low, high } = this.known;
    return this.length <= MARGIN * longest && this.total >= MARGIN * low && this.total <= MARGIN * high;
  }

  /** Whether the upset under way has gone on for too long, or too far, and is no spike. */
  get isOverrun(): boolean {
    return this.length > LONGEST_SPIKE && !this.isNormal;
  }

  /** Whether a step belongs to an upset that is normal so far. So does the first one after it, in which it ends. */
  excuses(error: number): boolean {
    const { least } = this.known;
    const pair = this.length > 0 ? (error * Math.sign(this.total)) / GOES_ON : Math.abs(error + this.last);
    this.last = this.length > 0 ? 0 : error;
    if (Math.abs(error) > least || pair > least) {
      this.length++;
      this.total += error;
      return this.isNormal;
    }
    const isEnding = this.length > 0 && this.isNormal;
    this.length = this.total = 0;
    return isEnding;
  }
}

/** Marks the steps of normal upsets, with a margin. */
export function markUpsets(errors: Float64Array, known: Upsets): Uint8Array {
  const [watch, marks] = [new UpsetWatch(known), new Uint8Array(errors.length)];
  errors.forEach((error, k) => {
    const { length } = watch;
    const isOver = watch.excuses(error) && (watch.length === 0 || k === errors.length - 1);
    if (isOver) marks.fill(1, Math.max(0, k - length - 2), k + 1);
  });
  return marks;
}

/** The upsets among the steps of a state whose readings have this `noise`, if there are any. */
export function measureUpsets(errors: Float64Array, noise: number): Upsets | undefined {
  const found = { least: STANDS_OUT * Math.SQRT2 * noise, longest: 0, low: 0, high: 0 };
  const watch = new UpsetWatch(found);
  for (const error of errors) {
    watch.excuses(error);
    found.longest = Math.max(found.longest, watch.length);
    [found.low, found.high] = [Math.min(found.low, watch.total), Math.max(found.high, watch.total)];
  }
  return found.longest > 0 ? found : undefined;
}

/** A feed's first frames, which are kept until they show what its fields are. */
import { LIMITS } from "../limits";
import { STRETCH } from "./choice";
import { bestFits } from "./names";
import type { WaitingFrame } from "./saved";
import { isHousekeeping } from "./vocabulary";

export class FirstFrames {
  readonly frames: WaitingFrame[] = [];
  /** By field, how many of the frames have a reading, and the time of the last. */
  private readonly counts = new Map<string, { count: number; t: number }>();

  constructor(private readonly controls: readonly string[]) {}

  /** Returns whether there are enough. */
  add(frame: WaitingFrame): boolean {
    let enough = this.frames.push(frame) >= STRETCH * LIMITS.signals;
    frame.shape.names.forEach((name, i) => {
      const { count = 0, t = NaN } = this.counts.get(name) ?? {};
      if (Number.isNaN(frame.values[i]) || frame.t === t || frame.shape.onOff[i] || isHousekeeping(name)) return;
      this.counts.set(name, { count: count + 1, t: frame.t });
      // A fast control says nothing of how many states there are to come.
      enough ||= count + 1 >= STRETCH && this.controls.every((control) => !bestFits(control, [name]).length);
    });
    return enough;
  }

  take(): WaitingFrame[] {
    this.counts.clear();
    return this.frames.splice(0);
  }
}

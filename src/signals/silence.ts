/** Notices that a live feed has stopped. It is the one decision that follows the wall clock. */
import { beat, newRhythm } from "./align/rhythm";

/** A signal is silent after this many of its usual intervals. */
export const SILENT_STEPS = 10;
/** Shorter pauses are a network's ordinary hiccups. */
const LEAST_SILENCE = 10;
/** Fewer messages than this are files, not a live feed. */
const LIVE_MESSAGES = 3;

export class SilenceWatch {
  private readonly rhythm = newRhythm();
  private messages = 0;
  private fresh = false;
  private heardAt = NaN;
  private told = false;

  /** A feed that `wasLive` before a restart is waited for from the first look at the clock. */
  constructor(
    private readonly setting: number | undefined,
    wasLive = false,
  ) {
    if (wasLive) [this.messages, this.fresh] = [LIVE_MESSAGES, true];
  }

  /** Whether readings come as they are taken, and their stopping has yet to be told. */
  get isLive(): boolean {
    return this.messages >= LIVE_MESSAGES && (this.fresh || !this.told);
  }

  /** A message has brought a reading. */
  heard(): void {
    this.messages++;
    this.fresh = true;
  }

  /**
   * The seconds of silence, once, when they have grown too many. `step` is the feed's interval by its own clock, and
   * `patience` multiplies the default limit.
   */
  check(now: number, step: number, patience: number): number | undefined {
    if (this.fresh) {
      if (now > this.heardAt) beat(this.rhythm, now - this.heardAt);
      [this.heardAt, this.fresh, this.told] = [now, false, false];
      return undefined;
    }
    // One interval may be the pause between two bursts, or between the halves of one.
    const usual = this.rhythm.count > 1 ? Math.max(this.rhythm.long, step < Infinity ? step : 0) : step;
    const byDefault =
      this.messages < LIVE_MESSAGES ? Infinity : Math.max(LEAST_SILENCE, SILENT_STEPS * usual * patience);
    const limit = this.setting ?? byDefault;
    if (this.told || limit === 0 || !(now - this.heardAt >= limit)) return undefined;
    this.told = true;
    return now - this.heardAt;
  }
}

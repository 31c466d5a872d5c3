/** Notices that a feed still sends, but that nothing of it becomes a sample. */
import type { Reason } from "./frame";

/** Rejections in a row, for each state. A clock that is set back, or a burst that is sent twice, makes fewer. */
const REJECTIONS = 100;

const CAUSES: Record<Reason, string> = {
  duplicate: 'their time does not move on; check the device\'s clock, or set "time" to arrival',
  late: 'their time runs backwards; check the device\'s clock, or set "time" to arrival',
  time: 'they have no time that can be read; check the feed, and "time"',
  unreadable: 'they hold none of the signals; check the feed, and the names in "states"',
  missing: "every reading is marked as missing; check the sensors",
  retained: "they are all old messages that the broker has kept; check that the device is sending",
  incomplete: 'a signal that each sample needs is missing; check the feed, and the names in "states" and "controls"',
};

export class DroughtWatch {
  private count = 0;

  /** A sample has come of the feed. */
  end(): void {
    this.count = 0;
  }

  /** Returns a sentence, once, when too many have come in a row. */
  reject(reason: Reason, states: number): string | undefined {
    if (++this.count !== REJECTIONS * states) return undefined;
    return `The last ${this.count} readings could not be used, since ${CAUSES[reason]}.`;
  }
}

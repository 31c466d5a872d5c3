/** Keeps the tally of a recording, and says so as soon as much of it is dropped, or none of it can be used. */
import type { Notice, Sample, Tally } from "../sample";
import type { Reason } from "./frame";
import { quoted } from "./names";

/** Rejections in a row, for each state. A clock that is set back, or a burst that is sent twice, makes fewer. */
const DROUGHT = 100;
/** Of each so many rows, this share must not be dropped for one reason. */
const [STRETCH, LARGE_SHARE] = [90, 0.25];
/** Two sources take turns if, over the first samples, every state is this much nearer to its last value but one. */
const ZIGZAG = { samples: 48, factor: 4 };

const CAUSES: Record<Reason, (time: string) => string> = {
  duplicate: (time) =>
    `${time} does not move on; check the device's clock, or set "time" to another field or to arrival`,
  late: (time) => `${time} runs backwards; check the device's clock, or set "time" to arrival`,
  time: () => 'they have no time that can be read; check the feed, and "time"',
  unreadable: () => 'they hold none of the signals; check the feed, and the names in "states"',
  missing: () => "every reading is marked as missing; check the sensors",
  retained: () => "they are all old messages that the broker has kept; check that the device is sending",
  incomplete: () =>
    'a signal that each sample needs is missing; check the names in "states" and "controls", and send the histories of all signals together',
};

/** Where some rows do get through. A dead sensor, and the messages that come on subscribing, have notices of their own. */
const PARTIAL_CAUSES: Partial<typeof CAUSES> = {
  ...CAUSES,
  duplicate: (time) =>
    `${time} is the same as that of another; if the clock is too coarse, export it with its seconds or set "time" to arrival, and if several machines share the feed, set "assetField"`,
  late: (time) =>
    `${time} is behind that of others; if they are only late, set "reorder", and if several machines share the feed, set "assetField"`,
  missing: undefined,
  retained: undefined,
};

const ZIGZAG_TEXT =
  'the readings swing between two courses, as if two machines shared this feed; if so, give each its own topic, or set "assetField".';

export class Ledger {
  /** The field that the latest frame's time came from. */
  clock?: string;
  private inARow = 0;
  private rows = 0;
  private readonly recent = new Map<Reason, number>();
  private readonly told = new Set<Reason>();
  private first: number[][] = [];

  constructor(
    private readonly tell: (notice: Omit<Notice, "t">) => void,
    readonly tally: Tally = { samples: 0, rejected: {} },
  ) {}

  accept({ values }: Sample, states: number, measured: boolean): void {
    this.inARow = 0;
    if (!measured) return;
    if (this.tally.samples++ < ZIGZAG.samples && this.first.push(values.slice(0, states)) === ZIGZAG.samples)
      this.checkTurns();
    if (++this.rows === STRETCH) this.review();
  }

  reject(reason: Reason, states: number): void {
    const { tally, recent } = this;
    tally.rejected[reason] = (tally.rejected[reason] ?? 0) + 1;
    if (++this.inARow === DROUGHT * states) {
      const text = `The last ${this.inARow} readings could not be used, since ${CAUSES[reason](this.timeWords)}.`;
      this.tell({ code: "unusable", text, state: "no-data" });
    }
    if (!PARTIAL_CAUSES[reason]) return;
    recent.set(reason, (recent.get(reason) ?? 0) + 1);
    if (++this.rows === STRETCH) this.review();
  }

  private get timeWords(): string {
    return this.clock === undefined ? "their time" : `their time in ${quoted(this.clock)}`;
  }

  /** One unbroken run of rejections is a drought, or soon over. */
  private review(): void {
    for (const [reason, count] of this.recent) {
      if (count < LARGE_SHARE * STRETCH || count === this.inARow || this.told.has(reason)) continue;
      this.told.add(reason);
      const share = Math.round((100 * count) / STRETCH);
      this.tell({
        code: "dropped",
        text: `${share} % of the last ${STRETCH} rows were dropped, since ${PARTIAL_CAUSES[reason]?.(this.timeWords)}.`,
      });
    }
    this.rows = 0;
    if (this.recent.size > 0) this.recent.clear();
  }

  private checkTurns(): void {
    const rows = this.first.splice(0);
    const travel = (state: number, lag: number) =>
      rows.reduce((total, row, k) => total + (k < 2 ? 0 : Math.abs(row[state] - rows[k - lag][state])), 0);
    if (rows[0].every((_, state) => travel(state, 1) > ZIGZAG.factor * travel(state, 2)))
      this.tell({ code: "mixed-sources", text: ZIGZAG_TEXT });
  }
}

/** Notices that readings of the same names come by turns from several sources, which would be taken for one machine. */
import { SindyError } from "../../errors";
import { quoted } from "../names";

/** Returns to a source that had been left: a device that is replaced makes none. */
const RETURNS = 3;
/** A number with more values than this counts the messages, and comes again only when it wraps round. */
const REMEMBERED = 64;
/** Where the readings must show it, a source is back within so many records, and so many times nearer to its own last. */
const [SOON, NEARER] = [8, 4];

interface Visit {
  record: number;
  values: readonly number[];
}

/** Whether some readings go on from `own` rather than from the `latest`, and none the other way round. */
function resumes(values: readonly number[], own: Visit, latest: Visit): boolean {
  const follows = (near: Visit, far: Visit) =>
    values.some((value, i) => Math.abs(value - far.values[i]) > NEARER * Math.abs(value - near.values[i]));
  return follows(own, latest) && !follows(latest, own);
}

export class Origins {
  private readonly seen = new Map<string, Visit>();
  private current?: string;
  private latest: Visit = { record: 0, values: [] };
  private time = NaN;
  private isRising = false;
  private returns = 0;

  /** Unless it `isSure` that the names are those of sources, the times or the readings must bear that out. */
  constructor(private readonly isSure = true) {}

  /** The source that this one takes turns with, once. So does one that goes back over another's time. */
  rivalOf(source: string, t: number, values: readonly number[] = []): string | undefined {
    if (this.returns >= RETURNS) return undefined;
    const { current, time, seen, latest, isSure, isRising } = this;
    const own = seen.get(source);
    [this.current, this.time, this.latest] = [source, t, { record: latest.record + 1, values }];
    if (t !== time) this.isRising = t > time;
    if (own || seen.size < REMEMBERED) seen.set(source, this.latest);
    if (source === current) return undefined;
    // A fraction is a reading, whatever its field is called.
    if (/^-?\d+[.,]\d+$/.test(source)) return void (this.returns = RETURNS);
    if (seen.size === REMEMBERED && /^\d{1,5}$/.test(source)) return undefined;
    if (!own && isRising && t < time && seen.size === 2) this.returns = RETURNS;
    else if (own && isSure) this.returns++;
    else if (own && latest.record - own.record <= SOON)
      this.returns = t <= time || resumes(values, own, latest) ? this.returns + 1 : 0;
    return this.returns >= RETURNS ? current : undefined;
  }
}

export const severalAssets = (field: string, first: string, second: string): SindyError =>
  new SindyError(
    "payload",
    `The field ${quoted(field)} is now ${quoted(first)} and now ${quoted(second)}, so several machines seem to be mixed up. ` +
      `Name that field in the setting "assetField", or give each machine its own topic.`,
  );

export const severalBlocks = (first: string, second: string): SindyError =>
  new SindyError(
    "payload",
    `Different blocks of registers (${first}; ${second}) come on one topic, and would get the same names. ` +
      "Give each reading node its own topic, or read them as one block.",
  );

/** Notices that readings of the same names come by turns from several sources, which would be taken for one machine. */
import { SindyError } from "../../errors";
import { quoted } from "../names";

/** Returns to a source that had been left: a device that is replaced makes none. */
const RETURNS = 3;
/** A number with more values than this counts the messages, and comes again only when it wraps round. */
const REMEMBERED = 64;

export class Origins {
  private readonly seen = new Set<string>();
  private current?: string;
  private time = NaN;
  private returns = 0;

  /** The source that this one takes turns with, once. So does one that goes back over another's time. */
  rivalOf(source: string, t: number): string | undefined {
    const { current, time, seen } = this;
    [this.current, this.time] = [source, t];
    if (source === current || this.returns >= RETURNS) return undefined;
    // A fraction is a reading, whatever its field is called.
    if (/^-?\d+[.,]\d+$/.test(source)) return void (this.returns = RETURNS);
    if (seen.size === REMEMBERED && /^\d{1,5}$/.test(source)) return undefined;
    if (seen.has(source)) this.returns++;
    else if (t < time && seen.size === 1) this.returns = RETURNS;
    if (seen.size < REMEMBERED) seen.add(source);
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

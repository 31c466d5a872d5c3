import { SindyError } from "../../src/errors";
import { LIMITS } from "../../src/limits";
import { batchOf } from "../../src/messages/batch";
import { steers, type Message } from "../../src/messages/message";

/** Text or bytes that count as one sample, so that a full backlog holds about a gigabyte at most. */
const BYTES_A_SAMPLE = 4096;
/** One message never fills the backlog, however large: it is in memory already, and others may follow it. */
const HEAVIEST = LIMITS.backlog / 4;
/** Messages that steer the nodes are refused only this far past the limit. */
const STEERING_ALLOWANCE = 2;

/** How many samples a message counts as. */
export function weightOf(msg: Message): number {
  const payload = batchOf(msg)?.samples ?? msg.payload;
  if (Array.isArray(payload)) return Math.min(HEAVIEST, payload.length || 1);
  if (typeof payload !== "string" && !ArrayBuffer.isView(payload)) return 1;
  const bytes = typeof payload === "string" ? payload.length : payload.byteLength;
  return Math.min(HEAVIEST, 1 + Math.floor(bytes / BYTES_A_SAMPLE));
}

/** Whether a message does more than carry samples. */
export const isSteering = (msg: Message): boolean => (batchOf(msg) ?? msg.payload) === undefined || steers(msg);

export const overloadError = (what: string): SindyError =>
  new SindyError(
    "limit",
    `Dropped ${what}: the backlog is at its limit of ${LIMITS.backlog} samples. ` +
      "Send more slowly, send a recording as one file, or split the assets between instances.",
  );

/** What waits in one node. */
export class Backlog {
  weight = 0;
  /** Messages dropped and not yet reported. */
  unreported = 0;

  /**
   * Whether to refuse a message, given the weight that its own queue holds. An asset within its share is still
   * served when the node is full, so that a flood from one harms no other.
   */
  refuses(msg: Message, ownWeight: number, queues: number): boolean {
    if (this.weight < LIMITS.backlog) return false;
    const limit = isSteering(msg) ? STEERING_ALLOWANCE * LIMITS.backlog : LIMITS.backlog;
    return this.weight >= limit && ownWeight >= limit / queues;
  }
}

/**
 * Shares the event loop between all sindy nodes of the process, and with every other flow.
 *
 * A job runs at once while the current turn of the loop has time left. Otherwise it waits in its lane: one asset's
 * queue in one node. Assets take turns. Within an asset the node of highest rank goes first, so that what one node
 * has sent is used up before it makes more, and a backlog stays in the first node, in its most compact form.
 * While another thread does an errand for a lane, that lane waits. Those before it may get a little ahead.
 */
import { performance } from "node:perf_hooks";

/** Time for all sindy nodes in one turn. A turn can see two of these, plus the step that overruns each. */
const TURN_MS = 4;
/** Time for one asset before the next has its go. */
const SHARE_MS = 2;
/** Turns within which a sent message reaches the next sindy node, even through link nodes and a subflow. */
export const DELIVERY_TURNS = 8;
/** How often to look again when all that waits is waiting for stored state. */
const RETRY_MS = 5;

/** One asset's work, as far as turns go. */
export interface Contender {
  /** The lane that can go now, if any. */
  nextLane(): { serve(until: number): void } | undefined;
}

let turn = 0;
let turnEnd = 0;
let turnIsOpen = false;
let lastActiveTurn = 0;
let retry: NodeJS.Timeout | undefined;
/** Those with a waiting lane, in the order of their next go. */
export const waiting = new Set<Contender>();

export function hasTime(): boolean {
  if (turnIsOpen) return performance.now() < turnEnd;
  turnIsOpen = true;
  turnEnd = performance.now() + TURN_MS;
  setImmediate(nextTurn);
  return true;
}

function nextTurn(): void {
  turn++;
  turnIsOpen = false;
  if (waiting.size === 0) return;
  if (turn - lastActiveTurn > 2 * DELIVERY_TURNS && retry === undefined) retry = setTimeout(endRetry, RETRY_MS);
  if (retry === undefined) serveWaiting();
}

function endRetry(): void {
  retry = undefined;
  wake();
}

export function wake(): void {
  clearTimeout(retry);
  retry = undefined;
  lastActiveTurn = turn;
  if (!turnIsOpen) hasTime();
}

function serveWaiting(): void {
  hasTime();
  // A track that has had its go moves to the end of the set, where this loop meets it again.
  for (const track of waiting) {
    const lane = track.nextLane();
    if (!lane) continue;
    lastActiveTurn = turn;
    lane.serve(Math.min(turnEnd, performance.now() + SHARE_MS));
    if (waiting.delete(track)) waiting.add(track);
    if (!hasTime()) return;
  }
}

/** Counts the turns of the event loop in which sindy nodes had work. */
export const currentTurn = (): number => turn;

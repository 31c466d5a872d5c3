/**
 * Shares the event loop between all sindy nodes of the process, and with every other flow.
 *
 * A job runs at once while the current turn of the loop has time left. Otherwise it waits in its lane: one asset's
 * queue in one node. Assets take turns. Within an asset the node of highest rank goes first, so that what one node
 * has sent is used up before it makes more, and a backlog stays in the first node, in its most compact form.
 */
import { performance } from "node:perf_hooks";
import type { Work } from "../../src/work";
import { Fifo } from "./fifo";

/** Time for all sindy nodes in one turn. A turn can see two of these, plus the step that overruns each. */
const TURN_MS = 6;
/** Time for one asset before the next has its go. */
const SHARE_MS = 2;
/** Turns within which a sent message reaches the next sindy node, even through link nodes and a subflow. */
const DELIVERY_TURNS = 8;
/** How often to look again when all that waits is waiting for stored state. */
const RETRY_MS = 5;

export interface Job {
  run(): Work | undefined;
  /** Called once, with whatever `run` or its work threw. */
  finish(error?: unknown): void;
}

let turn = 0;
let turnEnd = 0;
let turnIsOpen = false;
let lastActiveTurn = 0;
let retry: NodeJS.Timeout | undefined;
/** The rank of the job on the stack. With `runtimeSyncDelivery`, a send calls the next node from within it. */
let runningRank = -Infinity;
const tracks = new Map<string, AssetLanes>();
/** The tracks with a waiting lane, in the order of their next go. */
const waiting = new Set<AssetLanes>();

function hasTime(): boolean {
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

function wake(): void {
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

/** Whether no job of any node is waiting or unfinished. */
export const isIdle = (): boolean => waiting.size === 0;

/** The lanes that serve one asset. */
class AssetLanes {
  users = 0;
  /** The lanes with something to do, highest rank first. */
  readonly lanes: Lane[] = [];
  senderRank = -Infinity;
  sentInTurn = -Infinity;

  /** Whether lanes of this rank must wait for those above them, or for a message on its way. */
  holds(rank: number): boolean {
    return this.lanes[0]?.rank > rank || (this.senderRank > rank && turn - this.sentInTurn < DELIVERY_TURNS);
  }

  nextLane(): Lane | undefined {
    const [lane] = this.lanes;
    return lane.isHeld() ? undefined : lane;
  }

  add(lane: Lane): void {
    const place = this.lanes.findIndex((other) => other.rank < lane.rank);
    this.lanes.splice(place < 0 ? this.lanes.length : place, 0, lane);
    waiting.add(this);
  }

  remove(lane: Lane): void {
    this.lanes.splice(this.lanes.indexOf(lane), 1);
    if (this.lanes.length === 0) waiting.delete(this);
  }
}

/** Runs jobs one after another. */
export class Lane {
  readonly track: AssetLanes;
  /** Another asset's lane that this one is filling, and must not outrun. */
  feeding: Lane | undefined = undefined;
  /** Whether a job is waiting or unfinished. */
  busy = false;
  private isListed = false;
  private readonly queue = new Fifo<Job>();
  private job: Job | undefined = undefined;
  private work: Work | undefined = undefined;

  /** A lane with no asset takes turns as if it were one. A paused lane only queues. */
  constructor(
    readonly rank: number,
    private readonly asset?: string,
    public paused = false,
  ) {
    this.track = (asset !== undefined && tracks.get(asset)) || new AssetLanes();
    this.track.users++;
    if (asset !== undefined) tracks.set(asset, this.track);
  }

  /** Whether a job has begun and is unfinished. */
  get isWorking(): boolean {
    return this.job !== undefined;
  }

  isHeld(): boolean {
    return this.paused || this.track.holds(this.rank) || this.feeding?.track.holds(this.rank) === true;
  }

  submit(job: Job): void {
    const { lanes } = this.track;
    const mustWait =
      this.busy || this.paused || runningRank >= this.rank || (lanes.length && lanes[0].rank >= this.rank);
    if (mustWait || !hasTime()) this.enqueue(job);
    else this.begin(job);
  }

  /** Runs a short job now, even in a turn that is out of time, unless it would overtake another. */
  submitNow(job: Job): void {
    if (this.busy) this.enqueue(job);
    else this.begin(job);
  }

  /** Runs a job next after the one in hand. */
  submitFirst(job: Job): void {
    this.queue.unshift(job);
    this.list();
  }

  resume(): void {
    this.paused = false;
    wake();
  }

  /** Notes that a message from this lane is on its way, which the lanes of lower rank then wait for. */
  sent(): void {
    const { track } = this;
    // Work that has sent something waits too: what is in flight during a garbage collection is costly to keep.
    const rank = this.work ? this.rank + 0.5 : this.rank;
    if (rank < track.senderRank && turn - track.sentInTurn < DELIVERY_TURNS) return;
    track.senderRank = rank;
    track.sentInTurn = turn;
  }

  /** Drops the job in hand and those waiting, unfinished, and returns them. */
  clear(): Job[] {
    const jobs = this.job ? [this.job] : [];
    for (let job = this.queue.shift(); job; job = this.queue.shift()) jobs.push(job);
    this.job = this.work = undefined;
    this.unlist();
    return jobs;
  }

  /** Call when the lane is idle for good. */
  release(): void {
    if (--this.track.users === 0 && this.asset !== undefined) tracks.delete(this.asset);
  }

  /** Takes at least one step, and carries on until the lane is empty or the clock reaches `until`. */
  serve(until: number): void {
    do {
      this.job ??= this.queue.shift();
      if (this.job) this.step(this.job);
    } while ((this.job || this.queue.length > 0) && performance.now() < until && !this.isHeld());
    this.unlist();
    if (this.job || this.queue.length > 0) this.list();
  }

  private begin(job: Job): void {
    this.busy = true;
    this.job = job;
    this.step(job);
    // Much work ends within its first step, and need not wait for another turn.
    if (this.job && hasTime()) this.step(job);
    if (this.job) this.list();
    else this.busy = this.isListed;
  }

  private step(job: Job): void {
    const outerRank = runningRank;
    runningRank = this.rank;
    let error: unknown;
    try {
      if (!this.work) this.work = job.run();
      else if (this.work.next().done) this.work = undefined;
    } catch (thrown) {
      error = thrown;
      this.work = undefined;
    }
    runningRank = outerRank;
    if (this.work) return;
    this.job = undefined;
    job.finish(error);
  }

  private enqueue(job: Job): void {
    this.queue.push(job);
    this.list();
  }

  private list(): void {
    if (this.isListed) return;
    this.busy = this.isListed = true;
    this.track.add(this);
    wake();
  }

  private unlist(): void {
    if (this.isListed) this.track.remove(this);
    this.busy = this.isListed = false;
  }
}

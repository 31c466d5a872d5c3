/**
 * Shares the event loop between all sindy nodes of the process, and with every other flow.
 *
 * A job runs at once while the current turn of the loop has time left. Otherwise it waits in its lane: one asset's
 * queue in one node. Assets take turns. Within an asset the node of highest rank goes first, so that what one node
 * has sent is used up before it makes more, and a backlog stays in the first node, in its most compact form.
 * While another thread does an errand for a lane, that lane waits. Those before it may get a little ahead.
 */
import { performance } from "node:perf_hooks";
import type { Errand, Work } from "../../src/work";
import { Fifo } from "./fifo";
import type { Job } from "./lane-job";
import { delegate, withdraw } from "./pool";

/** Time for all sindy nodes in one turn. A turn can see two of these, plus the step that overruns each. */
const TURN_MS = 4;
/** Time for one asset before the next has its go. */
const SHARE_MS = 2;
/** Turns within which a sent message reaches the next sindy node, even through link nodes and a subflow. */
const DELIVERY_TURNS = 8;
/** How often to look again when all that waits is waiting for stored state. */
const RETRY_MS = 5;

/** Samples that may be handed on to all the lanes that wait for an errand: well within a node's backlog. */
const AHEAD = 100_000;
/** Jobs that were waiting when an errand began, to be run ahead with each new one. */
const CATCHING_UP = 4;
/** Samples that a lane with a backlog hands on before it waits for them to be used up. */
const HANDFUL = 1000;

let turn = 0;
let turnEnd = 0;
let turnIsOpen = false;
let lastActiveTurn = 0;
let retry: NodeJS.Timeout | undefined;
/** The rank of the job on the stack. With `runtimeSyncDelivery`, a send calls the next node from within it. */
let runningRank = -Infinity;
let listed = 0;
let ahead = 0;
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
export const isIdle = (): boolean => listed === 0;

/** The lanes that serve one asset. */
class AssetLanes {
  users = 0;
  /** The lanes with something to do, highest rank first. */
  readonly lanes: Lane[] = [];
  senderRank = -Infinity;
  sentInTurn = -Infinity;

  /** The lane whose go it is. */
  get first(): Lane | undefined {
    const { lanes } = this;
    // Detect would hold whatever came while it waits for an explanation, with no bound that the lanes know of.
    return lanes[lanes[0]?.errand?.isUrgent === false && ahead < AHEAD ? 1 : 0];
  }

  /** Whether lanes of this rank must wait for those above them, or for a message on its way. */
  holds(rank: number): boolean {
    return (
      (this.first?.rank ?? -Infinity) > rank || (this.senderRank > rank && turn - this.sentInTurn < DELIVERY_TURNS)
    );
  }

  nextLane(): Lane | undefined {
    const lane = this.first;
    if (!lane || lane.errand) this.review();
    return !lane || lane.isHeld() ? undefined : lane;
  }

  add(lane: Lane): void {
    const place = this.lanes.findIndex((other) => other.rank < lane.rank);
    this.lanes.splice(place < 0 ? this.lanes.length : place, 0, lane);
    this.review();
  }

  remove(lane: Lane): void {
    this.lanes.splice(this.lanes.indexOf(lane), 1);
    this.review();
  }

  review(): void {
    const { first } = this;
    if (first && !first.errand && !first.paused) waiting.add(this);
    else waiting.delete(this);
  }
}

/** Runs jobs one after another. */
export class Lane {
  readonly track: AssetLanes;
  /** Another asset's lane that this one is filling, and must not outrun. */
  feeding: Lane | undefined = undefined;
  /** Whether a job is waiting or unfinished. */
  busy = false;
  /** What another thread is doing for the job in hand. */
  errand: Errand | undefined = undefined;
  private queuedAhead = 0;
  /** The weight of the jobs of this go. */
  private served = 0;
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

  /** Whether a job has begun, and is neither finished nor at an errand. */
  get isWorking(): boolean {
    return this.job !== undefined && !this.errand;
  }

  /** Whether further jobs wait behind the one in hand. */
  get hasMore(): boolean {
    return this.queue.length > 0;
  }

  isHeld(): boolean {
    const { paused, errand, track, rank, feeding } = this;
    if (paused || errand || track.holds(rank)) return true;
    return feeding !== undefined && (feeding.track.lanes.length > 0 || feeding.track.holds(rank));
  }

  submit(job: Job): void {
    if (this.errand && this.catchUp() && job.runAhead?.()) return;
    const mustWait =
      this.busy || this.paused || runningRank >= this.rank || (this.track.first?.rank ?? -Infinity) >= this.rank;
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
    this.track.review();
    wake();
  }

  /** Notes that a message from this lane is on its way, which the lanes of lower rank then wait for. */
  sent(): void {
    const { track } = this;
    // Work that has sent something waits too: what is in flight during a garbage collection is costly to keep.
    const rank = this.work || this.served >= HANDFUL ? this.rank + 0.5 : this.rank;
    if (rank < track.senderRank && turn - track.sentInTurn < DELIVERY_TURNS) return;
    track.senderRank = rank;
    track.sentInTurn = turn;
  }

  /** Drops the job in hand and those waiting, unfinished, and returns them. */
  clear(): Job[] {
    const jobs = this.job ? [this.job] : [];
    for (let job = this.queue.shift(); job; job = this.queue.shift()) jobs.push(job);
    if (this.errand) withdraw(this.errand);
    this.endErrand(this.errand);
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
      if (!this.job) this.served += (this.job = this.queue.shift())?.weight ?? 0;
      if (this.job) this.step(this.job);
    } while ((this.job || this.queue.length > 0) && performance.now() < until && !this.isHeld());
    this.served = 0;
    this.unlist();
    if (this.job || this.queue.length > 0) this.list();
  }

  /** Runs a few of the waiting jobs ahead, and returns whether none is left. */
  private catchUp(): boolean {
    for (let left = CATCHING_UP; left > 0 && this.queue.first?.runAhead?.(); left--) this.queue.shift();
    return this.queue.length === 0;
  }

  private begin(job: Job): void {
    this.busy = true;
    this.job = job;
    this.step(job);
    // Much work ends within its first step, and need not wait for another turn.
    if (this.job && !this.errand && hasTime()) this.step(job);
    if (this.job) this.list();
    else this.busy = this.isListed;
  }

  private step(job: Job): void {
    const outerRank = runningRank;
    runningRank = this.rank;
    let error: unknown;
    try {
      if (!this.work) this.work = job.run();
      else {
        const { done, value } = this.work.next();
        if (done) this.work = undefined;
        else if (value) this.beginErrand(value);
      }
    } catch (thrown) {
      error = thrown;
      this.work = undefined;
    }
    runningRank = outerRank;
    if (this.work) return;
    this.job = undefined;
    job.finish(error);
  }

  private beginErrand(errand: Errand): void {
    if (!delegate(errand, () => this.endErrand(errand))) return;
    this.errand = errand;
  }

  private endErrand(errand?: Errand): void {
    if (!errand || errand !== this.errand) return;
    this.errand = undefined;
    [ahead, this.queuedAhead] = [ahead - this.queuedAhead, 0];
    this.track.review();
    wake();
  }

  private enqueue(job: Job): void {
    this.queue.push(job);
    if (this.errand) job.pack?.();
    const weight = this.errand && this.rank > 0 ? (job.weight ?? 0) : 0;
    ahead += weight;
    this.queuedAhead += weight;
    this.list();
  }

  private list(): void {
    if (this.isListed) return;
    this.busy = this.isListed = true;
    listed++;
    this.track.add(this);
    wake();
  }

  private unlist(): void {
    if (this.isListed) this.track.remove(this);
    listed -= Number(this.isListed);
    this.busy = this.isListed = false;
  }
}

/** One asset's queue in one node. */
import { performance } from "node:perf_hooks";
import type { Errand, Work } from "../../src/work";
import { absentRank } from "./deploys";
import { Fifo } from "./fifo";
import { delegate, withdraw } from "./pool";
import { hasTime, wake } from "./scheduler";
import { countAhead, Track, type Runner } from "./track";

/** Jobs that were waiting when an errand began, to be run ahead with each new one. */
const CATCHING_UP = 4;
/** Samples that a lane with a backlog hands on before it waits for them to be used up. */
const HANDFUL = 1000;

/** What a lane runs. */
export interface Job {
  /** How many samples it stands for. */
  readonly weight?: number;
  /** Does the job while the one before it is at an errand, if it can. Then it is not run. */
  runAhead?(): boolean;
  /** Called when it is queued behind an errand. */
  pack?(): void;
  run(): Work | undefined;
  /** Called once, with whatever `run` or its work threw. */
  finish(error?: unknown): void;
}

/** The rank of the job on the stack. With `runtimeSyncDelivery`, a send calls the next node from within it. */
let runningRank = -Infinity;

/** Runs jobs one after another. */
export class Lane implements Runner {
  readonly track: Track;
  /** Another asset's lane that this one is filling, and must not outrun. */
  feeding: Lane | undefined = undefined;
  /** Whether a job is waiting or unfinished. */
  busy = false;
  /** What another thread is doing for the job in hand. */
  errand: Errand | undefined = undefined;
  /** Set once its node is closing: it then has nothing to wait for in a deploy. */
  isDraining = false;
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
    asset?: string,
    public paused = false,
  ) {
    this.track = Track.join(asset);
  }

  /** Whether a job has begun, and is neither finished nor at an errand. */
  get isWorking(): boolean {
    return this.job !== undefined && !this.errand;
  }

  /** Whether further jobs wait behind the one in hand. */
  get hasMore(): boolean {
    return this.queue.length > 0;
  }

  private get awaitsDeploy(): boolean {
    return this.rank < absentRank() && !this.isDraining;
  }

  isHeld(): boolean {
    const { paused, errand, track, rank, feeding } = this;
    if (paused || errand || this.awaitsDeploy || track.holds(rank)) return true;
    return feeding !== undefined && (feeding.track.lanes.length > 0 || feeding.track.holds(rank));
  }

  submit(job: Job): void {
    if (this.errand && this.catchUp() && job.runAhead?.()) return;
    const mustWait =
      this.busy ||
      this.paused ||
      this.awaitsDeploy ||
      runningRank >= this.rank ||
      (this.track.first?.rank ?? -Infinity) >= this.rank;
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
    // Work that has sent something waits too: what is in flight during a garbage collection is costly to keep.
    this.track.noteSent(this.work || this.served >= HANDFUL ? this.rank + 0.5 : this.rank);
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
    this.track.leave();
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
    for (let left = CATCHING_UP; left > 0; left--) {
      // It leaves the queue first, since its end can bring the next message.
      const job = this.queue.shift();
      if (!job) return true;
      if (job.runAhead?.()) continue;
      this.queue.unshift(job);
      break;
    }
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
    // It may be over at once, as where no thread can be started.
    this.errand = errand;
    if (!delegate(errand, () => this.endErrand(errand))) this.errand = undefined;
  }

  private endErrand(errand?: Errand): void {
    if (!errand || errand !== this.errand) return;
    this.errand = undefined;
    countAhead(-this.queuedAhead);
    this.queuedAhead = 0;
    this.track.review();
    wake();
  }

  private enqueue(job: Job): void {
    this.queue.push(job);
    if (this.errand) job.pack?.();
    const weight = this.errand && this.rank > 0 ? (job.weight ?? 0) : 0;
    countAhead(weight);
    this.queuedAhead += weight;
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

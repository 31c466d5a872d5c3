/**
 * A sample of a large fleet finds its asset's state gone from the processor's cache, and costs several times what it
 * would in a batch. So while a node gets a great many, each asset's wait a moment for more, and are judged together.
 */
import { performance } from "node:perf_hooks";
import { Fifo } from "./fifo";
import type { Lane } from "./lane";

/** Fewer assets stay in the cache, and fewer messages in a second cost little anyway. */
const FEWEST_ASSETS = 100;
const FEWEST_A_SECOND = 4000;
/** The longest that a sample waits. None does once the feed has paused for the second of these. */
const LINGER_MS = 1000;
const CHECK_MS = 10;

export class Lingering {
  private readonly lanes = new Fifo<{ lane: Lane; until: number }>();
  private timer: NodeJS.Timeout | undefined;
  isOn = false;
  /** Messages so far, and as of the last measurement and the last check. */
  private count = 0;
  private measured = { count: 0, at: performance.now() };
  private checked = 0;

  /** Call for each message, before it is submitted to its lane. */
  note(lane: Lane): void {
    this.count++;
    if (!this.isOn || lane.busy || lane.paused) return;
    lane.paused = true;
    this.lanes.push({ lane, until: performance.now() + LINGER_MS });
    this.timer ??= setInterval(() => this.check(), CHECK_MS);
  }

  /** Call a few times a second. */
  measure(assets: number): void {
    const [{ count, measured }, at] = [this, performance.now()];
    this.isOn = assets >= FEWEST_ASSETS && (1000 * (count - measured.count)) / (at - measured.at) >= FEWEST_A_SECOND;
    this.measured = { count, at };
  }

  stop(): void {
    this.isOn = false;
    this.release(Infinity);
  }

  private check(): void {
    this.release(this.count === this.checked ? Infinity : performance.now());
    this.checked = this.count;
  }

  private release(now: number): void {
    const { lanes } = this;
    while (lanes.first && lanes.first.until <= now) lanes.shift()?.lane.resume();
    if (lanes.length > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}

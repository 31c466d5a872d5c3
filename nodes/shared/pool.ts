/** The threads on which all sindy nodes of the process learn and explain. They start when needed, and end when idle. */
import { availableParallelism } from "node:os";
import path from "node:path";
import { Piscina } from "piscina";
import type { Errand } from "../../src/work";

/** Each thread holds some 50 MB, and more than these would only wait for the event loop. */
const MOST_THREADS = 8;
/** A thread's compiled code is worth keeping from one look at a change to the next. */
const IDLE_MS = 120_000;
/** With every core busy, the event loop goes first. Elsewhere, this would not mean the same. */
const NICENESS = process.platform === "linux" ? 10 : 0;
/** After so many failures in a row, threads are taken not to work here. */
const MOST_FAILURES = 5;

const chosen = Number(process.env.SINDY_THREADS || NaN);
const threads = Number.isInteger(chosen) && chosen >= 0 ? chosen : Math.min(MOST_THREADS, availableParallelism());

let pool: Piscina | undefined;
let running = 0;
let failures = 0;
/** The errands that wait, each with what resumes its work. An explanation goes ahead of any learning. */
const [urgent, ordinary] = [new Map<Errand, () => void>(), new Map<Errand, () => void>()];

function started(): Piscina {
  const threadPool = new Piscina({
    filename: path.join(__dirname, "worker.js"),
    minThreads: 0,
    maxThreads: threads,
    idleTimeout: IDLE_MS,
    niceIncrement: NICENESS,
    atomics: "disabled",
    recordTiming: false,
  });
  // A thread's death fails its errand. Without a listener, one that dies while idle would end the process.
  threadPool.on("error", () => undefined);
  // But one that dies as it starts leaves its errand queued for good, unless the pool is closed.
  threadPool.on("workerDestroy", () =>
    setImmediate(() => {
      if (pool !== threadPool || pool.queueSize === 0) return;
      pool = undefined;
      void threadPool.close({ force: true });
    }),
  );
  return threadPool;
}

/** If it fails, the errand is left without an outcome, and its work does it on the event loop. */
async function run(errand: Errand, resume: () => void): Promise<void> {
  running++;
  try {
    const [parcel, buffer] = errand.pack();
    errand.outcome = await (pool ??= started()).run(parcel, { transferList: [buffer] });
    failures = 0;
  } catch {
    failures++;
  }
  running--;
  resume();
  runNext();
}

function runNext(): void {
  const queue = urgent.size > 0 ? urgent : ordinary;
  const [next] = queue;
  if (!next || running >= threads) return;
  queue.delete(next[0]);
  void run(...next);
}

/** Returns whether the errand is taken on. If so, `resume` is called once it is over. */
export function delegate(errand: Errand, resume: () => void): boolean {
  if (threads === 0 || failures >= MOST_FAILURES) return false;
  (errand.isUrgent ? urgent : ordinary).set(errand, resume);
  runNext();
  return true;
}

/** Its work has been dropped. */
export function withdraw(errand: Errand): void {
  if (!urgent.delete(errand)) ordinary.delete(errand);
}

export const liveThreads = (): Piscina["threads"] => pool?.threads ?? [];

/** One backtest's thread. It holds the files, and does all of the work, so that the runtime does none. */
import { setImmediate as pause } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { Backtest, type Learned } from "../../src/backtest/backtest";
import { History } from "../../src/backtest/history";
import type { LogReader } from "../../src/backtest/logs";
import type { BacktestOutcome, BacktestProgress, BacktestRequest } from "../../src/backtest/outcome";
import { pack } from "../../src/backtest/packing";
import { previewOf } from "../../src/backtest/preview";
import { SindyError } from "../../src/errors";
import type { Work } from "../../src/work";
import type { Order, Reply, ThreadData } from "./jobs";
import { reportOf } from "./report";

/** Milliseconds of work between two looks at the port, and two words of progress. */
const SLICE_MS = 50;

const { settings, asset } = workerData as ThreadData;
const history = new History(settings, asset);
let reader: LogReader | undefined;
let progress: BacktestProgress | undefined;
let isCancelled = false;
/** The last run without a fault, and what was last shown. */
let plain: { request: BacktestRequest; learned?: Learned; outcome: BacktestOutcome } | undefined;
let shown: BacktestOutcome | undefined;

const reply = (message: Reply) => parentPort?.postMessage(message, "bytes" in message ? [message.bytes.buffer] : []);

async function carryOut<Result>(work: Work<Result>, canCancel = false): Promise<Result> {
  for (let until = performance.now() + SLICE_MS; ;) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() < until) continue;
    if (progress) reply({ progress });
    await pause();
    if (isCancelled && canCancel) throw new SindyError("data", "The backtest was cancelled.");
    until = performance.now() + SLICE_MS;
  }
}

/** A fault is tried on the last run, whatever else the request says. */
async function run(request: BacktestRequest): Promise<BacktestOutcome> {
  const { fault } = request;
  const backtest = new Backtest(history, fault ? { ...plain?.request, fault } : request, {
    draws: true,
    progress: (now) => (progress = now),
  });
  isCancelled = false;
  shown = await carryOut(backtest.run(fault && plain), true);
  if (!fault) plain = { request, learned: backtest.learned, outcome: shown };
  return shown;
}

async function obey(order: Order): Promise<Uint8Array<ArrayBuffer> | undefined> {
  progress = undefined;
  if (order.kind === "chunk") return reader && void (await carryOut(reader.push(order.bytes)));
  if (order.kind === "open") reader = history.open(order.name);
  if (order.kind === "close" && reader && order.keep) await carryOut(history.close(reader));
  if (order.kind === "open" || order.kind === "close") return new Uint8Array();
  if (history.rows === 0) throw new SindyError("data", "There is no file yet. Add one.");
  if (order.kind === "preview") return pack(await carryOut(previewOf(history)));
  if (order.kind === "run") return pack(await run(order.request));
  if (!shown) throw new SindyError("data", "There is nothing to report yet. Run the backtest first.");
  return new TextEncoder().encode(reportOf(shown));
}

let queue = Promise.resolve();
parentPort?.on("message", (order: Order) => {
  if (order.kind === "cancel") isCancelled = true;
  else
    queue = queue.then(async () => {
      try {
        const bytes = await obey(order);
        if (bytes) reply({ bytes });
      } catch (error) {
        // Anything else ends the thread, and the runtime reports that.
        if (!(error instanceof SindyError)) throw error;
        reply({ refusal: error.message });
      }
    });
});

/** The backtests that are open in editors. Each has a thread of its own, and shares nothing with the live assets. */
import { randomUUID } from "node:crypto";
import path from "node:path";
import type { Readable } from "node:stream";
import { Worker } from "node:worker_threads";
import type { BacktestProgress } from "../../src/backtest/outcome";
import { SindyError } from "../../src/errors";
import { LIMITS } from "../../src/limits";
import type { Order, Reply, ThreadData } from "./jobs";

/** A further backtest ends the one that has been idle for longest. */
const MOST_SESSIONS = 2;
const IDLE_MS = 60 * 60_000;
/** Past this, it is the thread that ends, and not Node-RED. */
const HEAP_MB = 1536;

const tooLarge = () =>
  new SindyError(
    "limit",
    `A backtest's files may have ${LIMITS.uploadBytes / 2 ** 20} MB together. Choose fewer, or use the command "sindy backtest", which has no limit.`,
  );

export class Session {
  readonly id = randomUUID();
  progress?: BacktestProgress;
  private readonly worker: Worker;
  private readonly waiting: { resolve(bytes: Uint8Array): void; reject(error: Error): void }[] = [];
  private readonly timer = setTimeout(() => this.end(), IDLE_MS).unref();
  private bytes = 0;
  private isUploading = false;
  private ended?: SindyError;

  constructor(
    workerData: ThreadData,
    private readonly onEnd: () => void,
  ) {
    this.worker = new Worker(path.join(__dirname, "thread.js"), {
      workerData,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
    });
    this.worker.on("message", (reply: Reply) => {
      if ("progress" in reply) this.progress = reply.progress;
      else if ("bytes" in reply) this.waiting.shift()?.resolve(reply.bytes);
      else this.waiting.shift()?.reject(new SindyError("data", reply.refusal));
    });
    this.worker.on("error", ({ message }) =>
      this.end(`The backtest stopped: ${message}. Start it again, with fewer files.`),
    );
    this.worker.unref();
  }

  get isBusy(): boolean {
    return this.isUploading || this.waiting.length > 0;
  }

  ask(order: Order): Promise<Uint8Array> {
    if (this.ended) return Promise.reject(this.ended);
    this.timer.refresh();
    this.progress = undefined;
    this.worker.postMessage(order);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  cancel(): void {
    this.worker.postMessage({ kind: "cancel" } satisfies Order);
  }

  /** A file that is too large, or breaks off, leaves the others as they were. */
  async upload(name: string, source: Readable, announced: number): Promise<void> {
    if (this.isUploading) throw new SindyError("data", "Another file is still on its way. Send one at a time.");
    if (this.bytes + announced > LIMITS.uploadBytes) throw tooLarge();
    let [size, keep] = [0, false];
    this.isUploading = true;
    try {
      await this.ask({ kind: "open", name });
      for await (const chunk of source.iterator({ destroyOnReturn: false })) {
        if (this.bytes + (size += chunk.length) > LIMITS.uploadBytes) throw tooLarge();
        const bytes = new Uint8Array(chunk);
        this.worker.postMessage({ kind: "chunk", bytes } satisfies Order, [bytes.buffer]);
      }
      keep = true;
    } finally {
      this.isUploading = false;
      await this.ask({ kind: "close", keep });
    }
    this.bytes += size;
  }

  end(reason = "The backtest has been closed. Open it again."): void {
    this.ended ??= new SindyError("data", reason);
    clearTimeout(this.timer);
    for (const { reject } of this.waiting.splice(0)) reject(this.ended);
    void this.worker.terminate();
    this.onEnd();
  }
}

export class Sessions {
  /** The one that was used last comes last. */
  private readonly open = new Map<string, Session>();

  start(data: ThreadData): Session {
    const idle = [...this.open.values()].find(({ isBusy }) => !isBusy);
    if (this.open.size >= MOST_SESSIONS) {
      if (!idle)
        throw new SindyError(
          "limit",
          `${MOST_SESSIONS} backtests are running, which is the limit. Wait for one to end.`,
        );
      idle.end();
    }
    const session: Session = new Session(data, () => this.open.delete(session.id));
    this.open.set(session.id, session);
    return session;
  }

  get(id: string): Session | undefined {
    const session = this.open.get(id);
    if (session && this.open.delete(id)) this.open.set(id, session);
    return session;
  }
}

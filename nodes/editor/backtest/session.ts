/** One backtest's requests to the runtime. */
import type { BacktestOutcome, BacktestProgress, BacktestRequest, Preview } from "../../../src/backtest/outcome";
import { unpack } from "../../../src/backtest/packing";
import type { Settings } from "../../../src/settings";
import { post, postForBytes, upload } from "../api";

const POLL_MS = 300;

export class RemoteBacktest {
  private id?: string;
  private aborter = new AbortController();

  constructor(
    private readonly settings: Settings,
    private readonly onProgress: (progress: BacktestProgress) => void,
  ) {}

  async add(file: File): Promise<void> {
    const { signal } = (this.aborter = new AbortController());
    this.id ??= (await post<{ id: string }>("backtest", { settings: this.settings })).id;
    const onShare = (share: number) => this.onProgress({ stage: "reading", share: share < 1 ? share : undefined });
    await upload("backtest/file", { id: this.id, name: file.name }, file, onShare, signal);
  }

  async preview(): Promise<Preview> {
    return unpack(await postForBytes("backtest/preview", { id: this.id }));
  }

  async run(request: BacktestRequest): Promise<BacktestOutcome> {
    const { id } = this;
    let isRunning = true;
    const poll = async () => {
      const progress = await post<Partial<BacktestProgress>>("backtest/progress", { id }).catch(() => undefined);
      if (isRunning && progress?.stage) this.onProgress({ ...progress, stage: progress.stage });
    };
    const timer = setInterval(poll, POLL_MS);
    try {
      return unpack(await postForBytes("backtest/run", { id, ...request }));
    } finally {
      isRunning = false;
      clearInterval(timer);
    }
  }

  report(): Promise<ArrayBuffer> {
    return postForBytes("backtest/report", { id: this.id });
  }

  /** Whatever is under way is then refused. */
  cancel(): void {
    this.aborter.abort();
    this.tell("cancel");
  }

  close(): void {
    this.aborter.abort();
    this.tell("close");
    this.id = undefined;
  }

  /** A backtest that has expired meanwhile needs neither. */
  private tell(route: string): void {
    if (this.id) post(`backtest/${route}`, { id: this.id }).catch(() => undefined);
  }
}

/** A progress bar on a terminal. Anywhere else it writes nothing. */
import type { BacktestProgress } from "../src/backtest/outcome";

const WIDTH = 30;
const REDRAW_MS = 100;
const ERASE = "\r\x1b[K";

export class ProgressBar {
  private drawn?: { stage: string; at: number };

  constructor(private readonly stream: NodeJS.WriteStream) {}

  readonly show = ({ stage, share }: BacktestProgress): void => {
    const at = performance.now();
    if (!this.stream.isTTY || (stage === this.drawn?.stage && at - this.drawn.at < REDRAW_MS)) return;
    this.drawn = { stage, at };
    const done = Math.min(1, share ?? 0);
    const bar = `[${"#".repeat(Math.round(WIDTH * done)).padEnd(WIDTH, "-")}] ${Math.floor(100 * done)} %`;
    this.stream.write(`${ERASE}${stage.padEnd(9)}${share === undefined ? "…" : bar}`);
  };

  /** Call before anything else is printed. */
  clear(): void {
    if (this.drawn) this.stream.write(ERASE);
    this.drawn = undefined;
  }
}

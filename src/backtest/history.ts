/** A backtest's files, laid out on one axis. Those that follow each other in time are one run; others come after it. */
import { FIRST_CALENDAR_TIME } from "../sample";
import type { Settings } from "../settings";
import { DEFAULT_ASSET } from "../signals/addresses";
import { readSignalsSettings } from "../signals/settings";
import { monitorBlueprint } from "../stages/monitor";
import type { Work } from "../work";
import { LogReader, type Log } from "./logs";
import type { FilePiece, Span } from "./outcome";

/** A file with such a name is taken to be the healthy one. */
const HEALTHY_NAME = /baseline|healthy|normal|train|good/i;
/** With one file, this share of it is. */
const FIRST_SHARE = 0.3;
/** Runs lie this share of the longest one apart. */
const SPACING = 0.02;

/** Logs that one monitor is given in turn. Their own times are those of the axis, less `shift`. */
export interface LogRun extends Span {
  logs: Log[];
  shift: number;
}

export class History {
  readonly problems: string[] = [];
  private readonly logs: Log[] = [];

  /** Throws a SindyError if a setting is wrong. */
  constructor(
    readonly settings: Settings,
    private chosen?: string,
  ) {
    monitorBlueprint(settings);
  }

  get asset(): string {
    return this.chosen ?? DEFAULT_ASSET;
  }

  get rows(): number {
    return this.logs.reduce((count, { length }) => count + length, 0);
  }

  open(name: string): LogReader {
    return new LogReader(name, readSignalsSettings(this.settings), this.chosen);
  }

  *close(reader: LogReader): Work<Log[]> {
    const logs = yield* reader.end();
    this.chosen ??= reader.asset;
    this.logs.push(...logs);
    this.problems.push(...reader.problems.map((problem) => `${logs[0].name}: ${problem}`));
    return logs;
  }

  runs(): LogRun[] {
    const isCalendar = this.logs.every(({ from }) => from >= FIRST_CALENDAR_TIME);
    const rank = ({ name, from }: Log) => (isCalendar ? from : -Number(HEALTHY_NAME.test(name)));
    const spacing = SPACING * Math.max(...this.logs.map(({ from, to }) => to - from));
    const runs: LogRun[] = [];
    for (const log of this.logs.toSorted((a, b) => rank(a) - rank(b))) {
      const last = runs.at(-1);
      // A count of seconds and a calendar are not one clock, however they compare.
      const isAlike = last && last.to - last.shift >= FIRST_CALENDAR_TIME === log.from >= FIRST_CALENDAR_TIME;
      if (last && isAlike && log.from + last.shift > last.to) {
        last.logs.push(log);
        last.to = log.to + last.shift;
      } else {
        const shift = last ? last.to + spacing - log.from : 0;
        runs.push({ logs: [log], shift, from: log.from + shift, to: log.to + shift });
      }
    }
    return runs;
  }

  pieces(): FilePiece[] {
    return this.runs().flatMap(({ logs, shift }) =>
      logs.map(({ name, from, to }) => ({ name, shift, from: from + shift, to: to + shift })),
    );
  }

  /** Where on the axis these logs lie. */
  spanOf(logs: readonly Log[]): Span {
    const ends = this.runs().flatMap((run) =>
      run.logs.flatMap((log) => (logs.includes(log) ? [log.from + run.shift, log.to + run.shift] : [])),
    );
    return { from: Math.min(...ends), to: Math.max(...ends) };
  }

  /** The file that is named as healthy, or else the first; or the first part of the only one. */
  likelyHealthy(): Span {
    const pieces = this.pieces();
    const { from, to } = pieces.find(({ name }) => HEALTHY_NAME.test(name)) ?? pieces[0];
    return { from, to: pieces.length > 1 ? to : from + FIRST_SHARE * (to - from) };
  }
}

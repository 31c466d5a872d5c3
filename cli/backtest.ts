/** `sindy backtest`. */
import fs from "node:fs";
import path from "node:path";
import { reportOf } from "../nodes/backtest/report";
import { Backtest } from "../src/backtest/backtest";
import { History } from "../src/backtest/history";
import type { Log } from "../src/backtest/logs";
import { SindyError } from "../src/errors";
import type { SindyEvent } from "../src/messages/events";
import { equationsText } from "../src/model/text";
import { finish } from "../src/work";
import type { BacktestCommand } from "./command";
import { ProgressBar } from "./progress";

/** Text from a file must not steer the terminal. */
const printable = (text: string) => text.replace(/\p{Cc}/gu, "\ufffd");

async function onDisk<Result>(verb: string, file: string, action: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (syscall === undefined) throw error;
    throw new SindyError("payload", `Cannot ${verb} "${file}" (${code}). Check the path.`);
  }
}

const read = (history: History, file: string, bar: ProgressBar): Promise<Log[]> =>
  onDisk("read", file, async () => {
    const [reader, { size }] = [history.open(path.basename(file)), fs.statSync(file)];
    let done = 0;
    for await (const chunk of fs.createReadStream(file)) {
      finish(reader.push(chunk));
      bar.show({ stage: "reading", share: size > 0 ? (done += chunk.length) / size : undefined });
    }
    return finish(history.close(reader));
  });

/** Each state's routine notices are left out. */
function linesOf({ event, t, time, text, code, state, equations, meaning }: SindyEvent): string[] {
  if (code === "state" && state === "healthy") return [];
  const heading = `${(time ?? `${Number(t.toPrecision(10))} s`).padStart(12)}  ${event.padEnd(12)}${text}`;
  if (event !== "learned" || !equations) return [heading];
  return [
    heading,
    ...[...equationsText(equations), ...(meaning as string[])].map((line) => `${" ".repeat(26)}${line}`),
  ];
}

/** Resolves to whether any sample was judged. */
export async function backtest({
  files,
  settings,
  baseline,
  report,
  saveModel,
  asset,
  json,
}: BacktestCommand): Promise<boolean> {
  const [history, bar] = [new History(settings, asset), new ProgressBar(process.stderr)];
  const inputs = [...files, baseline].flatMap((file) => (file === undefined ? [] : path.resolve(file)));
  for (const output of [report, saveModel].filter((file) => file !== undefined)) {
    if (inputs.includes(path.resolve(output)))
      throw new SindyError("setting", `"${output}" is one of the files to read. Save under another name.`);
    await onDisk("write", output, () => fs.accessSync(path.dirname(output), fs.constants.W_OK));
  }
  const print = (lines: string[], to = console.log) => {
    bar.clear();
    for (const line of lines) to(printable(line));
  };
  try {
    const healthy = baseline === undefined ? undefined : await read(history, baseline, bar);
    for (const file of files) await read(history, file, bar);
    const event = (each: SindyEvent) =>
      json ? (bar.clear(), console.log(JSON.stringify(each))) : print(linesOf(each));
    const listener = { event, progress: bar.show, draws: report !== undefined };
    const outcome = finish(new Backtest(history, { healthy: healthy && history.spanOf(healthy) }, listener).run());
    print(
      outcome.problems.map((problem) => `sindy: ${problem}`),
      console.error,
    );
    if (!json) print(["", outcome.headline]);
    else if (outcome.judged === 0) print([`sindy: ${outcome.headline}`], console.error);
    if (report !== undefined) await onDisk("write", report, () => fs.writeFileSync(report, reportOf(outcome)));
    const model = outcome.model && `${JSON.stringify(outcome.model, null, 2)}\n`;
    if (saveModel !== undefined && model) await onDisk("write", saveModel, () => fs.writeFileSync(saveModel, model));
    return outcome.judged > 0;
  } finally {
    bar.clear();
  }
}

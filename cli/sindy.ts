#!/usr/bin/env node
/** The command `sindy`. See docs/backtest.md. */
import { SindyError } from "../src/errors";
import { backtest } from "./backtest";
import { readCommand, usage, version } from "./command";

/** 1 is for a backtest that judged nothing. */
const WRONG_USE = 2;

async function main(): Promise<number> {
  const command = readCommand(process.argv.slice(2));
  if (typeof command !== "string") return (await backtest(command)) ? 0 : 1;
  console.log(command === "help" ? usage() : version());
  return 0;
}

// A reader such as `head` may stop listening early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

main().then(
  (status) => (process.exitCode = status),
  (error: unknown) => {
    if (!(error instanceof SindyError)) throw error;
    console.error(`sindy: ${error.message}`);
    process.exitCode = WRONG_USE;
  },
);

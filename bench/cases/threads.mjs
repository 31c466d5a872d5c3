// A hundred assets that learn at once, on every core beside one. Each way runs in a process of its own.
import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { chain } from "../../test/support/flows.mjs";
import { BASELINE_SAMPLES, rowsFrom, settings } from "../feeds.mjs";

const ASSETS = 100;
const SELF = fileURLToPath(import.meta.url);

if (process.argv[1] === SELF) {
  const { deploy, millisecondsOf } = await import("../runtime.mjs");
  const flow = await deploy(chain(settings));
  const rows = rowsFrom(0, BASELINE_SAMPLES + 10);
  const files = Array.from({ length: ASSETS }, (_, i) => ({
    topic: `plant/${i}`,
    payload: Buffer.from(JSON.stringify(rows)),
  }));
  const ms = await millisecondsOf(() => flow.feed(files));
  flow.require("learned", ASSETS);
  console.log(ms);
  process.exit();
}

const secondsWith = (threads) =>
  Number(execFileSync(process.execPath, [SELF], { env: { ...process.env, SINDY_THREADS: threads } })) / 1000;

export default async function* () {
  const [one, all] = ["0", ""].map(secondsWith);
  yield {
    work: `Learning ${ASSETS} assets on ${availableParallelism()} cores`,
    beside: "the event loop alone",
    target: "≤ 0.65 of the time",
    measured: `${(all / one).toFixed(2)} (${all.toFixed(1)} s)`,
    met: all <= 0.65 * one,
  };
}

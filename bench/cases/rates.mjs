// Samples a second, beside six nodes that do nothing. Each round times both, and the median round counts.
import { asSamples, chain, monitor } from "../../test/support/flows.mjs";
import { upperMedian } from "../../test/support/score.mjs";
import { toCsv } from "../../test/support/simulate.mjs";
import { rows, settings, thousands } from "../feeds.mjs";
import { deploy, idle, millisecondsOf } from "../runtime.mjs";

const ROUNDS = 5;
const stream = () => [...asSamples(rows), { topic: "plant", complete: true }];
const file = () => [{ topic: "plant", payload: Buffer.from(toCsv(rows)), complete: true }];

async function time(nodes, messages, event) {
  const flow = await deploy(nodes);
  const ms = await millisecondsOf(() => flow.feed(messages));
  for (const kind of [event, "summary"]) flow.require(kind);
  return ms;
}

export default async function* () {
  for (const [work, wiring, messages, least] of [
    ["The chain, a message a sample", chain, stream, 0.6],
    ["The monitor, a message a sample", monitor, stream, 0.8],
    ["A whole file through the chain", chain, file, 1],
  ]) {
    const [ratios, times] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      const idleMs = await time(idle(), stream(), "summary");
      times.push(await time(wiring(settings), messages(), "learned"));
      ratios.push(idleMs / times.at(-1));
    }
    const ratio = upperMedian(ratios);
    const measured = `${ratio.toFixed(2)} (${thousands((1000 * rows.length) / upperMedian(times))} samples/s)`;
    yield { work, beside: "six idle nodes", target: `≥ ${least} of their rate`, measured, met: ratio >= least };
  }
}

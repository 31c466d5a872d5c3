// A thousand assets through one chain, each with a baseline that it learned itself, beside one asset.
import { chain } from "../../test/support/flows.mjs";
import { upperMedian } from "../../test/support/score.mjs";
import { BASELINE_SAMPLES, rowAt, rowsFrom, settings, thousands } from "../feeds.mjs";
import { deploy, liveBytes, millisecondsOf } from "../runtime.mjs";

const ASSETS = 1000;
/** Samples that each asset is watched for before anything is measured, enough to fill its buffers. */
const SETTLING = 1500;
/** Messages at a time: from a source that waits for the flow, and from one that has got ahead of it. */
const BURSTS = [100, 20_000];
/** Assets that learn at the same time. */
const AT_ONCE = 20;
const ROUNDS = 5;
const SAMPLES_A_ROUND = 100_000;

function* interleaved(topics, start, count) {
  for (let i = start; i < start + count; i++) for (const topic of topics) yield { topic, payload: rowAt(i) };
}

async function measure(assets) {
  const flow = await deploy(chain(settings));
  const topics = Array.from({ length: assets }, (_, i) => `plant/${i}`);
  const before = await liveBytes();
  let start = BASELINE_SAMPLES + SETTLING;
  const learningMs = await millisecondsOf(async () => {
    for (let first = 0; first < assets; first += AT_ONCE)
      await flow.feed(topics.slice(first, first + AT_ONCE).map((topic) => ({ topic, payload: rowsFrom(0, start) })));
  });
  flow.require("learned", assets);
  const each = SAMPLES_A_ROUND / assets;
  const rates = [];
  for (const burst of BURSTS) {
    const times = [];
    for (let round = 0; round < ROUNDS; round++, start += each) {
      times.push(await millisecondsOf(() => flow.feed(interleaved(topics, start, each), burst)));
    }
    rates.push((1000 * SAMPLES_A_ROUND) / upperMedian(times));
  }
  return { rates, learningMs: learningMs / assets, kB: ((await liveBytes()) - before) / assets / 1000 };
}

export default async function* () {
  const one = await measure(1);
  const { rates, learningMs, kB } = await measure(ASSETS);
  for (const [i, burst] of BURSTS.entries()) {
    const work = `${thousands(ASSETS)} assets, interleaved, in bursts of ${thousands(burst)}`;
    const ratio = rates[i] / one.rates[i];
    const measured = `${ratio.toFixed(2)} (${thousands(rates[i])} samples/s)`;
    yield { work, beside: "one asset", target: "≥ 0.35 of its rate", measured, met: ratio >= 0.35 };
  }
  yield { work: "Memory of a healthy asset", target: "≤ 100 kB", measured: `${kB.toFixed(0)} kB`, met: kB <= 100 };
  yield { work: "Learning one asset of the fleet", measured: `${learningMs.toFixed(0)} ms` };
}

// A chain at its limit of assets, in a Node-RED process that is stopped and started again.
import { setTimeout as delay } from "node:timers/promises";
import { Monitor } from "../../dist/src/index.js";
import { LIMITS } from "../../dist/src/limits.js";
import { chain, onTab } from "../../test/support/flows.mjs";
import { rows, settings } from "../../test/support/oven.mjs";
import { startNodeRed } from "../../test/support/processes.mjs";
import { thousands } from "../feeds.mjs";

const { assets: ASSETS } = LIMITS;
const AT_ONCE = 500;
const [FIRST, LAST] = [3100, 3170];

// A request gives some assets a message each, and is answered when those from `ending` on have summed up.
const source = `const { first, count, ending = first, each } = msg.payload;
flow.set("run", { res: msg.res, left: first + count - ending, judged: 0 });
for (let i = first; i < first + count; i++) node.send({ ...each, topic: "oven/" + i, complete: i >= ending });`;
const sink = `const run = flow.get("run");
if (msg.payload.event !== "summary") return null;
run.judged += Math.sign(msg.payload.judged);
return --run.left === 0 ? { res: run.res, payload: run.judged } : null;`;
const flows = onTab([
  { id: "request", type: "http in", url: "/feed", method: "post", wires: [["source"]] },
  { id: "source", type: "function", func: source, outputs: 1, wires: [["signals"]] },
  ...chain(settings),
  { id: "events", type: "function", func: sink, outputs: 1, wires: [["response"]] },
  { id: "response", type: "http response", wires: [] },
]);

/** Returns how many of the assets judged a sample. */
async function feed({ url }, first, count, each, ending) {
  const request = { method: "POST", headers: { "content-type": "application/json" } };
  return (await fetch(`${url}/feed`, { ...request, body: JSON.stringify({ first, count, each, ending }) })).json();
}

export default async function* () {
  const monitor = new Monitor(settings);
  monitor.push(rows.slice(0, FIRST));
  const env = { NODE_OPTIONS: "--max-old-space-size=4096" };
  const before = await startNodeRed({ flows, env });
  const each = { model: monitor.model, payload: rows.slice(FIRST, LAST) };
  for (let first = 0; first < ASSETS; first += AT_ONCE) await feed(before, first, AT_ONCE, each);
  const secondsSince = (time) => (performance.now() - time) / 1000;
  const stopping = performance.now();
  await before.stop();
  const stop = secondsSince(stopping);
  await delay(1000);

  const after = await startNodeRed({ userDir: before.userDir, env });
  const starting = performance.now();
  const next = { payload: rows[LAST] };
  const [last, one] = [await feed(after, ASSETS - 1, 1, next), secondsSince(starting)];
  // Assets are restored in the order of their messages.
  const [latest, all] = [await feed(after, 0, ASSETS - 1, next, ASSETS - 2), secondsSince(starting)];
  const others = latest + (await feed(after, 0, ASSETS - 2, {}));
  await after.kill();
  const [fleet, saved] = [`${thousands(ASSETS)} ovens`, last + others];
  yield {
    work: `Stopping with ${fleet}`,
    target: "all saved in ≤ 15 s",
    measured: `${thousands(saved)} saved in ${stop.toFixed(1)} s`,
    met: saved === ASSETS && stop <= 15,
  };
  yield {
    work: "Starting them, until the first to send is judged",
    target: "≤ 10 s",
    measured: `${one.toFixed(1)} s`,
    met: one <= 10,
  };
  yield {
    work: "Starting them, until each has had a sample judged",
    target: "≤ 10 s",
    measured: `${all.toFixed(1)} s`,
    met: all <= 10,
  };
}

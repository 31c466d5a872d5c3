// The longest that other flows must wait for the event loop, during the three heaviest kinds of work.
import { chain } from "../../test/support/flows.mjs";
import { widePlant } from "../../test/support/plants-invented.mjs";
import { plants } from "../../test/support/plants.mjs";
import { settingsOf, simulate, toCsv } from "../../test/support/simulate.mjs";
import * as lorenz from "../feeds.mjs";
import { deploy, drained, longestPauseOf, millisecondsOf } from "../runtime.mjs";

const LONGEST_MS = 20;
const FILE_BYTES = 100e6;
const asFile = (topic, rows) => ({ topic, payload: Buffer.from(toCsv(rows)), complete: true });

async function learning() {
  const plant = widePlant(20);
  const rows = simulate(plant, 1).rows.filter(({ t }) => t <= plant.learn + 10 * plant.dt);
  return { flow: await deploy(chain(settingsOf(plant))), messages: [asFile("wide", rows)], event: "learned" };
}

async function recovering() {
  const plant = plants["lorenz-noisy"];
  const { rows } = simulate(plant, 1);
  const change = rows.findIndex(({ t }) => t >= plant.changes[0].at);
  const flow = await deploy(chain(settingsOf(plant)));
  const topics = Array.from({ length: 100 }, (_, i) => `plant/${i}`);
  for (const topic of topics) await flow.feed([{ topic, payload: rows.slice(0, change) }]);
  const messages = topics.map((topic) => ({ topic, payload: rows.slice(change, change + 1000) }));
  return { flow, messages, event: "recovered" };
}

async function replaying() {
  const pieces = [Buffer.from("t,x,y,z\n")];
  for (let row = 0, bytes = 0; bytes < FILE_BYTES; row += 10_000, bytes += pieces.at(-1).length) {
    pieces.push(Buffer.from(toCsv(lorenz.rowsFrom(row, 10_000)).replace(/.*\n/, "")));
  }
  const messages = [{ topic: "plant", payload: Buffer.concat(pieces), complete: true }];
  return { flow: await deploy(chain(lorenz.settings)), messages, event: "summary" };
}

export default async function* () {
  for (const [during, prepare] of [
    ["20 signals are learned", learning],
    ["100 assets recover at once", recovering],
    ["a 100 MB file is replayed", replaying],
  ]) {
    const { flow, messages, event } = await prepare();
    let ms;
    const pause = await longestPauseOf(async () => {
      messages.forEach(flow.send);
      ms = await millisecondsOf(drained);
    });
    flow.require(event, messages.length);
    const measured = `${pause.toFixed(0)} ms (in ${(ms / 1000).toFixed(1)} s)`;
    yield { work: `Longest pause while ${during}`, target: `≤ ${LONGEST_MS} ms`, measured, met: pause <= LONGEST_MS };
  }
}

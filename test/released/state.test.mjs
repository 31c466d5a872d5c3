import fs from "node:fs";
import path from "node:path";
import { expect } from "chai";
import { Monitor } from "../../dist/src/index.js";
import { WIRINGS } from "../support/flows.mjs";
import { realistic } from "../support/plants-realistic.mjs";
import { plants } from "../support/plants.mjs";
import { scratchDirectory } from "../support/processes.mjs";
import { readReleased, releasedPath, RELEASES, storedHum, storedOven } from "../support/released.mjs";
import { startFlow, stopFlow } from "../support/runtime.mjs";
import { modelError, named } from "../support/score.mjs";
import { simulate } from "../support/simulate.mjs";

const { plant, settings, faulty } = storedOven;
const { rows } = simulate(plant, 1);
const decisions = (events) => named(events, "learned", "diverged", "recovered", "restored").sort((a, b) => a.t - b.t);
const story = (events) => decisions(events).map(({ event }) => event);

const REPAIR_AND_RETURN = ["diverged", "restored", "diverged", "recovered"];
/** The rows that each asset has had, and what must follow. */
const ASSETS = {
  learning: { seen: 1500, next: 3000, story: ["learned", "diverged", "recovered", ...REPAIR_AND_RETURN] },
  healthy: { seen: 5000, next: 6000, story: ["diverged", "recovered", ...REPAIR_AND_RETURN] },
  fault: { seen: 8000, next: 9000, story: REPAIR_AND_RETURN, name: "weak heater" },
};

function expectToCarryOn(events, { next, story: wanted, name }) {
  expect(story(events)).to.eql(wanted);
  expect(decisions(events)[0].t).to.be.within(next, next + 50);
  expect(modelError(decisions(events).at(-1).equations, faulty)).to.be.below(0.05);
  expect(decisions(events).at(-1).name).to.equal(name);
}

/** Sends the rest of a recording into nodes that start from a copy of this folder. */
async function resume(nodes, folder, topic, seen) {
  const userDir = scratchDirectory();
  fs.cpSync(folder, path.join(userDir, "sindy"), { recursive: true });
  const flow = await startFlow(nodes, { settings: { userDir } });
  flow.send(nodes[0].id, { topic, payload: rows.slice(seen), complete: true });
  await flow.event("summary", topic);
  expect(flow.errorTexts()).to.eql([]);
  // A node that was stopped at work first sends the events that it still owed.
  return flow.events.flatMap((msg) => (msg.topic === topic && msg.payload.t >= seen ? msg.payload : []));
}

for (const release of RELEASES) {
  describe(`state that release ${release} stored`, () => {
    for (const [asset, wanted] of Object.entries(ASSETS)) {
      it(`carries on in the API: ${asset}`, () => {
        const monitor = new Monitor(settings, { asset, saved: readReleased(release, "api", `${asset}.json`) });
        expectToCarryOn([...monitor.push(rows.slice(wanted.seen)), ...monitor.end()], wanted);
      });
    }

    describe("in the runtime", () => {
      afterEach(stopFlow);
      for (const [name, wiring] of Object.entries(WIRINGS)) {
        for (const [asset, wanted] of Object.entries(ASSETS)) {
          it(`carries on in the ${name}: ${asset}`, async () => {
            expectToCarryOn(await resume(wiring(settings), releasedPath(release, name), asset, wanted.seen), wanted);
          });
        }
      }
    });
  });
}

describe("state that release 0.1.0 stored while at work", () => {
  const release = "0.1.0";
  afterEach(stopFlow);

  it("carries on in a chain that stopped with messages on every wire", async () => {
    const events = await resume(WIRINGS.chain(settings), releasedPath(release, "busy-chain"), "oven", 6100);
    expectToCarryOn(events, { next: 6100, story: ["recovered", ...REPAIR_AND_RETURN] });
  });

  describe("in the middle of an alarm", () => {
    const friction = (at, size) => ({ at, set: { velocity: { "sign(velocity)": size } } });
    const recordings = {
      oven: () => rows,
      lag: () => simulate(realistic.lag, 1).rows,
      mount: () => simulate({ ...plants.mount, changes: [friction(25, -4), friction(40, 0)], duration: 55 }, 1).rows,
    };
    for (const [name, wanted] of Object.entries({
      explaining: ["recovered", ...REPAIR_AND_RETURN],
      waiting: ["recovered", ...REPAIR_AND_RETURN],
      accepted: ["diverged", "recovered", "diverged", "restored"],
      lagging: ["recovered"],
      unexplained: ["diverged", "restored"],
    })) {
      it(`carries on: ${name}`, () => {
        const stored = readReleased(release, "alarms", `${name}.json`);
        const monitor = new Monitor(stored.settings, { saved: stored.saved });
        expect(story(monitor.push(recordings[stored.recording]().slice(stored.seen)))).to.eql(wanted);
      });
    }
  });
});

describe("a level that release 76d918a watched with a band", () => {
  for (const [name, seen, state, wanted] of [
    ["calm", 800, "limited", ["diverged", "restored", "diverged"]],
    ["out", 1200, "alarm", ["restored", "diverged"]],
  ]) {
    it(`is watched at once, and gets a reference with no new baseline: ${name}`, () => {
      const monitor = new Monitor({ learn: 500 }, { saved: readReleased("76d918a", "levels", `${name}.json`) });
      expect(monitor.state).to.equal(state);
      const events = monitor.push(storedHum().slice(seen));
      // A level that is out, and moves back, is told of as well.
      expect(
        story(events)
          .filter((event, i, all) => event !== all[i - 1])
          .slice(-wanted.length),
      ).to.eql(wanted);
      expect(named(events, "restored")[0].t).to.be.within(1400, 1550);
      expect(decisions(events).at(-1).t).to.be.within(3000, 3020);
      expect(named(events, "learned")).to.eql([]);
      expect(monitor.model.reference.predictors.map(({ signal }) => signal)).to.eql(["hum"]);
    });
  }
});

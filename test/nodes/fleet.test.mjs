import fs from "node:fs";
import path from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect } from "chai";
import { Lingering } from "../../dist/nodes/shared/linger.js";
import { keyOf } from "../../dist/src/keys.js";
import { adder, adderType } from "../support/adder.mjs";
import { scratchDirectory, until } from "../support/processes.mjs";
import { startFlow, stopFlow } from "../support/runtime.mjs";

const TOPICS = Array.from({ length: 400 }, (_, i) => `asset ${i}`);

describe("the stored state of a fleet", () => {
  let userDir;
  const start = () => startFlow([adder()], { types: [adderType], settings: { userDir } });
  const inFolder = (name = "") => path.join(userDir, "sindy", keyOf("adder"), name);
  /** Adds 1 for each topic, and returns their sums in the order of the answers. */
  async function add(flow, topics = TOPICS) {
    flow.out.length = 0;
    flow.send(
      "adder",
      topics.map((topic) => ({ topic, payload: 1 })),
    );
    await until(() => flow.out.length === topics.length, "the answers");
    return flow.out.map(({ payload }) => payload);
  }
  const run = async (topics) => {
    const sums = await add(await start(), topics);
    await stopFlow();
    return sums;
  };
  const all = (sum) => TOPICS.map(() => sum);

  beforeEach(async () => {
    userDir = scratchDirectory();
    await run();
  });
  afterEach(stopFlow);

  it("is written as one file, which outranks the files from before it, and is outranked by those after", async () => {
    expect(fs.readdirSync(inFolder())).to.include("fleet.fresh");
    const flow = await start();
    flow.send("adder", { topic: TOPICS[7], payload: 10, important: true });
    await until(
      () => fs.existsSync(inFolder("fleet.bundle")) && fs.existsSync(inFolder(`${keyOf(TOPICS[7])}.json`)),
      "its own file",
    );
    const crashed = scratchDirectory();
    fs.cpSync(userDir, crashed, { recursive: true });
    await add(flow);
    await stopFlow();
    expect(await run()).to.deep.equal(all(3).with(7, 13));
    userDir = crashed;
    expect(await run()).to.deep.equal(all(2).with(7, 12));
  });

  it("keeps the assets that had not been loaded when the node stopped again", async () => {
    expect(await run([TOPICS[399]])).to.deep.equal([2]);
    expect(await run()).to.deep.equal(all(2).with(399, 3));
  });

  it("does not bring back an asset that was forgotten, even after a crash", async () => {
    const flow = await start();
    flow.send("adder", { topic: TOPICS[5], reset: true });
    await until(() => fs.existsSync(inFolder(`${keyOf(TOPICS[5])}.gone`)), "the mark");
    const crashed = scratchDirectory();
    fs.cpSync(userDir, crashed, { recursive: true });
    await stopFlow();
    for (userDir of [userDir, crashed]) expect(await run([TOPICS[5]])).to.deep.equal([1]);
  });

  it("sends what was held over once, however soon it stops again, and but for what cannot be stored", async () => {
    const counts = [];
    for (let run = 0; run < 3; run++) {
      const flow = await startFlow([{ id: "library", type: "sindy-library", wires: [["out"]] }], {
        settings: { userDir },
      });
      const row = (i) => ({ t: 1, values: { x: 1 }, ...(i === 7 && { serial: 5n }) });
      if (run === 0)
        flow.send(
          "library",
          TOPICS.map((topic, i) => ({ topic, payload: row(i) })),
        );
      else if (run === 1) await until(() => flow.out.length + counts[0] >= TOPICS.length - 1, "what was held over");
      else {
        // Each is answered only once its stored state has been loaded.
        flow.send(
          "library",
          TOPICS.map((topic) => ({ topic, complete: true })),
        );
        await until(() => flow.out.filter(({ complete }) => complete).length === TOPICS.length, "the answers");
      }
      await stopFlow();
      counts.push(flow.out.filter(({ payload }) => payload).length);
    }
    expect(counts).to.eql([0, TOPICS.length - 1, 0]);
  });

  it("finishes a message for many assets that comes while they load, and just before a stop", async () => {
    const splitting = () => startFlow([adder({ split: true })], { types: [adderType], settings: { userDir } });
    const first = await splitting();
    first.send("adder", { payload: TOPICS.toReversed().map((topic) => [topic, 1]) });
    await stopFlow();
    const second = await splitting();
    await until(() => first.out.length + second.out.length === TOPICS.length, "every answer");
    expect([...first.out, ...second.out].map(({ payload }) => payload)).to.eql(all(2));
  });

  it("sets one damaged asset aside, and keeps the others", async () => {
    fs.writeFileSync(
      inFolder("fleet.fresh"),
      fs.readFileSync(inFolder("fleet.fresh"), "utf8").replace('"sum"', '"sun"'),
    );
    const flow = await start();
    expect((await add(flow)).toSorted()).to.deep.equal(all(2).with(0, 1));
    expect(await until(() => flow.errorTexts()[0], "the error")).to.match(/1 asset\(s\) is damaged.*\.aside/);
  });

  it("is never overwritten if its file is cut short", async () => {
    fs.truncateSync(inFolder("fleet.fresh"), 999);
    const flow = await start();
    await add(flow);
    expect(flow.errorTexts().join()).to.match(/fleet.fresh is damaged.*Nothing is saved/);
    await stopFlow();
    expect(fs.statSync(inFolder("fleet.fresh")).size).to.equal(999);
  });
});

describe("a fleet's samples", () => {
  afterEach(stopFlow);
  const lane = () => ({
    busy: false,
    paused: false,
    resume() {
      this.paused = false;
    },
  });
  const after = (count, assets) => {
    const lingering = new Lingering();
    for (let i = 0; i < count; i++) lingering.note(lane());
    lingering.measure(assets);
    const next = lane();
    lingering.note(next);
    return next;
  };

  it("wait for company only while very many come for many assets, and not once they stop", async () => {
    expect([after(0, 1000).paused, after(50_000, 10).paused]).to.deep.equal([false, false]);
    const waiting = after(50_000, 1000);
    expect(waiting.paused).to.equal(true);
    await until(() => !waiting.paused, "the lane to be resumed");
  });

  it("all come out in their order under a sustained load", async () => {
    const flow = await startFlow([
      { id: "signals", type: "sindy-signals", states: "x", store: "none", wires: [["out"]] },
    ]);
    const ROUNDS = 60;
    for (let t = 0; t < ROUNDS; t++) {
      flow.send(
        "signals",
        TOPICS.map((topic) => ({ topic, payload: { t, x: t } })),
      );
      await nextTurn();
    }
    const times = new Map(TOPICS.map((topic) => [topic, []]));
    await until(() => flow.out.flatMap(({ payload }) => payload).length === ROUNDS * TOPICS.length, "every sample");
    for (const { topic, payload } of flow.out) times.get(topic).push(...[payload].flat().map(({ t }) => t));
    for (const each of times.values()) expect(each).to.deep.equal([...Array(ROUNDS).keys()]);
  });
});

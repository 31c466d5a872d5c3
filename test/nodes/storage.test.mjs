import fs from "node:fs";
import path from "node:path";
import { expect } from "chai";
import fc from "fast-check";
import { routineInterval } from "../../dist/nodes/shared/storage/pace.js";
import { serialise } from "../../dist/nodes/shared/storage/serialise.js";
import { keyOf } from "../../dist/src/keys.js";
import { finish } from "../../dist/src/work.js";
import { adder, adderType } from "../support/adder.mjs";
import { scratchDirectory, until } from "../support/processes.mjs";
import { startFlow, stopFlow } from "../support/runtime.mjs";

describe("stored state", () => {
  let userDir;
  const start = (...nodes) => startFlow(nodes, { types: [adderType], settings: { userDir } });
  const folder = () => path.join(userDir, "sindy", keyOf("adder"));
  const fileOf = (asset) => path.join(folder(), `${keyOf(asset)}.json`);
  const storedSum = (asset) => fs.existsSync(fileOf(asset)) && JSON.parse(fs.readFileSync(fileOf(asset))).state.sum;
  const setAside = () =>
    fs.readdirSync(folder()).flatMap((name) => (name.endsWith(".aside") ? [path.join(folder(), name)] : []));

  /** Starts the nodes, sends these messages at once, and stops when each is answered. */
  async function run(nodes, messages, entry = "adder") {
    const flow = await start(...nodes);
    flow.send(entry, messages);
    await until(() => flow.out.length >= messages.length, "the answers");
    await stopFlow();
    return { sums: flow.out.map((msg) => msg.payload), errors: flow.errorTexts() };
  }
  const add = (payload, topic = "a") => [{ topic, payload }];

  beforeEach(() => (userDir = scratchDirectory()));
  afterEach(stopFlow);

  it("survives a redeploy, and samples that arrive while it loads are kept in order", async () => {
    await run([adder()], add(5));
    expect(await run([adder()], [...add(1), ...add(10)])).to.deep.equal({ sums: [6, 16], errors: [] });
  });

  it("reads a record of format 1", async () => {
    const directory = path.join(userDir, "sindy", "adder_bafd0dbc52e4132c978b");
    fs.mkdirSync(directory, { recursive: true });
    const record = '{"format":1,"asset":"line/a","fingerprint":"scale 1","state":{"sum":41},"unsent":[]}';
    fs.writeFileSync(path.join(directory, "line_a_28c697e65c7f7e8efe1d.json"), record);
    expect((await run([adder()], add(1, "line/a"))).sums).to.deep.equal([42]);
  });

  it("survives an edit of the settings", async () => {
    await run([adder()], add(5));
    expect(await run([adder({ scale: "2" })], add(1))).to.deep.equal({ sums: [7], errors: [] });
  });

  it("never takes a topic for a path", async () => {
    const topics = ["../../x", "..", "a/b", "a_b", "A_B", "__proto__", "", "\0", "\ud800", "\ud801", "é".repeat(500)];
    const messages = () => topics.flatMap((topic) => add(1, topic));
    await run([adder()], messages());
    expect(fs.readdirSync(userDir, { recursive: true })).to.have.length(2 + topics.length);
    expect((await run([adder()], messages())).sums).to.deep.equal(topics.map(() => 2));
  });

  it("is saved while the node runs, and removed by a reset", async () => {
    const flow = await start(adder());
    flow.send("adder", add(2), { topic: "b", payload: 3, important: true });
    await until(() => storedSum("a") === 2 && storedSum("b") === 3, "both saves");
    flow.send("adder", { topic: "a", reset: true });
    await until(() => !fs.existsSync(fileOf("a")), "the removal");
    await stopFlow();
    expect(fs.readdirSync(folder())).to.deep.equal([path.basename(fileOf("b"))]);
  });

  it("finishes the work in hand at close, and sends its results after the next start", async () => {
    const nodes = [adder({ wires: [["later"], []] }), adder({ id: "later", rank: 1 })];
    const before = await start(...nodes);
    before.send("adder", { topic: "a", payload: 1, steps: 100 }, add(2));
    await stopFlow();
    expect(before.out).to.deep.equal([]);
    const after = await start(...nodes);
    await until(() => after.out.length === 2, "what was held over");
    await stopFlow();
    expect(after.out.map((msg) => msg.payload)).to.deep.equal([1, 1 + 3]);
    expect((await run(nodes, add(0))).sums).to.deep.equal([1 + 3 + 3]);
  });

  it("says what it abandons at close when nothing is stored", async () => {
    const flow = await start(adder({ store: "none" }));
    flow.send("adder", { topic: "a", gate: { open: false } }, add(1));
    const { warnings } = flow;
    await stopFlow();
    expect(warnings().join()).to.include("2 unfinished");
    expect(fs.readdirSync(userDir)).to.deep.equal([]);
  });

  it("keeps the instances of a subflow apart", async () => {
    const subflow = { id: "sub", type: "subflow", in: [{ wires: [{ id: "adder" }] }] };
    const nodes = [
      { ...subflow, out: [{ wires: [{ id: "adder", port: 0 }] }] },
      adder({ z: "sub", wires: [[], []] }),
      ...["one", "two"].map((id) => ({ id, type: "subflow:sub", wires: [["out"]] })),
    ];
    await run(nodes, add(1), "one");
    await run(nodes, add(20), "two");
    expect((await run(nodes, add(1), "one")).sums).to.deep.equal([2]);
  });

  for (const [name, spoil, cause] of [
    ["cut short", (text) => text.slice(0, 30), "damaged"],
    ["empty", () => "", "damaged"],
    ["refused by its stage", (text) => text.replace('"sum"', '"some"'), "damaged"],
    ["from a later version", (text) => text.replace(/"format":\d+/, '"format":99'), "later version"],
  ]) {
    it(`is set aside if it is ${name}, and other assets keep theirs`, async () => {
      await run([adder()], [...add(5), ...add(5, "b")]);
      const spoiled = spoil(fs.readFileSync(fileOf("a"), "utf8"));
      fs.writeFileSync(fileOf("a"), spoiled);
      const { sums, errors } = await run([adder()], [...add(1), ...add(1, "b")]);
      expect(sums).to.have.members([1, 6]);
      expect(errors).to.have.length(1);
      expect(errors[0]).to.include(cause).and.include(setAside()[0]);
      expect(fs.readFileSync(setAside()[0], "utf8")).to.equal(spoiled);
    });
  }

  it("stays as it was while writes fail, says so once, and catches up afterwards", async () => {
    await run([adder()], add(5));
    const obstacle = fileOf("a").replace(/json$/, "draft");
    fs.mkdirSync(obstacle);
    const flow = await start(adder());
    flow.send("adder", { topic: "a", payload: 1, important: true });
    await flow.status("adder", "status.storage");
    expect(storedSum("a")).to.equal(5);
    fs.rmdirSync(obstacle);
    await until(() => storedSum("a") === 6, "the next try");
    expect(flow.errorTexts()).to.have.length(1);
    expect(flow.errorTexts()[0]).to.include("Cannot save state");
  });

  it("is removed as soon as it can be, if a reset finds that it cannot", async () => {
    await run([adder()], add(5));
    const flow = await start(adder());
    flow.send("adder", add(1));
    await until(() => flow.out.length === 1, "the answer");
    const { rm } = fs.promises;
    fs.promises.rm = () => Promise.reject(new Error("read-only"));
    flow.send("adder", { topic: "a", reset: true });
    await until(() => flow.errorTexts()[0], "the error").finally(() => (fs.promises.rm = rm));
    await until(() => !fs.existsSync(fileOf("a")), "the file to go");
  });

  it("does not come back from a store that was left before its asset was reset", async () => {
    const settings = { userDir, contextStorage: { other: { module: "memory" } } };
    const flow = await startFlow([adder({ store: "file" })], { types: [adderType], settings });
    const sumAfter = async (...messages) => {
      const before = flow.out.length;
      flow.send("adder", messages);
      return (await until(() => flow.out[before], "the answer")).payload;
    };
    await sumAfter(...add(100));
    await flow.deploy([adder({ store: "context:other" })]);
    expect(await sumAfter(...add(1))).to.equal(101);
    await sumAfter({ topic: "a", reset: true }, ...add(1, "b"));
    await flow.deploy([adder({ store: "file" })]);
    expect(await sumAfter(...add(1))).to.equal(1);
  });

  it("refuses a context store that does not exist", async () => {
    const flow = await start(adder({ store: "context:disk" }));
    flow.send("adder", add(1));
    expect(await until(() => flow.errorTexts()[0])).to.include("contextStorage");
  });
});

describe("serialising in slices", () => {
  it("gives what JSON.stringify gives", () => {
    const grown = fc.tuple(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom(1, 3000, 7000));
    const large = grown.map(([item, count]) => new Array(count).fill(item));
    const states = fc.dictionary(fc.string(), fc.oneof(fc.jsonValue(), large, fc.array(large, { maxLength: 3 })), {
      maxKeys: 3,
    });
    const agrees = (state) => finish(serialise(state)).join("") === JSON.stringify(state);
    fc.assert(fc.property(states, agrees), { seed: 1, numRuns: 40 });
  });

  it("cuts large state into small pieces", () => {
    const rows = Array.from({ length: 50_000 }, (_, i) => [i, i / 3]);
    const state = { deep: { rows, missing: undefined }, text: `"${"😀".repeat(1e6)}` };
    const pieces = finish(serialise(state));
    expect(Math.max(...pieces.map((piece) => piece.length))).to.be.below(400_000);
    expect(JSON.stringify(JSON.parse(Buffer.concat(pieces.map((piece) => Buffer.from(piece)))))).to.equal(
      JSON.stringify(state),
    );
  });
});

describe("the pace of routine saves", () => {
  it("slows with age up to a minute, and further for large state and large fleets", () => {
    const day = 86_400_000;
    expect([0, 100_000, day].map((age) => routineInterval(age, 1000, 1))).to.deep.equal([1000, 10_000, 60_000]);
    expect([routineInterval(day, 20e6, 1), routineInterval(0, 1000, 4000)]).to.deep.equal([200_000, 400_000]);
  });
});

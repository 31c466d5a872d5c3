import { expect } from "chai";
import { unpack } from "../../dist/src/backtest/packing.js";
import { LIMITS } from "../../dist/src/limits.js";
import { ACCOUNTS, adminAuth, tokenOf } from "../support/accounts.mjs";
import { monitor, onTab } from "../support/flows.mjs";
import { rows } from "../support/oven.mjs";
import { startNodeRed, until } from "../support/processes.mjs";
import { toCsv } from "../support/simulate.mjs";

describe("the backtest's routes", () => {
  let red, admin;
  const request = (route, type, body, token = admin) =>
    fetch(`${red.url}/sindy/${route}`, {
      method: "POST",
      headers: { "Content-Type": type, Authorization: `Bearer ${token}` },
      body,
      duplex: "half",
    });
  const post = (route, body, token) => request(route, "application/json", JSON.stringify(body), token);
  const upload = (id, body, token) =>
    request(`backtest/file?id=${id}&name=oven.csv`, "application/octet-stream", body, token);
  const get = async (route) =>
    (await fetch(`${red.url}/sindy/${route}`, { headers: { Authorization: `Bearer ${admin}` } })).json();
  const unpacked = async (response) => unpack(await (await response).arrayBuffer());
  const refusal = async (response) => `${(await response).status} ${(await (await response).json()).message}`;
  async function start(text = toCsv(rows)) {
    const { id } = await (await post("backtest", {})).json();
    expect((await upload(id, text)).status).to.equal(200);
    return id;
  }
  const healthy = { from: 0, to: 2000 };

  before(async () => {
    const plant = { id: "plant", type: "sindy-plant", speed: "100", wires: [["monitor"]] };
    red = await startNodeRed({ flows: onTab([plant, ...monitor({ learn: "1d" })]), settings: { adminAuth } });
    admin = await tokenOf(red.url, ACCOUNTS.admin);
  });
  after(() => red.stop());

  it("go from a file to a model for an asset that has sent nothing, and leave the live one alone", async () => {
    const id = await start();
    expect((await unpacked(post("backtest/preview", { id }))).signals).to.have.length(3);
    const { incidents, model } = await unpacked(post("backtest/run", { id, healthy }));
    expect(incidents).to.have.length(1);
    expect(await (await post("backtest/report", { id })).text()).to.match(/^<!doctype html>/);
    expect((await get("assets")).rows.map(({ asset, phase }) => `${asset} ${phase}`)).to.eql(["oven learning"]);
    expect(await refusal(post("model", { chain: "monitor", asset: "kiln", model }))).to.match(/^404/);
    expect(await refusal(post("model", { chain: "none", asset: "kiln", model, create: true }))).to.match(
      /^404.*Deploy/,
    );
    expect((await post("model", { chain: "monitor", asset: "kiln", model, create: true })).status).to.equal(200);
    const { equations } = await until(async () => (await get("asset?chain=monitor&asset=kiln"))?.model, "the model");
    expect(equations).to.eql(model.equations);
  });

  it("refuse another machine's model at once", async () => {
    const model = { format: 1, states: ["level"], equations: { level: { level: -1 } } };
    expect(await refusal(post("model", { chain: "monitor", asset: "oven", model }))).to.match(/^400.*level/);
  });

  it("tell their progress, and can be cancelled and run again", async () => {
    const id = await start();
    const running = post("backtest/run", { id, healthy });
    await until(async () => (await (await post("backtest/progress", { id })).json()).stage, "progress");
    await post("backtest/cancel", { id });
    expect(await refusal(running)).to.equal("400 The backtest was cancelled.");
    expect((await unpacked(post("backtest/run", { id, healthy }))).judged).to.equal(3500);
  });

  it("all need the permission to write", async () => {
    const [id, reader] = [await start(), await tokenOf(red.url, ACCOUNTS.reader)];
    const routes = ["", "/preview", "/run", "/report", "/progress", "/cancel", "/close"];
    for (const route of routes) expect((await post(`backtest${route}`, { id }, reader)).status, route).to.equal(401);
    expect((await upload(id, "t,x\n", reader)).status).to.equal(401);
  });

  it("refuse what is wrong, and keep the files that were good", async () => {
    const id = await start();
    expect(await refusal(upload(id, "hello"))).to.match(/^400 "oven.csv" gave no readings/);
    expect(await refusal(request(`backtest/file?id=${id}`, "text/plain", "t,x"))).to.match(/^400.*octet-stream/);
    expect(await refusal(post("backtest/run", { id, healthy: "all" }))).to.match(/^400.*"healthy"/);
    expect(await refusal(post("backtest/report", { id }))).to.match(/^400.*Run the backtest first/);
    expect(await refusal(post("backtest", { settings: { degree: "x" } }))).to.match(/^400.*"degree"/);
    expect(await refusal(upload(id, Buffer.alloc(LIMITS.uploadBytes)))).to.match(/^400.*200 MB together/);
    expect((await unpacked(post("backtest/preview", { id }))).rows).to.equal(rows.length);
  });

  it("end a backtest when it is closed, or when two newer ones are open", async () => {
    const ids = [];
    for (let i = 0; i < 3; i++) ids.push(await start("t,x\n0,1\n1,2\n"));
    await post("backtest/close", { id: ids[1] });
    const statuses = await Promise.all(ids.map(async (id) => (await post("backtest/progress", { id })).status));
    expect(statuses).to.eql([404, 404, 200]);
  });
});

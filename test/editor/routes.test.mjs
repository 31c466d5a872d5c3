import { isDeepStrictEqual } from "node:util";
import { expect } from "chai";
import { ACCOUNTS, adminAuth, tokenOf } from "../support/accounts.mjs";
import { onTab, WIRINGS } from "../support/flows.mjs";
import { startNodeRed, until } from "../support/processes.mjs";

const ASSET = "../hall 1/<b>oven</b>?&#";
const SETTINGS = { controls: "power", learn: "3000" };

function client(url, token) {
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const get = (route, query) => fetch(`${url}/sindy/${route}?${new URLSearchParams(query)}`, { headers });
  return {
    get,
    read: async (route, query) => (await get(route, query)).json(),
    post: (route, body) => fetch(`${url}/sindy/${route}`, { method: "POST", headers, body: JSON.stringify(body) }),
  };
}

for (const [wiring, nodesOf] of Object.entries(WIRINGS)) {
  describe(`the sidebar's routes, with the ${wiring}`, () => {
    const nodes = nodesOf(SETTINGS);
    const plant = {
      id: "plant",
      type: "sindy-plant",
      topic: ASSET,
      speed: "2000",
      faultAt: "4500",
      wires: [[nodes[0].id]],
    };
    let red, admin, key;
    const as = async (account) => client(red.url, await tokenOf(red.url, account));
    const when = (test, what) => until(() => admin.read("asset", key).then((detail) => test(detail) && detail), what);
    const inPhase = (phase) => when((detail) => detail.phase === phase, phase);
    const command = (name, more) => admin.post("command", { ...key, command: name, ...more });

    before(async () => {
      red = await startNodeRed({ flows: onTab([plant, ...nodes]), settings: { adminAuth } });
      admin = await as(ACCOUNTS.admin);
      const { chain, asset } = await until(async () => (await admin.read("assets")).rows[0], "an asset");
      key = { chain, asset };
    });
    after(() => red.stop());

    it("list the asset, and the signals that have arrived", async () => {
      expect(key.asset).to.equal(ASSET);
      expect(await admin.read("assets", { filter: "HALL" })).to.include({ chains: 1, total: 1, matching: 1 });
      expect(await admin.read("assets", { filter: "pump" })).to.include({ total: 1, matching: 0 });
      expect((await admin.read("signals", { node: nodes[0].id })).signals).to.have.members(["element", "air", "power"]);
      expect(await admin.read("signals", { node: "not deployed" })).to.deep.equal({
        signals: [],
        details: {},
        assets: [],
      });
      const chosen = () => admin.read("signals", { node: nodes[0].id }).then((seen) => seen.details.air.role && seen);
      const { details, assets } = await until(chosen, "the choice of signals");
      expect([details.air.role, details.power.role, assets]).to.eql(["state", "control", [ASSET]]);
      expect(Number(details.air.latest)).to.be.within(20, 300);
    });

    it("describe a fault", async () => {
      const { model, history, trace } = await inPhase("changed");
      expect(model.edits).to.have.length(1);
      expect(model.edits[0]).to.include({ state: "element", term: "power", kind: "changed" });
      expect(model.errors.element.power).to.be.within(1e-7, 0.002);
      expect(model.heldOut.element).to.be.within(0.5, 1);
      expect(history.map(({ event }) => event)).to.include.members(["learned", "diverged", "recovered"]);
      expect(trace.expected.element.at(-1)).to.be.above(trace.measured.element.at(-1) + 1);
      expect(trace.predicted.element.at(-1)).to.be.closeTo(trace.measured.element.at(-1), 3);
    });

    it("refuse those who lack the permission", async () => {
      const reader = await as(ACCOUNTS.reader);
      const strangers = [client(red.url), await as(ACCOUNTS.outsider)];
      for (const route of ["assets", "asset", "signals", "model"]) {
        expect((await reader.get(route, key)).status, route).to.equal(200);
        for (const user of strangers) expect((await user.get(route, key)).status, route).to.equal(401);
      }
      const body = { ...key, command: "relearn", model: await reader.read("model", key) };
      for (const route of ["command", "model"]) {
        for (const user of [reader, ...strangers]) expect((await user.post(route, body)).status, route).to.equal(401);
      }
      expect((await admin.read("asset", key)).phase).to.equal("changed");
    });

    it("say what is wrong with a request", async () => {
      expect((await command("explode")).status).to.equal(400);
      expect((await command("name", { name: " " })).status).to.equal(400);
      expect((await command("pause", { asset: "__proto__" })).status).to.equal(404);
      const refusal = await admin.post("model", { ...key, model: { format: 1 } });
      expect(refusal.status).to.equal(400);
      expect((await refusal.json()).message).to.match(/model/i);
      expect((await admin.read("assets")).total).to.equal(1);
    });

    it("name, pause, resume and accept", async () => {
      await command("name", { name: "worn heater" });
      await when(({ model }) => model.name === "worn heater", "the name");
      await command("pause");
      await inPhase("paused");
      await command("resume");
      await inPhase("changed");
      await command("accept");
      const { model } = await inPhase("watching");
      expect(model.edits).to.deep.equal([]);
      expect(model.equations.element.power).to.be.closeTo(0.0225, 0.002);
    });

    it("export a model, relearn, and import it again", async () => {
      const model = await admin.read("model", key);
      await command("relearn");
      await when(({ history }) => history.filter(({ event }) => event === "learned").length === 2, "a new baseline");
      // Further samples would refine the imported coefficients.
      await command("pause");
      expect((await admin.post("model", { ...key, model })).status).to.equal(200);
      await when((now) => isDeepStrictEqual(now.model?.equations, model.equations), "the imported model");
    });
  });
}

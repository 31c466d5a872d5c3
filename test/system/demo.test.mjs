import net from "node:net";
import path from "node:path";
import { expect } from "chai";
import { listen } from "../../examples/loopback.mjs";
import { ROOT, startProcess, until } from "../support/processes.mjs";

describe("the demo", function () {
  this.timeout(150_000);
  const squatter = net.createServer();
  let demo;
  after(async () => {
    await demo?.stop();
    squatter.close();
  });

  it("starts although its ports are taken, and explains a fault in the monitor and in the chain", async () => {
    const taken = String(await listen(squatter, 0));
    const env = { ...process.env, PORT: taken, MQTT_PORT: taken };
    const address = /Editor: +(http:\/\/127\.0\.0\.1:\d+)\//;
    demo = await startProcess(process.execPath, [path.join(ROOT, "examples", "start.mjs")], address, { env });
    const [, url] = address.exec(demo.log());
    const get = async (route, query) => (await fetch(`${url}/sindy/${route}?${new URLSearchParams(query)}`)).json();
    for (const page of ["/", "/dashboard/plant"]) expect((await fetch(url + page)).status).to.equal(200);

    for (const [filter, term] of [
      ["site/oven", "effect of power"],
      ["plant/tanks", "outflow from upper grew"],
    ]) {
      const changed = async () => (await get("assets", { filter })).rows.find(({ phase }) => phase === "changed");
      const { chain, asset } = await until(changed, demo.log, 90_000);
      const { history } = await get("asset", { chain, asset });
      const { text } = history.find(({ event }) => event === "recovered");
      expect(text).to.include(term);
    }
    expect(demo.log()).not.to.include("[error]");
  });
});

// npm run bench [-- CASE...]   prints the table of figures, each case measured in a process of its own
// npm run bench -- --write     also puts the figures, without their targets, into docs/performance.md
import { fork } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import { parseArgs } from "node:util";
import { format, resolveConfig } from "prettier";
import redPackage from "node-red/package.json" with { type: "json" };

const CASES = {
  rates: "./cases/rates.mjs",
  paper: "./paper-speed.mjs",
  learning: "./cases/learning.mjs",
  fleet: "./cases/fleet.mjs",
  threads: "./cases/threads.mjs",
  restart: "./cases/restart.mjs",
  endurance: "./cases/endurance.mjs",
  pauses: "./cases/pauses.mjs",
  overload: "./cases/overload.mjs",
  wide: "./cases/wide.mjs",
  zoom: "./cases/zoom.mjs",
};
const PAGE = new URL("../docs/performance.md", import.meta.url);
const TABLE = /(?<=<!-- bench -->\n)[^]*(?=<!-- end bench -->)/;

const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" }, child: { type: "boolean" } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !Object.hasOwn(CASES, name));
if (unknown) throw new Error(`There is no case "${unknown}". Choose from: ${Object.keys(CASES).join(", ")}.`);
if (values.write && positionals.length > 0) throw new Error("--write replaces the whole table, so name no case.");

if (values.child) {
  const { default: measure } = await import(CASES[positionals[0]]);
  for await (const row of measure()) await new Promise((sent) => process.send(row, sent));
  process.exit();
}

const cells = (...texts) => `| ${texts.map((text) => text ?? "").join(" | ")} |`;
const machine = `${os.availableParallelism()} cores of ${os.cpus()[0].model}, ${os.type()} at load ${os.loadavg()[0].toFixed(1)}`;
const heading = `Measured on ${machine}, with Node ${process.versions.node} and Node-RED ${redPackage.version}.\n`;
const lines = [heading, cells("Work", "Beside", "Measured"), cells("---", "---", "---")];
console.log(`${heading}\n${cells("Work", "Beside", "Measured", "Target", "Met")}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(CASES)) {
  const child = fork(new URL(import.meta.url), ["--child", name], { execArgv: [...process.execArgv, "--expose-gc"] });
  child.on("message", ({ work, beside, target, measured, met }) => {
    lines.push(cells(work, beside, measured));
    console.log(cells(work, beside, measured, target, met === undefined ? "" : met ? "yes" : "NO"));
  });
  const [code] = await once(child, "close");
  if (code !== 0) process.exitCode = 1;
}

if (values.write && !process.exitCode) {
  const page = fs.readFileSync(PAGE, "utf8").replace(TABLE, () => `\n${lines.join("\n")}\n\n`);
  fs.writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), parser: "markdown" }));
}

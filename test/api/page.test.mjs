// Holds docs/api.md and docs/model-format.md to what the package does.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "chai";
import api from "../../dist/src/index.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const read = (file) => fs.readFileSync(path.join(root, file), "utf8");
const blocksOf = (page, language) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "gms"))].map(([, text]) => text);

describe("the API", () => {
  const page = read("docs/api.md");
  const { name } = JSON.parse(read("package.json"));
  let project;
  const run = (code) =>
    execFileSync(process.execPath, ["--input-type=module", "-e", code], { cwd: project, encoding: "utf8" });

  before(() => {
    project = fs.mkdtempSync(path.join(os.tmpdir(), "sindy-api-"));
    const link = path.join(project, "node_modules", name);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(root, link, "junction");
  });

  after(() => fs.rmSync(project, { recursive: true }));

  it("exports what it always has", () => {
    expect(Object.keys(api)).to.have.members([
      "Monitor",
      "SindyError",
      "editText",
      "editsBetween",
      "equationsText",
      "forecast",
      "parseEquations",
      "parseModel",
      "simulate",
    ]);
  });

  it("has every export and type on its page", () => {
    const lists = [...read("dist/src/index.d.ts").matchAll(/^export (?:type )?\{(.*?)\}/gm)];
    const exported = lists.flatMap(([, list]) => list.replaceAll("type ", "").match(/\w+/g));
    expect(exported).to.have.length(26);
    for (const each of exported) expect(page).to.match(new RegExp(`\`${each}[\`(]`));
  });

  it("loads no part of Node-RED", () => {
    const loaded = run(`import "${name}"; import { createRequire } from "node:module";
      console.log(Object.keys(createRequire(process.cwd() + "/").cache).join("\\n"))`);
    expect(loaded)
      .to.match(/node_modules.zod/)
      .and.not.to.match(/node_modules.@?node-red|dist.nodes/);
  }).timeout(20_000);

  for (const [i, example] of blocksOf(page, "js").entries()) {
    it(`prints what its page says for example ${i + 1}`, () =>
      expect(run(example)).to.equal(blocksOf(page, "text")[i])).timeout(20_000);
  }

  it("reads the documents on the model format's page", () => {
    const models = blocksOf(read("docs/model-format.md"), "json").map(api.parseModel);
    expect(models.map(({ states }) => states)).to.deep.equal([["element", "air"], ["x"], ["rpm", "kW"]]);
  });
});

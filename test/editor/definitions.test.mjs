import fs from "node:fs";
import path from "node:path";
import { expect } from "chai";
import { NODES } from "../support/definitions.mjs";
import { EXAMPLES, readExample } from "../support/examples.mjs";
import { ROOT } from "../support/processes.mjs";

const manual = fs.readFileSync(path.join(ROOT, "docs", "nodes.md"), "utf8");
const textsIn = (part) => (typeof part === "string" ? [part] : Object.values(part).flatMap(textsIn));

/** The settings that the runtime looks at, as it starts a node of this kind with `given`. */
async function settingsRead(name, given) {
  const stage = await import(`../../dist/src/stages/${name}.js`);
  const keys = new Set(name === "plant" ? ["name"] : ["name", "store"]);
  const settings = new Proxy(given, { get: (target, key) => (keys.add(key), target[key]) });
  (stage[`${name}Blueprint`] ?? stage.readPlantSettings)(settings);
  return [...keys];
}

for (const { type, name, folder, html, definition, catalogue, help } of NODES) {
  describe(`${type} in the editor`, () => {
    const keys = Object.keys(definition.defaults);
    const defaults = Object.fromEntries(keys.map((key) => [key, definition.defaults[key].value]));

    it("is registered in a way that the Flow Library can see, and has an example", () => {
      expect(html).to.include(`RED.nodes.registerType("${type}", {`);
      expect(EXAMPLES.flatMap(readExample).map((node) => node.type)).to.include(type);
    });

    it("offers the settings that the runtime reads, and works untouched", async () => {
      expect(keys).to.have.members(await settingsRead(name, defaults));
    });

    it("labels and documents each setting", () => {
      for (const key of keys) expect(catalogue.setting[key]?.label, key).to.be.a("string");
      for (const key of keys) expect(manual).to.include(`\`${key}\``);
    });

    it("has an icon, port labels, short status texts and help in the standard form", () => {
      expect(fs.existsSync(path.join(ROOT, folder, "icons", definition.icon))).to.equal(true);
      expect(catalogue.node).to.have.keys(["label", "input", "output1", "output2"].slice(0, 2 + definition.outputs));
      for (const text of textsIn(catalogue.status)) expect(text.replace(/__\w+__/g, "1000")).to.have.length.below(20);
      expect(help).to.include(`data-help-name="${type}"`);
      expect(help.match(/(?<=<h3>)\w+/g)).to.deep.equal(["Inputs", "Outputs", "Details", "References"]);
      expect(help).to.not.include("<!--");
      expect(/works\s+alone/.test(help)).to.equal(["fit", "detect", "update"].includes(name));
    });
  });
}

describe("each example", () => {
  for (const name of EXAMPLES) {
    it(`${name} explains itself, and has no loose wire`, () => {
      const nodes = readExample(name);
      expect(nodes.some(({ type }) => type === "comment")).to.equal(true);
      expect(nodes.map(({ id }) => id)).to.include.members(nodes.flatMap(({ wires = [] }) => wires.flat()));
    });
  }
});

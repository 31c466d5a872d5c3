// What docs/architecture.md promises of the source.
import { expect } from "chai";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const SOURCE = fileURLToPath(new URL("../src", import.meta.url));
/** A folder may import only from those before it. The files at the top of `src` come first, and the API last. */
const LAYERS =
  "library regression model signals derivative noise fit update detect recovery predict plant messages alerts stages backtest";
const API = ["monitor.ts", "index.ts"];

const files = readdirSync(SOURCE, { recursive: true }).filter((file) => file.endsWith(".ts"));
const textOf = (file) => readFileSync(join(SOURCE, file), "utf8");
const importsOf = (file) =>
  [...textOf(file).matchAll(/from "(\.[^"]*)"/g)]
    .map(([, path]) => join(dirname(file), path))
    .map((path) => (files.includes(`${path}.ts`) ? `${path}.ts` : join(path, "index.ts")));
const layerOf = (file) => (API.includes(file) ? Infinity : LAYERS.split(" ").indexOf(file.split(/[/\\]/)[0]));

describe("the source", () => {
  it("imports one way between folders", () => {
    const upward = files.flatMap((file) =>
      importsOf(file).flatMap((other) => (layerOf(other) > layerOf(file) ? `${file} imports ${other}` : [])),
    );
    expect(upward).to.eql([]);
    expect(files.filter((file) => dirname(file) !== "." && layerOf(file) < 0)).to.eql([]);
  });

  it("has no circle of imports, even of types", () => {
    const cleared = new Set();
    const visit = (file, path) => {
      if (path.includes(file)) expect.fail([...path.slice(path.indexOf(file)), file].join(" → "));
      if (!cleared.has(file)) for (const other of importsOf(file)) visit(other, [...path, file]);
      cleared.add(file);
    };
    for (const file of files) visit(file, []);
    expect(cleared.size).to.equal(files.length);
  });

  it("gives no name to two things", () => {
    const declaration = /^(?:export (?:function\*?|const)|(?:export )?(?:abstract class|class|interface|type)) (\w+)/gm;
    const names = files.flatMap((file) => [
      ...new Set([...textOf(file).matchAll(declaration)].map(([, name]) => name)),
    ]);
    expect(names).to.include("Supervisor");
    expect(names.filter((name, i) => names.indexOf(name) !== i)).to.eql([]);
  });
});

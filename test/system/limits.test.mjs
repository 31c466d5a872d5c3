import fs from "node:fs";
import path from "node:path";
import { expect } from "chai";
import { onTab, WIRINGS } from "../support/flows.mjs";
import { scratchDirectory, startNodeRed, until } from "../support/processes.mjs";

const model = (more) =>
  `msg.model = { format: 1, states: ["x"], controls: ["u"], equations: { x: { x: -1 } }, ${more} };`;
const deep = (wrap) => `let deep = 1; for (let i = 0; i < 1e5; i++) deep = ${wrap};`;

/** What a function node makes, and the refusal that it must get. */
const OVERSIZED = {
  "60 MB of empty objects": [
    'msg.payload = Buffer.from(`{"a":[${"{},".repeat(2e7)}{}]}`);',
    /limit of 256 MB in memory/,
  ],
  "the same as text within an object": [
    'msg.payload = { t: 0, a: `[${"{},".repeat(2e7)}{}]` };',
    /limit of 256 MB in memory/,
  ],
  "40 MB of brackets": ['msg.payload = "[".repeat(4e7);', /limit of 16 levels/],
  "a line of 300,000 cells": ['msg.payload = "1,".repeat(3e5) + "1";', /limit is 4096/],
  "a table as wide": ['msg.payload = `t${",x".repeat(3e5)}\\n0${",1".repeat(3e5)}\\n`;', /limit is 4096/],
  "an object 100,000 deep": [`${deep("{ a: deep }")} msg.payload = deep;`, /limit of 16 levels/],
  "a list as deep": [`${deep("[deep]")} msg.payload = deep;`, /limit of 16 levels/],
  "a model as deep": [`${deep("{ a: deep }")} ${model("more: deep")}`, /limit of 16 levels/],
  "20,000 remembered faults": [
    model("memory: Array(2e4).fill({ equations: { x: { x: -2 } } })"),
    /limit of 64 remembered/,
  ],
  "a dead time of 1e12 s": [model('equations: { x: { "delay(u,1e12)": 1 } }'), /delay\(u,1000000000000\) spans more/],
  "a degree of a million": [model("library: { degree: 1e6 }"), /library.degree/],
};

for (const [name, wiring] of Object.entries(WIRINGS)) {
  describe(`a ${name} in a Node-RED with a heap of 512 MB`, () => {
    const errors = path.join(scratchDirectory(), "errors");
    let runtime;
    before(async () => {
      const nodes = wiring({}).map((node) => ({
        ...node,
        wires: node.wires.map((ids) => ids.filter((id) => id !== "events")),
      }));
      const sources = Object.values(OVERSIZED).flatMap(([func], i) => [
        { id: `start${i}`, type: "inject", props: [], wires: [[`make${i}`]] },
        {
          id: `make${i}`,
          type: "function",
          func: `msg.topic = "a${i}"; ${func} return msg;`,
          outputs: 1,
          wires: [[nodes[0].id]],
        },
      ]);
      const func = "return { payload: `${msg.topic} ${msg.error.code} ${msg.error.message}` };";
      const flows = onTab([
        ...sources,
        ...nodes,
        { id: "catch", type: "catch", wires: [["text"]] },
        { id: "text", type: "function", func, outputs: 1, wires: [["file"]] },
        {
          id: "file",
          type: "file",
          filename: errors,
          filenameType: "str",
          appendNewline: true,
          overwriteFile: "false",
          wires: [],
        },
      ]);
      fs.writeFileSync(errors, "");
      runtime = await startNodeRed({ flows, env: { NODE_OPTIONS: "--max-old-space-size=512" } });
    });
    after(() => runtime.kill());

    Object.entries(OVERSIZED).forEach(([kind, [, refusal]], i) => {
      it(`refuses ${kind} by name`, async () => {
        await fetch(`${runtime.url}/inject/start${i}`, { method: "POST" });
        const lines = () => fs.readFileSync(errors, "utf8").split("\n");
        expect(await until(() => lines().find((line) => line.startsWith(`a${i} `)), runtime.log, 20_000)).to.match(
          refusal,
        );
        expect(lines().join() + runtime.log()).to.not.match(/RangeError|TypeError/);
      });
    });
  });
}

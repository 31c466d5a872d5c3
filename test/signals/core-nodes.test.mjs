import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { NODE_RED, scratchDirectory, until } from "../support/processes.mjs";
import { startFlow, stopFlow } from "../support/runtime.mjs";
import { workbookOf } from "../support/workbook.mjs";
import { csvOf, iso, OVEN, ovenRows } from "./rig.mjs";

const core = (file) => createRequire(path.join(NODE_RED, "red.js"))(`@node-red/nodes/core/${file}`);
const rows = ovenRows(2500);
const dated = rows.map(({ t, ...values }) => ({ time: iso(t), ...values }));
const spreadsheet = (rows) => csvOf(rows, ";").replace(/(?<=;-?\d+)\.(?=\d)/g, ",");

const PLAIN = `\ufeff${csvOf(dated)}`;
const TITLED = `Oven 2\n\n${spreadsheet(dated.toReversed())}`;

/** The file, the format of `file in`, and the settings of a csv node after it. */
const ROUTES = {
  "one Buffer": [TITLED, ""],
  "one string": [TITLED, "utf8"],
  lines: [TITLED, "lines"],
  chunks: [TITLED, "stream"],
  "gzip, in chunks": [gzipSync(TITLED), "stream"],
  "a workbook, in chunks": [workbookOf([[Object.keys(dated[0]), ...dated.map(Object.values)]], { level: 0 }), "stream"],
  "the csv node, as one array": [PLAIN, "utf8", { hdrin: true, multi: "mult" }],
  "the csv node, a message a row": [spreadsheet(dated.toReversed()), "utf8", { hdrin: true, multi: "one", sep: ";" }],
  "the csv node, line by line": [PLAIN, "lines", { hdrin: true, multi: "one" }],
  "the csv node, told of no header": [spreadsheet(dated), "utf8", { multi: "mult", sep: ";" }],
  "the csv node, told the wrong separator": [csvOf(dated, ";"), "utf8", { hdrin: true, multi: "mult" }],
};

describe("files through Node-RED's own nodes", () => {
  afterEach(stopFlow);

  for (const [route, [content, format, csv]] of Object.entries(ROUTES)) {
    for (const spec of csv ? ["rfc", ""] : [undefined]) {
      it(`reads ${route}${spec === "" ? " (legacy parser)" : ""}`, async () => {
        const filename = path.join(scratchDirectory(), "oven.csv");
        fs.writeFileSync(filename, content);
        const nodes = [
          {
            id: "file",
            type: "file in",
            allProps: true,
            filename,
            format,
            encoding: "none",
            wires: [[csv ? "csv" : "signals"]],
          },
          { id: "csv", type: "csv", spec, temp: "", sep: ",", strings: true, ...csv, wires: [["signals"]] },
          { id: "signals", type: "sindy-signals", ...OVEN, store: "none", wires: [["out"]] },
        ];
        const flow = await startFlow(nodes, { types: [core("storage/10-file.js"), core("parsers/70-CSV.js")] });
        flow.send("file", { topic: "site/oven", reset: true, complete: true });
        const samples = () => flow.out.flatMap(({ payload }) => payload ?? []);
        await until(
          () => flow.out.some(({ complete }) => complete) || flow.errors.length > 0,
          () => `all samples, after ${samples().length}`,
        );
        expect(flow.errorTexts()).to.deep.equal([]);
        expect(samples()).to.deep.equal(rows.map(({ t, ...values }) => ({ t, values })));
        expect(["reset", "complete"].map((key) => flow.out.filter((msg) => msg[key]).length)).to.deep.equal([1, 1]);
        expect(new Set(flow.out.map(({ topic }) => topic))).to.deep.equal(new Set(["site/oven"]));
      });
    }
  }
});

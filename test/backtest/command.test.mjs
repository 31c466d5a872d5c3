import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect } from "chai";
import { SETTINGS } from "../../dist/cli/command.js";
import { ProgressBar } from "../../dist/cli/progress.js";
import { parseModel } from "../../dist/src/index.js";
import { NODES } from "../support/definitions.mjs";
import { FAULT_AT, rows } from "../support/oven.mjs";
import { ROOT, scratchDirectory } from "../support/processes.mjs";
import { toCsv } from "../support/simulate.mjs";

describe("sindy backtest", () => {
  let cwd;
  const sindy = (...args) =>
    new Promise((resolve) =>
      execFile(
        process.execPath,
        [path.join(ROOT, "dist", "cli", "sindy.js"), ...args],
        { cwd },
        (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr }),
      ),
    );
  const read = (file) => fs.readFileSync(path.join(cwd, file), "utf8");
  before(() => {
    cwd = scratchDirectory();
    fs.writeFileSync(path.join(cwd, "first.csv"), toCsv(rows.slice(0, 2000)));
    fs.writeFileSync(path.join(cwd, "later.csv"), toCsv(rows.slice(4000)));
    fs.writeFileSync(path.join(cwd, "odd.csv"), toCsv(rows).replace("air", "<b>air\x1b[2J</script>"));
  });

  it("prints one event a line, and saves the model and the report", async () => {
    const saving = ["--save-model", "m.json", "--report", "r.html", "--missing", "-127"];
    const { status, stdout, stderr } = await sindy(
      "backtest",
      "later.csv",
      "--baseline",
      "first.csv",
      "--json",
      ...saving,
    );
    const events = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const told = events.filter(({ event }) => !["notice", "provisional"].includes(event));
    expect([status, stderr]).to.eql([0, ""]);
    expect(told.map(({ event }) => event)).to.eql(["learned", "diverged", "recovered", "summary"]);
    expect(told[1].t).to.be.within(FAULT_AT, FAULT_AT + 30);
    expect(parseModel(read("m.json")).equations).to.eql(told[0].equations);
    expect(read("r.html"))
      .to.include("default-src 'none'")
      .and.not.match(/(src|href)="?http/);
  });

  it("tells the story in words, and keeps a file's text from the terminal and the page", async () => {
    const { status, stdout } = await sindy(
      "backtest",
      "odd.csv",
      "--learn=30min",
      "--report",
      "odd.html",
      "--asset",
      "<i>kiln",
    );
    expect(status).to.equal(0);
    expect(stdout)
      .to.match(/delement\/dt = [^]*element settles in 50 s[^]*fell 25 %[^]*\n1 incident/)
      .and.not.include("\x1b");
    expect(read("odd.html")).to.not.match(/<b>air|<i>kiln/);
  });

  it("ends with 1 if nothing was judged", async () => {
    const { status, stdout } = await sindy("backtest", "first.csv", "--learn", "1d");
    expect(status).to.equal(1);
    expect(stdout).to.include("nothing was judged");
  });

  for (const [args, cause] of [
    [["backtest"], /Name the files/],
    [["replay", "first.csv"], /only command/],
    [["backtest", "none.csv"], /Cannot read "none.csv" \(ENOENT\)/],
    [["backtest", "."], /Cannot read "\."/],
    [["backtest", "first.csv", "--control", "power"], /no option --control\b/],
    [["backtest", "first.csv", "--learn", "--json"], /--learn needs a value/],
    [["backtest", "first.csv", "--learn", "soon"], /"learn" is "soon".*90min/],
    [["backtest", "first.csv", "--report", "no/such/r.html"], /Cannot write/],
    [["backtest", "first.csv", "--report", "first.csv"], /one of the files to read/],
  ]) {
    it(`ends with 2, and says why, for: ${args.join(" ")}`, async () => {
      const { status, stdout, stderr } = await sindy(...args);
      expect([status, stdout]).to.eql([2, ""]);
      expect(stderr).to.match(cause).and.not.include("    at ");
    });
  }

  it("has help for every setting of the monitor that bears on a file", async () => {
    const { definition } = NODES.find(({ type }) => type === "sindy-monitor");
    expect([...SETTINGS, "name", "store", "pattern", "silence"]).to.have.members(Object.keys(definition.defaults));
    const { status, stdout } = await sindy("--help");
    expect(status).to.equal(0);
    for (const name of [...SETTINGS, "baseline", "report", "save-model", "json"])
      expect(stdout).to.include(`  --${name} `);
    expect(stdout).to.not.include("undefined");
  });

  it("shows a progress bar on a terminal, and nowhere else", () => {
    for (const isTTY of [true, false]) {
      let text = "";
      const bar = new ProgressBar({ isTTY, write: (part) => (text += part) });
      bar.show({ stage: "judging", share: 0.5 });
      bar.clear();
      expect(text).to.equal(isTTY ? `\r\x1b[Kjudging  [${"#".repeat(15)}${"-".repeat(15)}] 50 %\r\x1b[K` : "");
    }
  });
});

// The parts of the timeline that need no browser.
import path from "node:path";
import { expect } from "chai";
import { buildSync } from "esbuild";
import { ROOT } from "../support/processes.mjs";

async function load(name) {
  const entryPoints = [path.join(ROOT, "nodes", "editor", "backtest", name)];
  const [{ text }] = buildSync({ entryPoints, bundle: true, write: false, format: "esm" }).outputFiles;
  return import(`data:text/javascript,${encodeURIComponent(text)}`);
}

describe("a line of a million points", () => {
  const t = Float64Array.from({ length: 1e6 }, (_, k) => k);
  const values = Float32Array.from(t, (k) => (k === 123_457 ? 9 : k === 700_001 ? NaN : Math.sin(k / 50)));

  it("is drawn with a few points a pixel at any zoom, and keeps its peak and its break", async () => {
    const envelope = new (await load("envelope.ts")).Envelope({ t, values });
    for (const [from, to] of [
      [0, 1e6],
      [100_000, 720_000],
      [123_000, 126_000],
      [123_400, 123_500],
    ]) {
      const [times, shown] = envelope.within({ from, to }, 800);
      expect(times.length).to.be.within(100, 2 * 800 + 3);
      expect(times).to.eql(times.toSorted((a, b) => a - b));
      expect(Math.max(...shown)).to.equal(9);
      expect(shown.includes(null)).to.equal(to > 700_001);
    }
  });
});

describe("the timeline's axis", () => {
  it("tells each file's own time", async () => {
    const pieces = [
      { name: "a.csv", from: 0, to: 1000, shift: 0 },
      { name: "b.csv", from: 1020, to: 2020, shift: 1020 },
    ];
    const clock = new (await load("clock.ts")).AxisClock(pieces);
    expect(clock.text(1320)).to.equal("300 s in b.csv");
    expect(clock.ticks(clock.whole, 5)).to.eql([
      [0, "0 s"],
      [500, "500 s"],
      [1020, "0 s"],
      [1520, "500 s"],
      [2020, "1000 s"],
    ]);
  });
});

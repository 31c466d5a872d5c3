import { expect } from "chai";
import { Backtest } from "../../dist/src/backtest/backtest.js";
import { History } from "../../dist/src/backtest/history.js";
import { thinned } from "../../dist/src/backtest/lines.js";
import { pack, unpack } from "../../dist/src/backtest/packing.js";
import { previewOf } from "../../dist/src/backtest/preview.js";
import { SindyError } from "../../dist/src/errors.js";
import { finish } from "../../dist/src/work.js";
import { HEALTHY, heater, lazy, oven, replay, rowsOf, WEAK } from "../method/rig.mjs";
import { boardRows } from "../support/board.mjs";
import { toCsv } from "../support/simulate.mjs";

const EPOCH = 1_780_000_000;
const lively = { inputs: { power: { low: 20, high: 100, hold: 100 } } };
const faulty = lazy(() => rowsOf(oven([heater(2500, WEAK), heater(3500, HEALTHY)], 4500, lively)));
const healthy = lazy(() => rowsOf(oven([], 2000, lively), 2));
const dated = (rows, from = EPOCH) => rows.map((row) => ({ ...row, t: row.t + from }));

/** `files` has rows or text by name. They are read in small chunks. */
function historyOf(files, settings = {}, asset = undefined) {
  const history = new History(settings, asset);
  for (const [name, content] of Object.entries(files)) {
    const [reader, bytes] = [history.open(name), Buffer.from(typeof content === "string" ? content : toCsv(content))];
    for (let at = 0; at < bytes.length; at += 10_007) finish(reader.push(bytes.subarray(at, at + 10_007)));
    finish(history.close(reader));
  }
  return history;
}

function run(history, request, before) {
  const events = [];
  const backtest = new Backtest(history, request, { draws: true, event: (event) => events.push(event) });
  const outcome = finish(backtest.run(before));
  return { outcome, events, learned: backtest.learned };
}
const valueAt = ({ t, values }, time) => values[t.findIndex((each) => each >= time)];
const signalIn = ({ signals }, name) => signals.find(({ signal }) => signal === name);

describe("a history's preview", () => {
  it("has every field over the whole recording, with its role and unit", () => {
    const rows = faulty().map(({ t, element, air, power }) => ({ t, element, "air (°C)": air, power, seq: t }));
    const { signals, healthy, rows: count } = finish(previewOf(historyOf({ "oven.csv": rows })));
    expect(signals.map(({ signal, role }) => `${signal} ${role}`)).to.eql([
      "element state",
      "air (°C) state",
      "power control",
      "seq ignored",
    ]);
    expect(signals[1]).to.include({ name: "air", unit: "°C" });
    expect([count, signals[0].readings.t.at(-1), healthy]).to.eql([4501, 4500, { from: 0, to: 1350 }]);
  });

  it("takes a controller's output for a control, and the file that is named so for the healthy one", () => {
    const { signals, pieces, healthy } = finish(
      previewOf(historyOf({ "a.csv": boardRows(1, 500), "baseline.csv": boardRows(2, 2500) })),
    );
    expect(signals.map(({ role }) => role)).to.eql(["control", "control", "state", "state"]);
    expect(pieces.map(({ name }) => name)).to.eql(["baseline.csv", "a.csv"]);
    expect(pieces[1].from).to.be.above(pieces[0].to);
    expect(healthy).to.eql({ from: 0, to: 2499 });
  });

  it("puts dated files in order, and cuts one whose clock is set back", () => {
    const later = historyOf({ "b.csv": dated(healthy(), EPOCH + 3000), "a.csv": dated(healthy()) });
    expect(later.runs().map(({ logs }) => logs.map(({ name }) => name))).to.eql([["a.csv", "b.csv"]]);
    expect(historyOf({ "twice.csv": [...healthy(), ...healthy()] }).runs()).to.have.length(2);
  });

  it("takes one asset of a file that has several, and says so", () => {
    const rows = healthy().flatMap((row) => ["left", "right"].map((unit) => ({ ...row, machine: unit })));
    const history = historyOf({ "both.csv": rows }, { assetField: "machine" }, "right");
    expect([history.asset, history.rows]).to.eql(["right", 2001]);
    expect(history.problems[0]).to.include('also has rows of "left"');
  });

  for (const [what, text, cause] of [
    ["nothing", "", /gave no readings/],
    ["prose", "Dear all,\nthe oven is fine.\n", /gave no readings/],
    ["no time", "a,b\n1,2\n3,4\n5,6\n", /No column holds the time/],
  ]) {
    it(`refuses a file of ${what}, by name`, () => {
      expect(() => historyOf({ "bad.csv": text }))
        .to.throw(SindyError, cause)
        .with.property("message")
        .that.includes("bad.csv");
    });
  }
});

describe("a backtest", () => {
  const history = lazy(() => historyOf({ "oven.csv": faulty() }));
  const stretch = { healthy: { from: 0, to: 1800 } };
  const plain = lazy(() => run(history(), stretch));

  it("tells a fault and its repair as one incident", () => {
    const { incidents, headline, mood, judged } = plain().outcome;
    expect(incidents).to.have.length(1);
    expect(incidents[0].from).to.be.closeTo(2500, 20);
    expect(incidents[0].to).to.be.within(3500, 3600);
    expect(incidents[0].text).to.match(/^The effect of power on element fell 2[456] %/);
    expect(incidents[0].model.edits).to.have.length(1);
    expect([mood, judged]).to.eql(["alarm", 2700]);
    expect(headline).to.match(/^1 incident: abnormal for 3\d % of 2,700 judged samples\.$/);
  });

  it("draws what the healthy machine would have done, and how the coefficients moved", () => {
    const { outcome } = plain();
    const { readings, expected } = signalIn(outcome, "element");
    const gap = (t) => valueAt(expected, t) - valueAt(readings, t);
    for (const t of [1000, 2400, 4400]) expect(gap(t)).to.be.closeTo(0, 2);
    expect(gap(3400)).to.be.above(25);
    const [{ label, line }] = outcome.coefficients;
    expect(label).to.equal("power → element");
    [100, 75, 100].forEach((share, i) => expect(valueAt(line, [2000, 3300, 4300][i])).to.be.closeTo(share, 2));
  });

  it("with no healthy stretch gives the events that the monitor gives", () => {
    const settings = { learn: "30min" };
    const gist = (events) => events.map(({ event, t, text }) => `${event} ${t} ${text}`);
    const { events, outcome } = run(historyOf({ "oven.csv": faulty() }, settings), {});
    expect(gist(events)).to.eql(gist(replay(faulty(), settings)));
    expect(outcome.unjudged).to.eql([{ from: 0, to: 1800, reason: "learning" }]);
  });

  it("judges what came before the healthy stretch too", () => {
    const rows = rowsOf(oven([heater(500, WEAK), heater(1500, HEALTHY)], 4000, lively));
    const { incidents } = run(historyOf({ "oven.csv": rows }), { healthy: { from: 2000, to: 4000 } }).outcome;
    expect(incidents.map(({ from }) => Math.round(from / 100))).to.eql([5]);
  });

  it("starts each recording healthy, tells its events on its own clock, and shows a pause as not judged", () => {
    const paused = healthy().filter(({ t }) => t < 500 || t > 900);
    const files = historyOf({ "healthy.csv": healthy(), "broken.csv": faulty().slice(0, 3000), "paused.csv": paused });
    const { outcome, events } = run(files, { healthy: files.likelyHealthy() });
    const [, broken, last] = outcome.pieces;
    expect(events.filter(({ event }) => event === "diverged").map(({ t }) => Math.round(t / 100))).to.eql([25]);
    expect(outcome.incidents).to.have.length(1);
    expect(outcome.incidents[0]).to.include({ isOver: false, to: broken.to });
    expect(outcome.headline).to.include("It was not over when the data ended.");
    expect(outcome.unjudged).to.eql([{ from: last.shift + 499, to: last.shift + 901, reason: "no data" }]);
    expect(events.filter(({ event }) => event === "summary")).to.eql([events.at(-1)]);
    expect(events.at(-1)).to.include({ samples: 6601, judged: 4600, alarms: 1 });
  });

  it("never calls healthy what it has not judged", () => {
    const { outcome } = run(historyOf({ "oven.csv": healthy() }), { healthy: { from: 0, to: 2000 } });
    expect(outcome).to.include({ mood: "no-data", judged: 0 });
    const tiny = run(history(), { healthy: { from: 10, to: 20 } }).outcome;
    expect(tiny.headline).to.match(/^No model could be learned/);
    expect(tiny.problems[0]).to.match(/only 11 samples/);
  });

  it("takes the roles that it is given", () => {
    const { model } = run(history(), { ...stretch, states: ["air"], controls: ["element"] }).outcome;
    expect([model.states, model.controls]).to.eql([["air"], ["element"]]);
  });

  describe("with a tried fault", () => {
    const tried = (fault) => run(history(), { ...stretch, fault }, plain()).outcome;

    it("says when a loss or an offset is caught, and explains it", () => {
      const { trial, incidents } = tried({ signal: "power", size: 0.4, at: 4000 });
      expect(trial.verdict).to.match(/^A loss of 40 % in power was caught after \d s\.$/);
      expect(incidents.at(-1).text).to.match(/power on element fell (39|40|41) %/);
      const { text } = tried({ signal: "air", size: -3, at: 1000 }).incidents[0];
      expect(Number(/^air reads ([\d.]+) lower.*Further changes followed\.$/.exec(text)[1])).to.be.closeTo(3, 0.15);
    });

    it("says so if it is not, and takes no credit for an alarm that was there anyway", () => {
      expect(tried({ signal: "power", size: 1e-9, at: 2000 }).trial).to.include({ isCaught: false });
    });

    it("refuses one that cannot be", () => {
      expect(() => tried({ signal: "fan", size: 0.1, at: 100 })).to.throw(SindyError, /one of the model's signals/);
      expect(() => tried({ signal: "power", size: 1, at: 100 })).to.throw(SindyError, /under 100 %/);
      expect(() => tried({ signal: "air", size: 1, at: 9000 })).to.throw(SindyError, /outside the data/);
    });
  });
});

describe("lines", () => {
  const t = Float64Array.from({ length: 100_000 }, (_, k) => k);
  const values = Float32Array.from(t, (k) => (k === 777 ? 9 : k === 50_001 ? NaN : Math.sin(k)));

  it("keep their peaks and breaks when thinned, and all of a stretch that matters", () => {
    const thin = thinned({ t, values }, 1000, [{ from: 9000, to: 9100 }]);
    expect(thin.t.length).to.be.within(1000, 1500);
    expect([valueAt(thin, 777), valueAt(thin, 50_001), valueAt(thin, 9050)]).to.eql([9, NaN, values[9050]]);
  });

  it("come through packing as they were, with shared times stored once", () => {
    const value = {
      text: "°C </script>",
      lines: [
        { t, values },
        { t, values: values.subarray(3, 8) },
      ],
    };
    const bytes = pack(value);
    expect(unpack(bytes.buffer)).to.eql(value);
    expect(bytes.length).to.be.below(t.byteLength + values.byteLength + 500);
  });
});

// Well-formed input with a few bytes or values spoilt. Nothing but a SindyError may come of it. FUZZ multiplies the runs.
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import fc from "fast-check";
import { forecast, Monitor, SindyError } from "../../dist/src/index.js";
import { rows as ovenLog, settings } from "../support/oven.mjs";
import { encode, metricsOf } from "../support/sparkplug.mjs";
import { partsOf, workbookOf, zipped } from "../support/workbook.mjs";
import { csvOf, iso, OVEN, ovenRows, Rig } from "./rig.mjs";

const SCALE = Number(process.env.FUZZ ?? 1);
const check = (runs, ...rest) => fc.assert(fc.property(...rest), { seed: 23 + SCALE, numRuns: runs * SCALE });

const rows = ovenRows(5);
const table = [
  Object.keys(rows[0]),
  ...rows.map(({ t, ...values }) => [{ days: t / 86_400 + 25_569, style: 1 }, ...Object.values(values)]),
];
const SEEDS = [
  csvOf(rows),
  `Oven\n"Date";"Time";"element, °C";air;power\n${"17.03.2026;08.00.00;1,5;2;3\n".repeat(3)}`,
  `entity_id,state,last_changed,air\nsensor.element,1,${iso(1e9)},2\nsensor.power,1,${iso(1e9)}\n`,
  JSON.stringify({
    series: [{ name: "m", tags: { a: "air" }, columns: ["time", "v"], values: [[1, 2]] }],
    t: [0, 1],
    air: [5, 6],
  }),
  JSON.stringify([
    { bt: 1e9, n: "air", t: -1, v: 2 },
    { start: 1e9, interval: 1, element: [1, 2] },
    { metrics: [{ alias: 1, value: 2 }] },
  ]),
  `08:00:01.123 -> element: 1 °C\tair: 2mV\ntele/a ${JSON.stringify(rows[0])}\noven,a=b air=1i 1773734400\n`,
  encode([
    [1, 1e12],
    [
      2,
      encode([
        [1, "Oven"],
        [18, encode(metricsOf({ air: 1 }))],
      ]),
    ],
    [4, "SPBV1.0_COMPRESSED"],
    [5, gzipSync(encode(metricsOf({ air: 2 })))],
  ]),
  gzipSync(csvOf(rows)),
  workbookOf([table]),
].map((seed) => Buffer.from(seed));

const pieces = fc.constantFrom(
  ...'",;\n\t :={}[]<>/\\-.0é'.split(""),
  "",
  "1e999",
  "null",
  "__proto__",
  "time",
  "\0\0",
  "\xff",
);
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(12), pieces), { minLength: 1, maxLength: 4 });
const spoilt = (bytes, changes) =>
  changes.reduce((result, [place, length, piece]) => {
    const at = place % (result.length + 1);
    return Buffer.concat([result.subarray(0, at), Buffer.from(piece, "latin1"), result.subarray(at + length)]);
  }, bytes);

describe("fuzzing", function () {
  this.timeout(60_000 * SCALE);
  const feedSettings = fc.constantFrom(OVEN, {}, { assetField: "entity_id" }, { registers: "t, air:float32" });
  const read = (payload, given) => {
    const rig = new Rig(given).send({ topic: "a", payload }, { topic: "a", complete: true }).restart();
    for (const { errors, samples } of rig.assets.values()) {
      expect(errors.every((error) => error instanceof SindyError)).to.equal(true);
      expect(samples.every(({ t }) => Number.isFinite(t))).to.equal(true);
    }
  };

  it("the readers, with spoilt bytes", () => {
    check(1500, fc.constantFrom(...SEEDS), edits, feedSettings, (seed, changes, given) =>
      read(spoilt(seed, changes), given),
    );
  });

  it("the workbook reader, with spoilt XML", () => {
    const parts = partsOf([table]);
    check(300, fc.constantFrom(...Object.keys(parts)), edits, (name, changes) =>
      read(zipped({ ...parts, [name]: spoilt(Buffer.from(parts[name]), changes).toString() }), OVEN),
    );
  });

  it("the model reader, and watching and forecasting with whatever it lets through", () => {
    const learner = new Monitor(settings);
    learner.push(ovenLog);
    const text = JSON.stringify(learner.model);
    const tokens = [...text.matchAll(/-?\d[\d.e+-]*|"[^"]*"|\[[^[\]]*\]/g)];
    const values = fc.constantFrom(
      "0",
      "-1",
      "1e-300",
      "1e300",
      "-1e300",
      "0.5",
      "1e9",
      "null",
      "[]",
      "{}",
      '""',
      '"air"',
      '"power"',
      '"__proto__"',
      '"rate(air)"',
      '"1/air"',
      '"lag(power,9)"',
      '"delay(power,1e12)"',
      '"exp(element^9)"',
    );
    check(200, fc.array(fc.tuple(fc.constantFrom(...tokens), values), { minLength: 1, maxLength: 2 }), (changes) => {
      const model = changes
        .toSorted(([a], [b]) => b.index - a.index)
        .reduce(
          (result, [{ 0: token, index }, value]) => result.slice(0, index) + value + result.slice(index + token.length),
          text,
        );
      const monitor = new Monitor(settings, { onError() {} });
      monitor.send({ model, command: "adopt" });
      monitor.send({ payload: ovenLog.slice(4440, 4560), complete: true });
      new Monitor(settings, { saved: monitor.save() });
      try {
        forecast(model, ovenLog[0], { horizon: 20 });
      } catch (error) {
        if (!(error instanceof SindyError)) throw error;
      }
    });
  });
});

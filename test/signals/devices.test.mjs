// What devices, nodes and exports really deliver: each is read right, or its cause and cure are named.
import { deflateSync, gzipSync } from "node:zlib";
import { expect } from "chai";
import { encode, metricsOf } from "../support/sparkplug.mjs";
import { csvOf, EPOCH, iso, messagesOf, OVEN, ovenRows, readFile, record, Rig, samplesOf } from "./rig.mjs";

const rows = ovenRows(200);
const NAMES = ["element", "air", "power"];
const said = ({ errors, notices }) => [...errors.map(({ message }) => message), ...notices.map(({ text }) => text)];
const bySignal = (make) => rows.flatMap((row) => NAMES.map((name) => make(row.t, name, row[name])));
const file = (lines) => [{ payload: `${lines.join("\r\n")}\r\n` }];
const lines = (make) => rows.map((row) => ({ timestamp: row.t * 1000, payload: `${make(row)}\r\n` }));
const sparkplug = (make) =>
  rows.map(({ t, ...values }) => ({
    topic: "spBv1.0/g/DDATA/e/d",
    payload: encode([[1, t * 1000], ...make(values, t)]),
  }));
const packed = (pack) =>
  sparkplug((values, t) => [
    [4, "SPBV1.0_COMPRESSED"],
    [5, pack(encode([[1, t * 1000], ...metricsOf(values)]))],
  ]);
const dataValue = (t, value) => ({
  value: { dataType: 11, value },
  statusCode: { value: 0 },
  sourceTimestamp: new Date(t * 1000),
});
const pairs = (values) =>
  Object.entries(values)
    .map((entry) => entry.join("="))
    .join(" ");
const clock = (t) => iso(t).slice(11, 19);
const zoned = (hours) =>
  rows.map(({ t, power, ...values }) => ({
    payload: { unixtime: t, ...values, meters: [{ power, timestamp: t + hours * 3600 }] },
  }));

describe("error codes that nobody declared", () => {
  const coded = (name, code, from, to, base = rows) =>
    messagesOf(base.map((row, k) => (k >= from && k < to ? { ...row, [name]: code } : row)));

  for (const code of [-127, 85, -9999, 65535, 6553.5, -3276.8, 999.9, -196.6]) {
    for (const [from, to] of [
      [0, 2],
      [50, 51],
      [100, 200],
    ]) {
      it(`leave a state without a reading: ${code} in rows ${from} to ${to}`, () => {
        const out = record(coded("air", code, from, to));
        expect(out.samples.map(({ values }) => values[1])).to.deep.equal(
          rows.map(({ air }, k) => (k >= from && k < to ? NaN : air)),
        );
        expect(
          out.notices
            .filter(({ code }) => code === "error-code")
            .map(({ text }) => text)
            .join(),
        ).to.include(`air reads ${code}`);
      });
    }
  }

  it("never reach a control, which holds", () => {
    for (const code of [-9999, 65535, -32768]) {
      expect(record(coded("power", code, 24, 26)).samples).to.deep.equal(samplesOf(rows));
      expect(
        Math.min(...record(coded("power", code, 0, 2)).samples.map(({ values }) => 75 - Math.abs(values[2]))),
      ).to.equal(0);
    }
  });

  it("are true readings where a signal passes through them, or a control is set to them", () => {
    for (const settings of [
      [0, 65535],
      [0, 100, -127, 85],
      [40_000, 65535, 20, 65535],
    ]) {
      const power = (k) => settings[(k >> 3) % settings.length];
      const passing = rows.map((row, k) => ({ ...row, element: 60 + k / 2, air: 1010 - k, power: power(k) }));
      const out = record(messagesOf(passing));
      expect([out.samples, out.notices]).to.deep.equal([samplesOf(passing), []]);
    }
  });

  const seriesOf = (make, role) => {
    const feed = rows.map(({ t, air }, k) => ({ t, air, x: make(k) }));
    const settings = role === "state" ? { states: "air, x" } : { states: "air", controls: "x" };
    return record(messagesOf(feed), settings).samples.map(({ values }) => values[1]);
  };

  it("are found in a control by its sign and size, and in a state after a wild reading", () => {
    const at = (place, code, usual) => (k) => (k === place ? code : usual(k));
    for (const [code, usual] of [
      [-9999, (k) => (k < 20 ? 0 : 2000)],
      [-127, (k) => (k < 20 ? -5 : 25)],
      [-999, (k) => (k < 20 ? 0 : 2000)],
      [-127, () => 5],
      [9.9e37, () => 5],
      [65535, at(5, 65535, (k) => (k < 20 ? 0 : 75))],
    ])
      expect(seriesOf(at(100, code, usual), "control")[100]).to.equal(usual(100));
    expect(
      seriesOf(
        at(
          100,
          -127,
          at(90, 0, (k) => 60 + k / 100),
        ),
        "state",
      )[100],
    ).to.be.NaN;
  });

  it("are believed of a signal of whole numbers that steps to one, or rests there", () => {
    expect(seriesOf((k) => (k < 50 ? 80 : 85), "state").slice(50)).to.eql(Array(150).fill(85));
    expect(seriesOf((k) => (k < 50 ? 20 : 85), "state").slice(81, 83)).to.eql([NaN, 85]);
    const pwm = seriesOf((k) => (Math.floor(k / 50) % 2 ? 65535 : 5000), "control");
    expect([pwm[50], pwm[90], pwm[150]]).to.eql([5000, 65535, 65535]);
    expect(seriesOf((k) => (k < 50 ? 75 : 65535), "control")[199]).to.be.NaN;
    expect(seriesOf((k) => (k < 50 ? 20 : -127), "state")[199]).to.be.NaN;
  });

  it("are kept with missing = none, and are remembered through a restart", () => {
    expect(record(coded("air", 85, 50, 51), { ...OVEN, missing: "none" }).samples[50].values[1]).to.equal(85);
    const messages = coded("air", 85, 50, 60);
    const { notices, samples } = new Rig(OVEN).send(messages.slice(0, 55)).restart().send(messages.slice(55)).out;
    expect([notices.length, samples[57].values[1]]).to.deep.equal([1, NaN]);
  });

  it("may be declared as a register shows them, whatever its type", () => {
    const lists = [
      [1, 215],
      [2, 65535],
      [3, 65534],
    ];
    const { samples } = record(messagesOf(lists), { states: "x", registers: "t, x:int16", missing: "65535" });
    expect(samples.map(({ values }) => values[0])).to.deep.equal([215, -2]);
  });
});

describe("a feed is read right with", () => {
  const FEEDS = {
    "the entity beside the payload": [
      bySignal((t, name, value) => ({
        timestamp: t * 1000,
        payload: String(value),
        data: { entity_id: `sensor.${name}` },
      })),
    ],
    "the names in msg.items": [
      rows.map((row) => ({
        payload: NAMES.map((name) => dataValue(row.t, row[name])),
        items: NAMES.map((name) => ({ nodeId: `ns=2;s=${name}` })),
      })),
    ],
    "node ids that hold slashes": [
      bySignal((t, name, payload) => ({
        topic: `ns=2;s=Line;1/${name.length}/${name}`,
        sourceTimestamp: iso(t),
        payload,
      })),
    ],
    "node ids as names": [
      bySignal((t, name, payload) => ({
        topic: `nsu=http://x/UA;i=${NAMES.indexOf(name)}`,
        sourceTimestamp: iso(t),
        payload,
      })),
      { states: "nsu=http://x/UA;i=0, nsu=http://x/UA;i=1", controls: "nsu=http://x/UA;i=2" },
    ],
    "bounds beside each value": [
      bySignal((t, name, value) => ({
        topic: `plant/${name}`,
        timestamp: t * 1000,
        payload: { min: 0, max: 300, value },
      })),
    ],
    "a local time within the true one": [zoned(5.5)],
    "series told apart by tags": [
      messagesOf([
        {
          results: [
            {
              series: NAMES.map((room) => ({
                name: "m",
                tags: { room },
                columns: ["time", "mean"],
                values: rows.map((row) => [iso(row.t), row[room]]),
              })),
            },
          ],
        },
      ]),
    ],
    "times that count back from the message": [
      rows.flatMap((row, k) =>
        k % 2
          ? {
              timestamp: row.t * 1000,
              payload: [1, 0].flatMap((ago) => NAMES.map((n) => ({ n, t: -ago, v: rows[k - ago][n] }))),
            }
          : [],
      ),
    ],
    "a column for each type of value": [
      file([
        "tagpath,intvalue,floatvalue,t_stamp",
        ...bySignal((t, name, value) =>
          [name, ...(name === "power" ? [value, "NULL"] : ["NULL", value]), t * 1000].join(),
        ),
      ]),
    ],
    "long form beside a column of its own": [
      file([
        "entity_id,state,last_changed,air",
        ...rows.map((row) => `climate.x,heat,${iso(row.t)},${row.air}`),
        ...["element", "power"].flatMap((name) => rows.map((row) => `sensor.${name},${row[name]},${iso(row.t)}`)),
      ]),
    ],
    "dots in the time of day": [
      file([
        "Datum;Zeit;element;air;power",
        ...rows.map(({ t, ...values }) =>
          ["17.03.2026", clock(t).replaceAll(":", "."), ...Object.values(values)].join(";"),
        ),
      ]),
    ],
    "remarks and a zone in the header": [
      file([
        '"Date Time, GMT+02:00","element, °C (S/N: 1)","air, °C (S/N: 1)","power, W"',
        ...rows.map(({ t, ...values }) => [`03/17/26 ${clock(t + 7200)}`, ...Object.values(values)].join()),
      ]),
    ],
    "names that hold commas": [
      file([csvOf(rows).replace("element,air", '"a, 1","a, 2"')]),
      { states: '"a, 1", "a, 2"' },
    ],
    "units in lines": [lines((row) => `element: ${row.element} °C\tair: ${row.air}°C\tpower: ${row.power} %`)],
    "units and several words in lines": [
      lines((row) => `Oven element: ${row.element} *C Oven air: ${row.air} C, power = ${row.power}W`),
      { states: "Oven element, Oven air" },
    ],
    "a log's level and tag before each line": [
      lines((row) => `I (1234) oven: element=${row.element} air=${row.air} power=${row.power}`),
    ],
    "a terminal's time before each line": [
      file(rows.map((row) => `[${iso(row.t)}] INFO element: ${row.element}, air: ${row.air}, power: ${row.power}`)),
    ],
    "an evening's time before each line": [
      file(rows.map(({ t, ...values }) => `3/17/2026 ${clock(t).slice(1)} PM ${pairs(values)}`)),
      { timezone: "+12:00" },
    ],
    "colours, a level and a time before each line": [
      file(rows.map(({ t, ...values }) => `\x1b[0;32mINFO ${iso(t)}, ${pairs(values)}\x1b[0m`)),
    ],
    "the date only where it changes": [
      file([
        "Date,Time,element,air,power",
        ...rows.map(({ t, ...values }, k) => [k ? "" : "2026-03-17", clock(t), ...Object.values(values)].join()),
      ]),
    ],
    "a topic before each line of JSON": [file(rows.map((row) => `tele/oven/SENSOR ${JSON.stringify(row)}`))],
    "a Sparkplug template": [
      sparkplug((values) => [
        [
          2,
          encode([
            [1, "Oven"],
            [4, 19],
            [18, encode(metricsOf(values))],
          ]),
        ],
      ]),
    ],
    "Sparkplug under gzip": [packed(gzipSync)],
    "Sparkplug under deflate": [packed(deflateSync)],
  };
  for (const [kind, [messages, settings]] of Object.entries(FEEDS)) {
    it(kind, () => {
      const out = record(messages, { ...OVEN, ...settings });
      expect([said(out), out.samples]).to.deep.equal([[], samplesOf(rows)]);
    });
  }

  it("a local time that is behind, from its second message", () => {
    expect(record(zoned(-8)).samples.slice(1)).to.deep.equal(samplesOf(rows).slice(1));
  });

  it("Sparkplug that is valid UTF-8, and so comes as text", () => {
    const message = (t) => ({
      timestamp: t,
      payload: encode([
        [
          2,
          encode([
            [1, "x"],
            [10, t + 40],
          ]),
        ],
      ]).toString(),
    });
    expect(record([1, 2].map(message), { states: "x" }).samples).to.deep.equal([
      { t: 1, values: [41] },
      { t: 2, values: [42] },
    ]);
  });

  it("the whole cached state sent again for each attribute, through a restart", () => {
    const messages = rows.flatMap((row, k) =>
      NAMES.map((_, i) => ({
        payload: {
          last_seen: iso(row.t + i / 50),
          ...Object.fromEntries(NAMES.map((name, j) => [name, (j <= i ? row : (rows[k - 1] ?? row))[name]])),
        },
      })),
    );
    const { samples } = new Rig(OVEN)
      .send(messages.slice(0, 100))
      .restart()
      .send(messages.slice(100), { complete: true }).out;
    expect(samples.filter(({ t }) => t >= EPOCH + 3).map(({ t, values }) => ({ t, values }))).to.deep.equal(
      samplesOf(rows.slice(3)),
    );
  });

  it("fast readings that come with pauses, none of which is merged", () => {
    for (const block of [4, 10, 50]) {
      const fast = Array.from({ length: 500 }, (_, k) => ({ t: k / 100 + Math.floor(k / block), x: Math.sin(k) }));
      expect(record(messagesOf(fast), { states: "x" }).samples).to.have.length(500);
    }
  });

  it("a time column for each signal, on clocks of their own", () => {
    const line = (k) => [iso(EPOCH + k), k, iso(EPOCH + k + 3), 2 * (k + 3)].join(";");
    const table = file(["x Time;x ValueY;y Time;y ValueY", ...Array.from({ length: 400 }, (_, k) => line(k))]);
    const { samples } = record(table, { states: "x ValueY, y ValueY" });
    expect(samples.slice(3, 400).map(({ t, values }) => [t - EPOCH, ...values])).to.eql(
      Array.from({ length: 397 }, (_, k) => [k + 3, k + 3, 2 * (k + 3)]),
    );
  });

  it("such columns in minutes, and a reading that is only called a time", () => {
    const lastOf = (header, line) =>
      record(file([header, ...Array.from({ length: 50 }, (_, k) => line(k))]), { states: "x, y" }).samples.at(-1);
    expect(lastOf("Time (min),x,Time (min),y", (k) => [k, k, k, -k].join())).to.deep.include({
      t: 2940,
      values: [49, -49],
    });
    expect(lastOf("time,x,run time,y", (k) => [k, k, k % 7, -k].join())).to.deep.include({ t: 49, values: [49, -49] });
  });

  it("OPC UA nodes of one name, which only their ids tell apart", () => {
    const node = (topic, payload, t) => ({ topic, payload, sourceTimestamp: new Date(t * 1000) });
    const messages = rows.flatMap(({ t, air }) => [node("ns=3;s=Temp", 5, t), node("ns=2;s=Temp", air, t + 0.3)]);
    const { samples } = record(messages, { states: "ns=2;s=Temp" });
    expect(samples.map(({ values }) => values[0])).to.eql(rows.map(({ air }) => air));
    expect(() => new Rig({}).send(messages)).to.throw(/both called "Temp".*ids/);
  });

  it("Sparkplug whose birth comes only once it has been asked for, with no signal named", () => {
    const metric = (values, name, isBirth) =>
      encode([...(isBirth ? [[1, name]] : []), [2, NAMES.indexOf(name) + 1], [13, { double: values[name] }]]);
    const messages = sparkplug((values, t) => NAMES.map((name) => [2, metric(values, name, t === EPOCH + 50)]));
    const { samples } = record(messages, {});
    expect(samples.map(({ values }) => values)).to.eql(rows.slice(50).map((row) => NAMES.map((name) => row[name])));
  });
});

describe("a feed that cannot be read right says why at once", () => {
  const other = (row, more) => ({ ...row, element: row.element - 90, air: row.air + 30, ...more });
  const registers = { registers: "element, air, power" };
  for (const [kind, messages, cause, settings] of [
    [
      "two machines by turns",
      messagesOf(rows.flatMap((row) => [{ unit_id: 1, ...row }, other(row, { unit_id: 2, t: row.t + 0.4 })])),
      /"unit_id".*"assetField"/,
    ],
    [
      "two machines in turn in a file",
      file([
        csvOf([...rows.map((row) => ({ host: "a", ...row })), ...rows.map((row) => ({ host: "b", ...other(row) }))]),
      ]),
      /"host".*"assetField"/,
    ],
    [
      "two machines with no name",
      messagesOf(rows.flatMap((row) => [row, other(row, { t: row.t + 0.5 })])),
      /two machines/,
    ],
    [
      "a slower second machine, by a field that need not name one",
      messagesOf(
        rows.flatMap((row, k) => [
          { site: "bakery", name: "a", ...row },
          ...(k % 3 ? [] : [{ site: "bakery", name: "b", ...other(row, { t: row.t + 0.4 }) }]),
        ]),
      ),
      /"name".*"assetField"/,
    ],
    [
      "a clock that is a little too coarse",
      messagesOf(rows.map((row, k) => ({ ...row, t: Math.floor(k / 1.5) }))),
      /33 %.*too coarse/,
    ],
    ["two machines on one clock", messagesOf(rows.flatMap((row) => [row, other(row)])), /50 %.*"assetField"/],
    [
      "two blocks of registers",
      rows.flatMap(({ t }) =>
        [
          [1, 2, 3],
          [4, 5, 6, 7],
        ].map((payload, i) => ({ timestamp: t + i / 2, payload })),
      ),
      /own topic/,
      registers,
    ],
    [
      "a clock without seconds",
      messagesOf(rows.map((row) => ({ ...row, t: iso(row.t).slice(0, 16) }))),
      /98 %.*too coarse/,
    ],
    [
      "a field called Time that is no clock",
      messagesOf(
        rows
          .map(({ t, ...values }) => ({ ...values, Time: 1800, k: t }))
          .concat(Array(9).fill({ element: 1, Time: 1800 })),
      ),
      /"Time" does not move/,
    ],
    [
      "histories that come one by one",
      NAMES.map((name) => ({ payload: ovenRows(1500).map((row) => ({ t: row.t, [name]: row[name] })) })),
      /together/,
    ],
    [
      "Sparkplug joined after its birth",
      sparkplug((values) => [
        [
          2,
          encode([
            [2, 7],
            [13, { double: values.air }],
          ]),
        ],
      ]),
      /Node Control\/Rebirth/,
    ],
  ]) {
    it(kind, () => expect(said(new Rig({ ...OVEN, ...settings }).send(messages).out).join("\n")).to.match(cause));
  }

  it("but not for readings that are named after a place or a machine", () => {
    for (const reading of [(k) => ({ room: 21 + (k % 2) }), (k) => ({ machine: 40 + (k % 3) / 2 })])
      expect(said(readFile(rows.map((row, k) => ({ ...reading(k), ...row }))))).to.deep.equal([]);
  });

  it("but not for a device that is replaced, a counter that wraps, or a mode", () => {
    const replaced = rows.map((row, k) => ({ device: k < 99 ? "old" : "new", ...row }));
    const marked = (mark) => rows.map((row, k) => ({ ...mark(k), ...row }));
    const marks = [
      (k) => ({ id: k % 70 }),
      (k) => ({ id: k % 16 }),
      (k) => ({ machine: k % 40 < 20 ? "RUN" : "IDLE" }),
      (k) => ({ source: k % 2 ? "timer" : "button" }),
    ];
    for (const feed of [replaced, replaced.toReversed(), marked((id) => ({ id })).toReversed(), ...marks.map(marked)])
      expect(said(readFile(feed))).to.deep.equal([]);
  });
});

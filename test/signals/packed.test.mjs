import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { partsOf, workbookOf, zipped } from "../support/workbook.mjs";
import { csvOf, EPOCH, OVEN, ovenRows, readFile, record, Rig, samplesOf } from "./rig.mjs";

const rows = ovenRows(700);
const days = (t) => t / 86_400 + 25_569;
const HEADER = ["Time", "element", "air & draught", "power"];
const SETTINGS = { ...OVEN, states: "element, air & draught" };
const cellsOf = ({ t, element, air, power }, shift = 0) => [
  { days: days(t) - shift, style: 1 },
  element,
  { days: air, style: 3 },
  power,
];
const expectRows = ({ samples, errors }) => expect([errors, samples]).to.deep.equal([[], samplesOf(rows)]);

describe("a workbook", () => {
  const sheet = (part, shift) => [HEADER, ...part.map((row) => cellsOf(row, shift))];
  for (const [kind, sheets, options] of [
    [
      "a title, units and a total",
      [[["Oven 2"], [], HEADER, [null, "°C", "°C", "%"], ...sheet(rows).slice(1), ["Total", 7]]],
    ],
    ["dates that count from 1904", [sheet(rows, 1462)], { date1904: true }],
    [
      "a cover, and a sheet for each period, the newest first",
      [
        [
          ["Logger", "X1"],
          ["Site", "Hall 2"],
        ],
        sheet(rows.slice(400)),
        sheet(rows.slice(0, 400)),
      ],
    ],
    ["a sheet for each signal", [1, 2, 3].map((i) => sheet(rows).map((cells) => [cells[0], cells[i]]))],
    [
      "the date and the time apart",
      [
        [
          ["Date", ...HEADER],
          ...rows.map((row) => [
            { days: Math.floor(days(row.t)), style: 1 },
            { days: days(row.t) % 1, style: 2 },
            ...cellsOf(row).slice(1),
          ]),
        ],
      ],
    ],
  ]) {
    it(`is read with ${kind}`, () => expectRows(readFile(workbookOf(sheets, options), SETTINGS)));
  }

  it("never takes a number's point for a mark of thousands, whatever its texts hold", () => {
    const sheet = [["t", "x", "u"], ...Array.from({ length: 20 }, (_, t) => [t, 1.125, "20,5"])];
    const { samples } = readFile(workbookOf([sheet]), { states: "x", controls: "u" });
    expect(samples.map(({ values }) => values)).to.eql(Array(20).fill([1.125, 20.5]));
  });

  it("keeps a blank cell blank, and its neighbours in their columns", () => {
    const { samples } = readFile(workbookOf([sheet(rows).with(5, cellsOf(rows[4]).with(1, null))]), SETTINGS);
    expect(samples[4]).to.deep.equal({ t: EPOCH + 4, values: [NaN, rows[4].air, rows[4].power] });
  });

  it("is refused by name if it is cut short, or its XML never ends or nests without end", () => {
    const withSheet = (xml) => zipped({ ...partsOf([]), "xl/worksheets/sheet1.xml": xml });
    for (const payload of [
      workbookOf([sheet(rows)]).subarray(0, 5000),
      withSheet(`<a b="${"x".repeat(3e6)}`),
      withSheet("<a>".repeat(1e5)),
    ])
      expect(readFile(payload).errors[0].message).to.match(/damaged/);
  });
});

describe("gzip", () => {
  it("holds a table, JSON, several members, or one message", () => {
    const csv = csvOf(rows);
    expectRows(readFile(gzipSync(csv)));
    expectRows(readFile(gzipSync(JSON.stringify(rows))));
    expectRows(readFile(Buffer.concat([gzipSync(csv.slice(0, 999)), gzipSync(csv.slice(999))])));
    expectRows(record(rows.map((row) => ({ payload: gzipSync(JSON.stringify(row)) }))));
  });

  it("streams: samples come long before its end", () => {
    const rig = new Rig(OVEN).send({ payload: "t,element,air,power" });
    const work = rig.out.stage.receive({ payload: gzipSync(csvOf(ovenRows(50_000))) });
    while (rig.out.samples.length === 0) work.next();
    expect(rig.out.samples.length).to.be.below(2000);
  });
});

import { gzipSync } from "node:zlib";
import { expect } from "chai";
import { csvOf, EPOCH, iso, OVEN, ovenRows, readFile, record, Rig, samplesOf } from "./rig.mjs";

const SIGNALS = ["element", "air", "power"];
const rows = ovenRows(700);
const clean = csvOf(rows);
const withTime = (spell, separator) =>
  csvOf(
    rows.map(({ t, ...values }) => ({ ...spell(iso(t), t), ...values })),
    separator,
  );
const lines = (list) => `${list.join("\n")}\n`;
const longForm = (spell) => SIGNALS.flatMap((name, i) => rows.map((row) => spell(iso(row.t), name, row[name], i)));
const commas = (text) => text.replace(/(?<=;-?\d+)\.(?=\d+[;\n])/g, ",");
const [header, ...body] = clean.trim().split("\n");

const FILES = {
  "plain CSV": clean,
  "UTF-8 with a mark": Buffer.from(`\ufeff${clean}`),
  "UTF-16": Buffer.from(`\ufeff${csvOf(rows, "\t")}`, "utf16le"),
  "big-endian UTF-16 with no mark": Buffer.from(clean, "utf16le").swap16(),
  "UTF-16 that was read as UTF-8": Buffer.from(`\ufeff${clean}`, "utf16le").toString(),
  "a code page, and units in the names": Buffer.from(clean.replace("element,air", "Element (°C),AIR [°C]"), "latin1"),
  "units with no brackets": clean.replace("element,air,power", "element_degC,Air °C,Power / %"),
  "Windows and old Mac line ends": clean.replace(/\n/g, (_, at) => (at % 2 ? "\r\n" : "\r")),
  "semicolons and decimal commas": commas(csvOf(rows, ";")),
  "quoted decimal commas": commas(csvOf(rows, ";"))
    .replace(/[^;\n]+/g, '"$&"')
    .replaceAll(";", ", "),
  "columns aligned by blanks": `# ${csvOf(rows, "   ")}`,
  "a Markdown table": lines([header, "---,---,---,---", ...body].map((line) => `| ${line.replaceAll(",", " | ")} |`)),
  "a title, details and units": lines([
    "Oven 2, line 4",
    "Date,2026-03-17",
    "Rate,1",
    "",
    header,
    "s,°C,°C,%",
    ...body,
  ]),
  "comments, empty rows and a total": lines([
    "# log",
    header,
    ...body.toSpliced(9, 0, "", ",,,", "# x"),
    "Total,1,2,3",
  ]),
  "a quote that never closes": lines([
    `${header},note`,
    ...body.map((line, k) => `${line},${k === 350 ? '"6 inch' : "ok"}`),
  ]),
  "the header repeated": lines([header, ...body.toSpliced(400, 0, header)]),
  "the newest row first": lines([header, ...body.toReversed()]),
  "rows in no order": lines([header, ...body.map((_, k) => body[(k * 333) % body.length])]),
  "separate date and time": withTime((s) => ({ Datum: "17.03.2026", Uhrzeit: s.slice(11, 19) }), ";"),
  "American dates": withTime((s) => ({ "Date Time": `3/17/26 8${s.slice(13, 19)} AM` })),
  "month names": withTime((s) => ({ Logged: `17 März 2026 ${s.slice(11, 19)}` })),
  "an unnamed index of times": withTime((s) => ({ "": s })),
  "spreadsheet dates": withTime((_, t) => ({ time: (t / 86400 + 25569).toFixed(10) })),
  "Home Assistant's long form": lines([
    "entity_id,state,last_changed",
    ...longForm((time, name, value) => `sensor.${name},${value},${time}`),
  ]),
  "long form, newest first": lines([
    "Timestamp;TagName;Value;Quality",
    ...longForm((time, name, value) => `${time};Oven/${name};${value};Good`)
      .sort()
      .reverse(),
  ]),
  "InfluxDB's annotated CSV": lines(
    longForm((time, name, value, table) => {
      const head = `\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string
#default,_result,,,,,,,\n,result,table,_start,_time,_value,_field,_measurement,line\n`;
      return `${time === iso(EPOCH) ? head : ""},,${table},${iso(EPOCH)},${time},${value},${name},oven,2`;
    }),
  ),
  "long form with its own words": lines([
    "id,Zeit,Sensor,Messwert",
    ...longForm((time, name, value) => `${time},${name},${value}`).map((line, id) => `${id},${line}`),
  ]),
  "a date beside a count of milliseconds": lines([
    "VarName;TimeString;VarValue;Validity;Time_ms",
    ...longForm((time, name, value) => `${name};${time};${value};1;46098333333`),
  ]),
  "long form with unknown words": lines(["when,what,how much", ...longForm((...cells) => cells.slice(0, 3).join())]),
  "InfluxDB 1's CSV": withTime((_, t) => ({ name: "oven", tags: "", time: `${t}000000000` })),
  "JSON lines": lines(rows.map((row) => JSON.stringify(row))),
  "a long JSON array": JSON.stringify(
    rows.map((row) => ({ ...row, note: '"}'.repeat(20) })),
    null,
    2,
  ),
};

const partsOf = (pieces, parts) =>
  pieces.map((payload, index) => ({
    topic: "plant",
    payload,
    parts: { ...parts, id: "file", index, ...(index === pieces.length - 1 && { count: pieces.length }) },
  }));

function chunksOf(bytes, size) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  );
  return partsOf(chunks, { type: "buffer", ch: "" });
}

describe("files", () => {
  for (const [kind, content] of Object.entries(FILES)) {
    it(`reads ${kind}: whole, in chunks and by the line`, () => {
      const ways = [{ payload: content }, chunksOf(Buffer.from(content), 1001)];
      if (typeof content === "string") ways.push(partsOf(content.split("\n"), { type: "string", ch: "\n" }));
      for (const messages of ways) {
        const { samples, errors } = new Rig(OVEN).send(messages).out;
        expect(errors).to.deep.equal([]);
        expect(samples).to.deep.equal(samplesOf(rows));
      }
    });
  }

  it("names the columns of a file with no header", () => {
    expect(readFile(lines(body), { ...OVEN, registers: header }).samples).to.deep.equal(samplesOf(rows));
  });

  it("reads a code page that is named", () => {
    const content = Buffer.concat([Buffer.from("t,"), Buffer.from([0xf2, 0xee, 0xea]), Buffer.from("\n0,1\n1,2\n")]);
    expect(readFile(content, { states: "ток", encoding: "windows-1251" }).samples).to.have.length(2);
    expect(readFile(content, { states: "ток" }).errors[0].message).to.include('"encoding"');
  });

  it("reads thousands marks by the rest of the file", () => {
    const values = (text) => readFile(text, { states: "x" }).samples.map(({ values }) => values[0]);
    expect(values('t,x\n0,"1,500"\n1,"1,200.25"\n2,-3\n')).to.deep.equal([1500, 1200.25, -3]);
    expect(values("t;x\n0;1.500\n1;1 200,25\n2;−3\n")).to.deep.equal([1500, 1200.25, -3]);
    expect(values("t;x\n0;54,704\n1;54,736\n")).to.deep.equal([54.704, 54.736]);
    expect(values("t,x\n0,950 W\n1,1.5 kW\n")).to.deep.equal([950, 1500]);
  });

  const dated = (...dates) => lines(["time,x", ...dates.map((date, k) => `${date},${k}`)]);
  const times = (text, settings) =>
    readFile(text, { states: "x", timezone: "UTC", ...settings }).samples.map(({ t }) => iso(t).slice(0, 16));

  it("settles day against month by any row, or by running past midnight", () => {
    expect(times(dated("03/04/2026 10:00", "03/14/2026 10:00"))[0]).to.equal("2026-03-04T10:00");
    expect(times(dated("03/04/2026 23:59", "04/04/2026 00:00"))[0]).to.equal("2026-04-03T23:59");
    expect(times(dated("03/04/2026 10:00", "03/04/2026 10:01"), { dateOrder: "mdy" })[0]).to.equal("2026-03-04T10:00");
  });

  it("takes the unit or the zone of the time from its name", () => {
    const first = (text) => readFile(text, { states: "x", timezone: "Asia/Tokyo" }).samples[0].t;
    expect(first("Time (ms),x\n1500,1\n")).to.equal(1.5);
    expect(first("Time (UTC),x\n2026-03-17 08:00,1\n")).to.equal(EPOCH);
  });

  it("keeps both halves of the hour that repeats in autumn", () => {
    const local = ["01:00", "02:00", "02:00", "03:00"].map((clock) => `2026-10-25 ${clock}`);
    const hours = (dates) => times(dated(...dates), { timezone: "Europe/Berlin" }).map((time) => time.slice(11, 13));
    expect(hours(local)).to.deep.equal(["23", "00", "01", "02"]);
    expect(hours(local.toReversed())).to.deep.equal(["23", "00", "01", "02"]);
  });

  const BAD = {
    "dates that read either way": [dated("03/04/2026 10:00", "03/04/2026 10:01"), /ambiguous.*"dateOrder"/],
    "commas that read either way": ['t,x\n0,"1,500"\n1,"1,600"\n', /"1,500".*"decimal"/],
    "decimal commas between commas": ["t,x\n0,1,5\n1,1,6\n", /more values than the header/],
    "no time": ["x,y\n1,2\n3,4\n", /No column holds the time.*"x", "y"/],
    "times that cannot be read": [dated("soon", "later"), /"soon" in "time"/],
    "no header": ["0,1\n1,2\n", /no header.*"registers"/],
    "a missing signal": ["t,y,z\n0,1,2\n1,2,3\n", /No reading of "x".*"y", "z"/],
    "a signal that fits twice": ["t,a.x,b.x\n0,1,2\n1,2,3\n", /"x" fits several fields: "a.x", "b.x"/],
    "only a header": ["t,x\n", /empty/],
    nothing: [Buffer.alloc(0), /empty/],
    prose: ["Dear all,\nhere is the file.\n", /holds no readings/],
    "an old spreadsheet": [Buffer.from("d0cf11e0a1b1", "hex"), /spreadsheet.*CSV/],
    "a zip file that is no workbook": [Buffer.from("PK\x03\x04\x14\x00"), /no .xlsx workbook.*CSV/],
    "a workbook read as text": ["PK\x03\x04\x14\x00".repeat(20), /as a Buffer/],
    "a gzip file that is cut short": [gzipSync(csvOf(ovenRows(9))).subarray(0, 30), /damaged or cut short/],
  };
  for (const [kind, [payload, message]] of Object.entries(BAD)) {
    it(`says what is wrong with ${kind}, ends the recording, and takes the next`, () => {
      const rig = new Rig({ states: "x" }).send({ topic: "a/b", payload, complete: true });
      expect(rig.out.errors.map(String)).to.have.length(1);
      expect(rig.out.errors[0].message).to.match(message);
      expect(rig.out.tally.samples).to.equal(0);
      expect(rig.send({ topic: "a/b", payload: "t,x\n0,1\n1,2\n", complete: true }).out.tally.samples).to.equal(2);
    });
  }

  it("pauses in a long file, and passes samples on in batches before its end", () => {
    const rig = new Rig(OVEN).send({ payload: "t,element,air,power" });
    const work = rig.out.stage.receive({ payload: Buffer.from(csvOf(ovenRows(20_000))) });
    const counts = [];
    while (!work.next().done) counts.push(rig.out.samples.length);
    expect(counts.length).to.be.above(20);
    expect(Math.max(...counts.map((count, i) => count - (counts[i - 1] ?? 0)))).to.be.below(1000);
  });

  it("leaves a clock reset in a file where it is", () => {
    const reset = rows.map((row, k) => ({ ...row, t: k < 400 ? k : k - 400 }));
    const { samples } = record({ payload: csvOf(reset) });
    expect(samples).to.deep.equal(samplesOf(reset).with(400, { ...samplesOf(reset)[400], gap: true }));
  });
});

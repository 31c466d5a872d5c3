import { expect } from "chai";
import { asMessage, Batch } from "../../dist/src/messages/batch.js";
import { signalsBlueprint } from "../../dist/src/stages/signals.js";
import { typedModel } from "../support/models.mjs";
import { csvOf, EPOCH, messagesOf, OVEN, ovenRows, record, Rig, samplesOf } from "./rig.mjs";

const rows = ovenRows(40);
const assetsOf = (rig) => [...rig.assets.keys()];
const completed = (rig) => assetsOf(rig).filter((name) => rig.assets.get(name).tally);

describe("choosing states", () => {
  const chosen = (extra, settings = { controls: "power" }) =>
    record(messagesOf(rows.map((row, k) => ({ ...row, ...extra(k) }))), settings);

  it("leaves out counters, link data and switches, says so, and loses no sample", () => {
    const { stream, notices, samples } = chosen((k) => ({
      n: (250 + k) % 256,
      up: 1000 * k + 17,
      ENERGY: { Total: 3 + Math.floor(k / 5) / 10 },
      rssi: -60 - (k % 3),
      Wifi: { Channel: 6 },
      sensorId: 12,
      door: k % 2 ? "OPEN" : "CLOSED",
      label: "oven",
    }));
    expect(stream.states).to.deep.equal(["element", "air"]);
    expect(samples).to.deep.equal(samplesOf(rows));
    expect(notices).to.have.length(1);
    expect(notices[0]).to.deep.include({ code: "chosen", t: EPOCH, signals: ["element", "air"] });
    expect(notices[0].text).to.match(/"n", "up", "ENERGY.Total" \(counting\).*"rssi".*"door" \(on\/off/);
  });

  it("keeps measurements that are at rest, warm up, or have a doubtful name", () => {
    const extra = (k) => ({ rest: 21, warm: 20 + Math.floor(0.8 * k), ramp: 0.3 * k, mid: 40.5, totalPower: 0 });
    const { stream } = chosen((k) => ({ ...extra(k), ENERGY: { Current: 0 } }));
    expect(stream.states).to.deep.equal(["element", "air", ...Object.keys(extra(0)), "ENERGY.Current"]);
  });

  it("names fields without the levels that only wrap them", () => {
    const payloads = rows.map(({ t, air, element }) => ({ t, values: { air, a: { x: element }, b: { x: air } } }));
    expect(record(messagesOf(payloads), {}).stream.states).to.deep.equal(["air", "a.x", "b.x"]);
  });

  it("names fields without the levels that they all share", () => {
    const payloads = rows.map(({ t, air, element }) => ({ t, oven: { air, "PM2.5": element } }));
    expect(record(messagesOf(payloads), {}).stream.states).to.deep.equal(["air", "PM2.5"]);
  });

  it("takes its signals from a model, and releases what waited for the choice", () => {
    const model = typedModel("air' = -air + power", "air", "power");
    const { out } = new Rig().send(messagesOf(rows.slice(0, 5)), { model, payload: model }, messagesOf(rows.slice(5)));
    expect([out.stream, out.passed]).to.deep.equal([
      { states: ["air"], controls: ["power"], chosen: true },
      [{ model }],
    ]);
    expect(out.samples).to.deep.equal(rows.map(({ t, air, power }) => ({ t, values: [air, power] })));
  });

  it("says when there is nothing to choose, or too much", () => {
    const error = (values) => record(messagesOf(rows.map(({ t }) => ({ t, ...values }))), {}).errors[0].message;
    expect(error({ rssi: -60 })).to.match(/No measurement is among "rssi"/);
    expect(error(Object.fromEntries(Array.from({ length: 65 }, (_, i) => [`x${i}`, i])))).to.match(/limit is 64/);
  });

  it("shows the fields seen, even where the names are wrong", () => {
    const rig = new Rig({ states: "nothing" }).send({ payload: { t: 0, x: 1, on: true, note: "hello" } });
    expect(rig.out.stage.report().seen).to.deep.equal(["x", "on"]);
    expect(rig.send({ complete: true }).restart().out.stage.report().seen).to.deep.equal(["x", "on"]);
  });

  it("reports once a signal that a live feed never brings", () => {
    const { errors } = new Rig({ ...OVEN, controls: "heater" }).send(messagesOf(ovenRows(500))).out;
    expect(errors).to.have.length(1);
    expect(errors[0].message).to.match(/"heater".*"element", "air", "power"/);
  });
});

describe("topics", () => {
  const bare = (...topics) => topics.map((topic) => ({ topic, payload: 1, t: 0 }));

  it("finds the asset and the signal in a pattern", () => {
    const rig = new Rig({ pattern: "plant/{asset}/{signal}/state", states: "x" });
    rig.send(bare("plant/a/x/state", "plant/b/x/state"), { topic: "plant/b", complete: true });
    expect([assetsOf(rig), completed(rig)]).to.deep.equal([["a", "b"], ["b"]]);
    expect(rig.assets.get("a").samples).to.deep.equal([{ t: 0, values: [1] }]);
    expect(() => rig.send(bare("other/x"))).to.throw('does not fit the pattern "plant/{asset}/{signal}/state"');
    expect(assetsOf(rig.send(bare("other/x")))).to.have.length(2);
  });

  it("takes a recording whose topic does not fit the pattern", () => {
    const rig = new Rig({ pattern: "plant/{asset}/{signal}/state" });
    rig.send({ topic: "test", payload: csvOf(rows), complete: true });
    expect(rig.assets.get("test").tally.samples).to.equal(rows.length);
  });

  it("names a bare value by the rest of the topic", () => {
    const rig = new Rig({ pattern: "shellies/{asset}/#" }).send(
      bare("shellies/s1/relay/0", "shellies/s1/relay/0/power"),
    );
    expect(rig.assets.get("s1").stage.report().seen).to.deep.equal(["relay.0", "relay.0.power"]);
  });

  it("sends a command to the assets below its topic, or with none to all", () => {
    const fleet = () => new Rig({ states: "x" }).send(bare("site/a/x", "site/b/x", "yard/c/x"));
    expect(completed(fleet().send({ topic: "site", complete: true }))).to.deep.equal(["site/a", "site/b"]);
    expect(completed(fleet().send({ topic: "site/a/x", complete: true }))).to.deep.equal(["site/a"]);
    expect(completed(fleet().send({ complete: true }))).to.deep.equal(["site/a", "site/b", "yard/c"]);
    expect(completed(fleet().send({ topic: "site/b", payload: Date.now(), complete: true }))).to.deep.equal(["site/b"]);
    expect(completed(fleet().send({ topic: "new", complete: true }))).to.deep.equal(["new"]);
  });

  it("takes the last reading along with complete", () => {
    const rig = new Rig({ states: "x" }).send({ topic: "a/x", payload: 4, t: 0, complete: true });
    expect(rig.assets.get("a").tally.samples).to.equal(1);
  });

  it("splits messages and files by an asset field", () => {
    const fleet = rows.flatMap((row) => ["a", "b"].map((device) => ({ ...row, device })));
    const nested = fleet.map(({ device, t, ...values }) => ({ t, values, ids: { device } }));
    for (const messages of [messagesOf(nested, "up"), { topic: "up", payload: nested }, { payload: csvOf(fleet) }]) {
      const rig = new Rig({ ...OVEN, assetField: "device" }).send(messages, { complete: true });
      expect([assetsOf(rig), completed(rig)]).to.deep.equal([
        ["a", "b"],
        ["a", "b"],
      ]);
      for (const { samples } of rig.assets.values()) expect(samples).to.deep.equal(samplesOf(rows));
    }
  });

  it("says when the asset field is missing", () => {
    const { errors, tally } = record(messagesOf(rows), { ...OVEN, assetField: "device" });
    expect(errors.map(String).join()).to.match(/^[^\n]*no field "device"/);
    expect(tally.rejected).to.deep.equal({ unreadable: rows.length });
  });
});

describe("the signals stage", () => {
  it("passes messages on in order with the samples, in the wire format", () => {
    const sent = [];
    const stage = signalsBlueprint(OVEN).create({
      send: (msg) => sent.push(msg instanceof Batch ? asMessage(msg) : msg),
    });
    const tally = { samples: 0, rejected: { overload: 3 } };
    for (const msg of [
      { reset: true, payload: rows[0] },
      { command: "name", name: "worn", payload: 1234 },
      { payload: rows.slice(1, 3), complete: true, sindy: { tally } },
    ]) {
      Array.from(stage.receive(msg) ?? []);
    }
    const wire = ({ t, ...values }) => ({ t, values });
    const sindy = { stream: { states: ["element", "air"], controls: ["power"], timezone: "UTC" } };
    expect(sent).to.deep.equal([
      { reset: true },
      { payload: wire(rows[0]), sindy },
      { command: "name", name: "worn" },
      { payload: rows.slice(1, 3).map(wire), sindy },
      { complete: true, sindy: { tally: { samples: 3, rejected: { overload: 3 } } } },
    ]);
    expect(sent[1].sindy.stream).to.equal(sent[3].sindy.stream);
  });

  it("keeps a held control across a restart", () => {
    const rig = new Rig({ states: "x", controls: "u" }).send({ payload: { t: 0, x: 1, u: 7 } }).restart();
    expect(rig.send({ payload: { t: 1, x: 2 } }).out.samples[1]).to.deep.equal({ t: 1, values: [2, 7] });
  });

  it("refuses stored state that is damaged", () => {
    const rig = new Rig(OVEN).send(messagesOf(rows));
    const saved = rig.out.stage.save();
    saved.feed.running.states.pop();
    for (const damaged of [saved, null, { format: 2 }]) expect(() => rig.create("plant", damaged)).to.throw("damaged");
  });

  /** The seconds at which notices come, for a feed with a row every `step` seconds until `until`. */
  function silences(settings, step, until, messageAt = (t) => ({ payload: { t, x: t } })) {
    const rig = new Rig({ states: "x", ...settings });
    const times = [];
    for (let now = 0; now < 2000; now++) {
      if (now % step === 0 && now % 1000 <= until) rig.send(messageAt(now));
      rig.out.stage.tick(now * 1000);
      if (rig.out.notices.splice(0).some(({ code }) => code === "silent")) times.push(now);
    }
    return times;
  }

  it("says once that a live feed has stopped, each time it does", () => {
    expect(silences({}, 1, 100)).to.deep.equal([110, 1110]);
    expect(silences({}, 20, 100)).to.deep.equal([300, 1300]);
    expect(silences({ silence: "45" }, 20, 100)).to.deep.equal([145, 1145]);
    expect(silences({ silence: "0" }, 1, 100)).to.deep.equal([]);
  });

  it("does not call a file silent", () => {
    expect(silences({}, 1, 0, () => ({ payload: "t,x\n0,1\n1,2\n2,3\n3,4\n" }))).to.deep.equal([]);
  });

  for (const [key, value] of Object.entries({
    timezone: "Mars/Olympus",
    pattern: "plant/{thing}",
    registers: "a:int7",
    encoding: "klingon",
    dateOrder: "dym",
    reorder: "-1",
  })) {
    it(`names the setting "${key}" when it is wrong`, () => {
      expect(() => new Rig({ [key]: value })).to.throw(`"${key}"`);
    });
  }
});

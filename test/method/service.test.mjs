// Machines in service, whose equations are rough: quiet through seasons and shifts, and one alarm for a lasting fault.
import { expect } from "chai";
import { dayOf, inService, serviceLog } from "../support/in-service.mjs";
import { named } from "../support/score.mjs";
import { randomSource } from "../support/simulate.mjs";
import { lazy, notices, only, replay, Run, story } from "./rig.mjs";

const [FAULT, REPAIR, END] = [100.4, 121.4, 135];
const failing = (day) => (day >= FAULT && day < REPAIR ? 0.55 : 1);
const settingsFor = (name) => ({ controls: inService[name].controls, learn: "14d" });
const between = (rows, from, to) => rows.filter((row) => dayOf(row) >= from && dayOf(row) < to);

describe("a machine in service", () => {
  for (const [name, { watched }] of Object.entries(inService)) {
    for (const seed of [1, 2, 3]) {
      it(`is quiet from spring into summer, and has one alarm for as long as its fault lasts: ${name} ${seed}`, () => {
        const events = replay(serviceLog(name, seed, END, failing), settingsFor(name));
        const [alarm, ...further] = named(events, "diverged");
        expect(dayOf(alarm)).to.be.within(FAULT, FAULT + 2);
        expect(alarm.signals).to.include(watched);
        expect(further.filter((event) => dayOf(event) < REPAIR)).to.eql([]);
        expect(notices(events, "drift")).to.eql([]);
        expect(dayOf(only(events, "restored"))).to.be.within(REPAIR, END);
      });
    }
  }
});

describe("a rough machine", () => {
  const settings = settingsFor("compressor");
  const rows = lazy(() => serviceLog("compressor", 4, END, failing));
  const learned = lazy(() => {
    const run = new Run(settings);
    return { event: only(run.feed(between(rows(), 0, 15)), "learned"), saved: run.monitor.save() };
  });
  const runUntil = (day) => {
    const run = new Run(settings, learned().saved);
    run.feed(between(rows(), 15, day));
    return run;
  };

  it("keeps the baseline that it learned, however much its recent model learns", () => {
    expect(runUntil(FAULT).monitor.model).to.eql(learned().event.model);
  });

  it("has an alarm that says what is observed, since when, and names no term", () => {
    const { events } = runUntil(REPAIR);
    const { text, departure, onset } = only(events, "diverged");
    expect(text).to.match(/\w+ is at [\d.]+, where [\d.]+ was expected.*, starting about [\d:]+ on 1[01] Jun 2025\./);
    expect(text).to.include("discharge");
    expect(Math.abs(departure.to - departure.from)).to.be.within(10, 35);
    expect(dayOf({ t: onset })).to.be.closeTo(FAULT, 0.5);
    expect(named(events, "provisional", "recovered")).to.eql([]);
  });

  it("keeps what it promises to see", () => {
    const { controls, sensors } = learned().event.sees;
    const faults = [
      [controls.load, ({ load }) => ({ load: load / (1 - controls.load.change) })],
      [sensors.discharge, ({ discharge }) => ({ discharge: discharge + sensors.discharge.change })],
    ];
    for (const [{ within }, spoil] of faults) {
      const later = between(rows(), 30, 60).map((row) => ({ ...row, ...spoil(row) }));
      expect(named(runUntil(30).feed(later), "diverged")[0].t - later[0].t).to.be.at.most(2 * within);
    }
  });

  it("takes a fault as its baseline when told to, and hands that on with its model", () => {
    const run = runUntil(FAULT + 7);
    const { model } = only(run.send({ command: "accept" }), "restored");
    const other = new Run(settings);
    other.send({ model });
    for (const each of [run, other]) {
      expect(story(each.feed(between(rows(), FAULT + 7, REPAIR)))).to.eql([]);
      expect(story(each.feed(between(rows(), REPAIR, END)))).to.include("diverged");
    }
  });

  it("gets a reference from its first quiet samples if its model came without one", () => {
    const run = new Run(settings);
    run.send({ model: { ...learned().event.model, reference: undefined, sees: undefined } });
    run.feed(between(rows(), 15, FAULT));
    expect(run.monitor.model.reference.predictors.map(({ signal }) => signal)).to.include.members(["kW", "discharge"]);
    expect(story(run.feed(between(rows(), FAULT, REPAIR)))).to.eql(["diverged"]);
  });

  it("says that conditions are new, and raises no alarm, when it is driven harder than ever", () => {
    const harder = between(rows(), 15, 40).map((row) => {
      const [load, kW] = [row.load + 90, row.kW + 36 + 0.002 * ((row.load + 90) ** 2 - row.load ** 2)];
      return { ...row, load, kW, discharge: row.discharge + 0.7 * (kW - row.kW) };
    });
    const events = runUntil(15).feed(harder);
    expect(notices(events, "new-conditions")[0].text).to.match(/limits on .*discharge.* are wider/);
    expect(story(events)).to.eql([]);
  });
});

describe("an asset that is not fit to alarm", () => {
  it("is limited if a loss of its main control would not be seen", () => {
    const random = randomSource(1);
    const rows = serviceLog("compressor", 1, 16).map(({ t, outside }, k) => {
      return { t, outside, heater: Math.floor(k / 9) % 2, hall: outside + 5 + 0.3 * random.normal() };
    });
    const run = new Run({ controls: "heater,outside", learn: "14d" });
    expect(only(run.feed(rows), "learned").sees.controls.heater).to.equal(null);
    expect(run.monitor.state).to.equal("limited");
    expect(notices(run.send({ command: "pause" }).concat(run.send({ command: "resume" })), "state")[1].text).to.include(
      "a loss of heater would not be seen; learn afresh",
    );
  });

  it("is limited if a part of its baseline would have raised an alarm", () => {
    const run = new Run(settingsFor("compressor"));
    run.feed(serviceLog("compressor", 1, 16, (day) => (day >= 7.5 && day < 8.5 ? 0.5 : 1)));
    expect(run.monitor.model.reference.unsteady.signal).to.equal("discharge");
    expect(dayOf(run.monitor.model.reference.unsteady)).to.be.within(7, 9.5);
    expect(run.monitor.state).to.equal("limited");
  });
});

describe("a slow log with no length set", () => {
  it("has a first model in a week, with nothing named, though the machine begins idle", () => {
    const run = new Run({});
    run.feed(between(serviceLog("mill", 1, 14), 4.75, 14));
    expect(run.errors).to.eql([]);
    expect(dayOf(only(run.events, "learned")) - 4.75).to.be.closeTo(7, 0.1);
    expect(run.monitor.model.states).to.have.members(["amps", "bearing"]);
  });
});

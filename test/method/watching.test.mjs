// What the sums alone would miss: slow changes, scatter, levels, effort, and faults among upsets.
import { expect } from "chai";
import { faults, faultyLog, namesFault } from "../support/machine-faults.mjs";
import { logOf, machines, settingsFor } from "../support/machines.mjs";
import { named } from "../support/score.mjs";
import { randomSource, settingsOf } from "../support/simulate.mjs";
import { expectTrue, HEALTHY, heater, lazy, notices, only, oven, replay, rowsOf, Run, story, WEAK } from "./rig.mjs";

const settings = settingsOf(oven());

/** Noise with a deviation of 1 that forgets over `steps` calls. */
function wander(random, steps) {
  let value = random.normal();
  return () => (value += -value / steps + Math.sqrt(2 / steps) * random.normal());
}

/** A signal with no equation: it wanders about 50, and is moved by `shift(t)` of its deviations. */
function levelRows(length, shift, steps = 10, seed = 1) {
  const [random, sensor] = [randomSource(seed), randomSource(seed + 100)];
  const next = wander(random, steps);
  return Array.from({ length }, (_, t) => ({ t, heat: 50 + 0.8 * next() + 0.6 * sensor.normal() + shift(t) }));
}
const levelSettings = { learn: 2000, equations: "heat' = 0" };

const watchMachine = (name, length, share, seed = 3) =>
  replay(faultyLog(name, seed, length, share), { ...settingsFor(machines[name]), learn: 3000 * machines[name].dt });

describe("a coefficient", () => {
  it("whose term changes sign, on a machine with an unlogged drive, is caught and named", () => {
    const events = watchMachine("draughty drum", 9000, (k) => Number(k >= 6000));
    expect(story(events)).to.eql(["learned", "diverged", "recovered"]);
    expect(only(events, "diverged").t / machines["draughty drum"].dt).to.be.within(6000, 6400);
    expect(namesFault(only(events, "recovered").edits, "draughty drum")).to.equal(true);
  });

  it("that creeps down over a baseline's length raises an alarm, and does not pass for drift", () => {
    const steps = Array.from({ length: 100 }, (_, i) => heater(2000 + 15 * i, HEALTHY + ((WEAK - HEALTHY) * i) / 99));
    const plant = oven(steps, 7000);
    const events = replay(rowsOf(plant), settings);
    expect(named(events, "diverged")[0].t).to.be.within(2000, 3200);
    expect(notices(events, "drift")).to.eql([]);
    expect(events.at(-1).state).to.be.oneOf(["alarm", "changed"]);
    expect(named(events, "restored").filter(({ t }) => t > 3000)).to.eql([]);
  });

  it("that has failed is not called well because its control has gone off", () => {
    const { element, air } = oven().equations;
    const [random, x, rows] = [randomSource(1), { element: 22, air: 22 }, []];
    const run = new Run(settings);
    const healthy = rowsOf(oven([], 2000));
    run.feed(healthy);
    Object.assign(x, healthy.at(-1));
    for (let t = 2001, power = 80; t < 3200; t++) {
      if (named(run.events, "diverged").length > 0) power = t < 2800 ? 0 : 80;
      const before = rows.at(-1)?.power ?? healthy.at(-1).power;
      for (let i = 0; i < 10; i++) {
        x.element += 0.1 * (element.element * x.element + element.air * x.air + (t < 2050 ? HEALTHY * before : 0));
        x.air += 0.1 * (air[1] + air.element * x.element + air.air * x.air);
      }
      rows.push({ t, power, element: x.element + 0.2 * random.normal(), air: x.air + 0.1 * random.normal() });
      run.feed(rows.at(-1));
    }
    expect(story(run.events)).to.eql(["learned", "diverged", "recovered"]);
    expect(only(run.events, "recovered").edits).to.have.length(1);
    expect(only(run.events, "recovered").edits[0]).to.include({ term: "power", kind: "removed" });
  });
});

describe("a sensor that grows noisy", () => {
  it("raises one alarm for its scatter, which ends when the noise does", () => {
    const random = randomSource(5);
    const noise = (t) => (t >= 2500 && t < 3500 ? 0.2 * random.normal() : 0);
    const events = replay(
      rowsOf(oven([], 4500)).map((row) => ({ ...row, air: row.air + noise(row.t) })),
      settings,
    );
    expect(story(events)).to.eql(["learned", "diverged", "restored"]);
    expect(only(events, "diverged")).to.deep.include({ signals: ["air"] });
    expect(only(events, "diverged").t).to.be.within(2500, 2600);
    expect(only(events, "restored").t).to.be.within(3500, 3800);
  });
});

describe("a signal with no equation", () => {
  it("stays quiet for fifty baselines", () => {
    expect(
      story(
        replay(
          levelRows(100_000, () => 0),
          levelSettings,
        ),
      ),
    ).to.eql(["learned"]);
  });

  for (const seed of [1, 2, 3]) {
    it(`that ramps by four deviations raises one alarm, and clears once it is back: seed ${seed}`, () => {
      const shift = (t) => (t < 8000 ? 4 * Math.min(1, Math.max(0, (t - 5000) / 1000)) : 0);
      const events = replay(levelRows(10_000, shift, 10, seed), levelSettings);
      const [alarm, ...later] = named(events, "diverged");
      expect(alarm.t).to.be.within(5200, 6100);
      expect(alarm.departure).to.include({ kind: "level", signal: "heat" });
      expect(alarm.text).to.match(/heat is at 5[1-5]\.\d, where (49|50)\.\d was usual/);
      expect(later.filter(({ t }) => t < 8000)).to.eql([]);
      expect(only(events, "restored").t).to.be.within(8000, 8300);
    });
  }

  it("that sinks slowly and recovers at once, time after time, piles up no offset", () => {
    const sawtooth = (t) => (t < 3000 ? 0 : -12 * Math.max(0, ((t % 3000) - 2400) / 600));
    const events = replay(levelRows(31_000, sawtooth), levelSettings);
    expect(named(events, "restored")).to.have.length(9);
    expect(named(events, "restored").at(-1).model.offsets).to.eql({});
    expect(events.at(-1).state).to.equal("limited");
  });

  it("learns from quiet time to allow a swing that has grown slowly", () => {
    const swing = (size) => (t) => size(t) * Math.sin(t / 150);
    const grown = replay(
      levelRows(
        60_000,
        swing((t) => Math.min(3, t / 15_000)),
      ),
      levelSettings,
    );
    expect(story(grown)).to.eql(["learned"]);
    const sudden = replay(
      levelRows(
        6000,
        swing((t) => (t < 3000 ? 0 : 3)),
      ),
      levelSettings,
    );
    expect(story(sudden)).to.include("diverged");
  });

  it("stays abnormal across a restart, and then clears", () => {
    const rows = levelRows(5000, (t) => (t >= 3000 && t < 4000 ? 8 : 0));
    const before = new Run(levelSettings);
    before.feed(rows.slice(0, 3500));
    const after = new Run(levelSettings, JSON.parse(JSON.stringify(before.monitor.save())));
    expect(after.monitor.state).to.equal("alarm");
    expect(story(after.feed(rows.slice(3500, 4000)))).to.eql([]);
    expect(only(after.feed(rows.slice(4000)), "restored").t).to.be.within(4000, 4200);
  });
});

describe("a loop that holds one set point", () => {
  /** A PI loop on a heater that is weak from 9000 to 12,000. */
  const events = lazy(() => {
    const random = randomSource(4);
    const load = wander(random, 200);
    let [T, integral] = [80, 40];
    const rows = Array.from({ length: 15_000 }, (_, t) => {
      const reading = T + 0.15 * random.normal();
      const valve = 3 * (80 - reading) + (integral += 0.04 * (80 - reading));
      T += 0.008 * (20 - T) + 0.012 * (t >= 9000 && t < 12_000 ? 0.7 : 1) * valve + 0.015 * load();
      return { t, T: reading, valve };
    });
    return replay(rows, { controls: "valve", learn: 3000 });
  });

  it("is not given its controller for an equation", () => {
    expect(only(events(), "learned").equations).to.eql({ T: {} });
  });

  it("says that it takes more effort, and stays abnormal for as long as it does", () => {
    expect(named(events(), "diverged")[0].t).to.be.within(9000, 9100);
    expect(events().find(({ departure }) => departure?.kind === "effort").text).to.match(
      /it takes more effort to hold T at its set point: valve is at [45]\d\.\d, where (39|40|41)\.\d was usual/,
    );
    expect(named(events(), "diverged").filter(({ t }) => t < 12_000)).to.have.length(1);
    expect(only(events(), "restored").t).to.be.within(12_000, 13_000);
  });
});

describe("upsets that the baseline showed", () => {
  const store = machines["cold store"];

  it("raise no alarm, and leave the limits tight enough to catch a fault at once", () => {
    const events = watchMachine("cold store", 14_000, (k) => Number(k >= 12_000));
    expect(only(events, "learned").model.calibration.T.residual).to.be.below(0.12);
    expect(story(events)).to.eql(["learned", "diverged", "recovered"]);
    expect(only(events, "diverged").t / store.dt).to.be.within(12_000, 12_060);
    expect(namesFault(only(events, "recovered").edits, "cold store")).to.equal(true);
  });

  it("do not excuse a door that is left open", () => {
    const isOpen = (t) => t >= 5000 * store.dt;
    const ajar = { ...store, rates: (x, u, t) => store.rates(x, isOpen(t) ? { ...u, door: 1 } : u) };
    const events = replay(logOf(ajar, 3, 5100), { ...settingsFor(store), learn: 3000 * store.dt });
    expect(named(events, "diverged")[0].t / store.dt).to.be.within(4990, 5030);
  });
});

describe("what the monitor says that it would see", () => {
  const plant = oven([], 6000);
  const rows = lazy(() => rowsOf(plant).map((row) => ({ ...row, fan: Math.floor(row.t / 70) % 3 })));
  const begun = lazy(() => {
    const run = new Run({ ...settings, controls: "power,fan" });
    run.feed(rows().slice(0, 2000));
    return { learned: only(run.events, "learned"), saved: JSON.stringify(run.monitor.save()) };
  });
  const delayAt = (at, spoil) => {
    const run = new Run({ ...settings, controls: "power,fan" }, JSON.parse(begun().saved));
    const later = rows().slice(2000, at + 1000);
    return named(run.feed(later.map((row) => (row.t < at ? row : { ...row, ...spoil(row) }))), "diverged")[0]?.t - at;
  };

  it("is in its first event, in figures and in words", () => {
    const { sees, text, model } = begun().learned;
    expect(sees.controls.fan).to.equal(null);
    expect(sees.controls.power.change).to.be.within(0.02, 0.1);
    expect(sees.sensors.air.change).to.be.within(0.1, 1);
    expect(model.sees).to.eql(sees);
    expect(text).to.match(/would notice a loss of \d+ % in power within \d.*, but cannot see fan\.$/);
    expectTrue(begun().learned, plant);
  });

  it("holds on data that it has not seen", () => {
    const { controls, sensors } = begun().learned.sees;
    for (const at of [2500, 3300, 4100]) {
      expect(delayAt(at, ({ power }) => ({ power: power / (1 - controls.power.change) }))).to.be.at.most(
        2 * controls.power.within,
      );
      expect(delayAt(at, ({ air }) => ({ air: air + sensors.air.change }))).to.be.at.most(2 * sensors.air.within);
    }
  });
});

describe("the invented machines", () => {
  it("each have a fault, but for the epidemic", () => {
    expect([...Object.keys(faults), "epidemic"]).to.have.members(Object.keys(machines));
  });
});

import { expect } from "chai";
import { realistic } from "../support/plants-invented.mjs";
import { plants } from "../support/plants.mjs";
import { named, sum } from "../support/score.mjs";
import { randomSource, settingsOf } from "../support/simulate.mjs";
import { alone } from "../support/stages.mjs";
import { expectTrue, HEALTHY, heater, lazy, notices, only, oven, replay, rowsOf, story, watch } from "./rig.mjs";
import { Run, WEAK, withSensors } from "./rig.mjs";

const settings = settingsOf(oven());
const quietRows = lazy(() => rowsOf(oven([], 4000)));
const faulty = (...faults) => withSensors(oven([], 4000), { faults });
const altered = (added) => quietRows().map((row) => ({ ...row, air: row.air + added(row.t) }));
const expectQuiet = (events) => expect(story(events)).to.eql(["learned"]);

describe("no alarm", () => {
  it("comes from set-point steps, in open or closed loop", () => {
    expectQuiet(replay(quietRows(), settings));
    expectQuiet(watch({ ...realistic["closed-loop"], changes: [], learn: 2500, duration: 8000 }));
  });

  it("comes from spikes of any size, alone or side by side", () => {
    const spikes = { 1700: 6, 1900: -1e4, 2100: 5, 2101: 5, 2300: 8, 2301: -8, 2500: 3, 2502: 3, 2700: 0.7, 3000: 1e9 };
    const rows = altered((t) => spikes[t] ?? (t >= 2900 && t < 2903 ? 20 : 0));
    expectQuiet(replay(rows, settings));
  });

  it("comes from a link that jitters, loses samples and spikes", () => {
    expectQuiet(watch(withSensors(oven([], 6000), { jitter: 0.3, dropRate: 0.1, spikeRate: 0.01 })));
  });

  it("comes from a few lost samples, among which a control moved", () => {
    const rows = quietRows();
    const movesAt = (t) => t > 1600 && rows[t + 1] && rows[t].power !== rows[t - 1].power;
    for (const lost of [1, 3]) {
      const isLost = ({ t }) => Array.from({ length: lost }, (_, back) => t - back).some(movesAt);
      expectQuiet(
        replay(
          rows.filter((row) => !isLost(row)),
          settings,
        ),
      );
    }
  });

  it("comes from a feed that slows down tenfold", () => {
    expectQuiet(
      replay(
        quietRows().filter(({ t }) => t < 2000 || t % 10 === 0),
        settings,
      ),
    );
  });

  it("comes from a spike in a control's reading, nor does one spoil the baseline", () => {
    const events = replay(
      quietRows().map((row) => (row.t % 2000 === 700 ? { ...row, power: 65535 } : row)),
      settings,
    );
    expectTrue(only(events, "learned"), oven());
    expectQuiet(events);
  });

  it("comes from gaps, in which the controls moved unseen", () => {
    const gaps = [5, 30, 600].map((length, i) => ({ kind: "gap", at: 1800 + 300 * i, until: 1800 + 300 * i + length }));
    expectQuiet(watch(faulty(...gaps)));
    const lagging = { ...realistic.lag, changes: [], learn: 1500, duration: 4000 };
    expectQuiet(watch(withSensors(lagging, { faults: gaps })));
  });

  it("comes from a sensor that drops out, or a clock that resets", () => {
    expectQuiet(watch(faulty({ kind: "dropout", signal: "air", at: 2000, until: 2500 })));
    const restarted = quietRows().map((row) => (row.t < 2500 ? row : { ...row, t: row.t - 2500 }));
    const run = new Run(settings);
    for (const row of restarted) run.feed(row);
    expectQuiet(run.events);
  });

  it("comes from slow drift, though a sudden change on top of it is caught", () => {
    const events = watch(oven([heater(19000, WEAK)], 20000, { drift: { element: { power: -0.02 } } }));
    expect(only(events, "diverged").t).to.be.within(19000, 19100);
  });
});

describe("a sensor", () => {
  for (const by of [4, -1.5]) {
    it(`that jumps by ${by} and stays raises one alarm, as a jump, and is restored when it goes back`, () => {
      const events = watch(faulty({ kind: "jump", signal: "air", at: 2000, until: 3000, by }));
      const [alarm] = named(events, "diverged");
      expect(alarm.t).to.be.within(2000, 2015);
      expect(alarm.signals).to.eql(["air"]);
      expect(alarm.jumps.air).to.be.closeTo(by, 0.4);
      expect(alarm.text).to.include(`air jumped ${by > 0 ? "up" : "down"}`);
      expect(named(events, "diverged").filter(({ t }) => t < 3000)).to.have.length(1);
      expect(only(events, "recovered").edits).to.eql([]);
      expect(only(events, "restored").t).to.be.within(3000, 3150);
      expect(story(events).at(-1)).to.equal("restored");
    });
  }

  it("with no dynamics raises an alarm when its level shifts, and is restored", () => {
    const random = randomSource(2);
    const level = (t) => (t >= 1000 && t < 1400 ? 0.3 : 0.2);
    const rows = Array.from({ length: 2000 }, (_, t) => ({ t, hum: level(t) + 0.01 * random.normal() }));
    const events = replay(rows, { learn: "500" });
    expect(named(events, "diverged")[0].t).to.be.within(1000, 1015);
    expect(only(events, "restored").t).to.be.within(1400, 1550);
    expect(story(events).at(-1)).to.equal("restored");
  });

  it("that sticks gives one notice and no alarm, even as it comes free", () => {
    const events = watch(faulty({ kind: "stuck", signal: "air", at: 2000, until: 2600 }));
    expect(notices(events, "stuck").map(({ signals }) => signals)).to.eql([["air"]]);
    expect(notices(events, "stuck")[0].t).to.be.within(2000, 2100);
    expectQuiet(events);
  });

  it("that was stuck for part of the baseline spoils neither the equations nor the next notice", () => {
    const events = watch(faulty(...[600, 2600].map((at) => ({ kind: "stuck", signal: "air", at, until: at + 200 }))));
    expectTrue(only(events, "learned"), oven());
    expect(notices(events, "stuck").at(-1).t).to.be.within(2600, 2700);
    expectQuiet(events);
  });

  it("that is coarse, and rests because the plant does, is not called stuck", () => {
    const sensors = { resolution: { element: 0.1, air: 0.1 } };
    const off = { sensors, start: { element: 100, air: 100 }, inputs: { power: { low: 0, high: 0, hold: 200 } } };
    const cooling = rowsOf(oven([], 2500, off)).map((row) => ({ ...row, t: row.t + 3000 }));
    const events = replay([...rowsOf(oven([], 2000, { sensors })), ...cooling], settings);
    expect(notices(events, "stuck").map(({ text }) => text)).to.eql([]);
    expectQuiet(events);
  });

  it("that has come free again is watched again", () => {
    const plant = {
      ...faulty({ kind: "stuck", signal: "element", at: 2000, until: 2300 }),
      changes: [heater(3000, WEAK)],
    };
    const events = watch(plant);
    expect(only(events, "diverged").t).to.be.within(3000, 3060);
    expectTrue(only(events, "recovered"), plant);
  });

  it("that leaves the range of the baseline gives a notice and no alarm", () => {
    const gentle = oven([], 2000, { inputs: { power: { low: 0, high: 30, hold: 200 } } });
    const hard = oven([], 1500, { inputs: { power: { low: 80, high: 100, hold: 200 } } });
    const events = replay([...rowsOf(gentle), ...rowsOf(hard).map((row) => ({ ...row, t: row.t + 3000 }))], settings);
    const unfamiliar = notices(events, "unfamiliar-range");
    expect(unfamiliar.flatMap(({ signals }) => signals)).to.include.members(["power", "air"]);
    expect(unfamiliar).to.have.length.below(8);
    expect(unfamiliar[0].t).to.be.above(3000);
    expectQuiet(events);
  });
});

describe("a change", () => {
  const weakened = oven([heater(2000, WEAK)], 6000);
  const events = lazy(() => watch(weakened));

  it("gives one alarm, with its onset and its signal", () => {
    expect(story(events())).to.eql(["learned", "diverged", "recovered"]);
    const alarm = only(events(), "diverged");
    expect(alarm.t).to.be.within(2001, 2040);
    expect(alarm.onset).to.be.closeTo(2000, 5);
    expect(alarm.signals).to.eql(["element"]);
    expect(events().at(-1)).to.include({ event: "summary", samples: 6001, alarms: 1 });
  });

  it("comes with the prediction horizon at several tolerances", () => {
    const { horizons, onset } = only(events(), "diverged");
    const { power } = rowsOf(weakened)[2000];
    expect(horizons).to.have.length.at.least(3);
    horizons.slice(1).forEach(({ tolerance, horizon }, i) => {
      expect(tolerance).to.be.above(horizons[i].tolerance);
      expect(horizon).to.be.at.least(horizons[i].horizon);
    });
    // The prediction runs away from the element at the rate of the lost heat, give or take the noise at both ends.
    const { tolerance, horizon } = horizons.at(-1);
    expect((onset + horizon - 2000) * (HEALTHY - WEAK) * power).to.be.closeTo(tolerance, 1);
  });

  it("scores below 1 until the sample that raises the alarm, beside a prediction within the noise", () => {
    const run = alone("monitor", settings).send({ payload: rowsOf(oven([heater(2000, WEAK)], 2100)) });
    const samples = run.out.flatMap(({ payload }) => payload).filter(({ t }) => t > 1500);
    expect(samples.find(({ score }) => score >= 1).t).to.equal(only(run.events, "diverged").t);
    const errors = samples.filter(({ t }) => t < 2000).map(({ values, predicted }) => values.air - predicted.air);
    expect(Math.sqrt(sum(errors.map((error) => error * error)) / errors.length)).to.be.within(0.09, 0.13);
  });

  it("that happens during a gap is caught after it", () => {
    const plant = withSensors(oven([heater(2200, WEAK)], 3500), { faults: [{ kind: "gap", at: 2000, until: 2400 }] });
    const found = watch(plant);
    expect(only(found, "diverged").t).to.be.within(2400, 2500);
    expectTrue(only(found, "recovered"), plant);
  });

  it("during a recovery is caught too", () => {
    const plant = oven([heater(2000, WEAK), { at: 2050, set: { air: { air: -0.018 } } }], 3500);
    const found = watch(plant);
    const alarms = named(found, "diverged");
    expect(alarms.map(({ signals }) => signals)).to.eql([["element"], ["air"]]);
    expect(alarms[1].t).to.be.within(2050, 2080);
    for (const claim of named(found, "recovered")) expectTrue(claim, plant);
    expect(story(found).at(-1)).to.equal("recovered");
  });

  it("too small to be a fault adds up with others to a notice of drift", () => {
    const changes = [1, 2, 3, 4, 5, 6].map((i) => ({
      at: 30 + 10 * i,
      set: { velocity: { position: -40 * 0.975 ** i } },
    }));
    const found = watch({ ...plants.mount, sensors: {}, changes, duration: 110 });
    expect(story(found)).to.include("restored").and.not.include("recovered");
    expect(notices(found, "drift")[0].text).to.match(/its stiffness fell 1\d %/);
  });

  it("that takes 300 samples to unfold gives one alarm, at its start", () => {
    const steps = Array.from({ length: 30 }, (_, i) =>
      heater(2000 + 10 * i, HEALTHY + ((WEAK - HEALTHY) * (i + 1)) / 30),
    );
    const plant = oven(steps, 4000);
    const found = watch(plant);
    expect(only(found, "diverged").t).to.be.within(2000, 2150);
    const last = named(found, "recovered").at(-1);
    expectTrue(last, plant);
    expect(last.onset).to.be.within(1950, 2300);
  });

  it("that no candidate term describes gives one alarm, however often it surprises, and no false claim", () => {
    const friction = { at: 25, set: { velocity: { "sign(velocity)": -4 } } };
    const found = watch({ ...plants.mount, learn: 20, changes: [friction], duration: 40 });
    expect(story(found)).to.eql(["learned", "diverged"]);
    expect(notices(found, "undecided")).to.have.length(1);
  });

  it("that no candidate term describes is still seen to end", () => {
    const friction = (at, size) => ({ at, set: { velocity: { "sign(velocity)": size } } });
    const found = watch({ ...plants.mount, learn: 20, changes: [friction(25, -4), friction(40, 0)], duration: 55 });
    expect(only(found, "restored").t).to.be.within(40, 52);
    expect(story(found).at(-1)).to.equal("restored");
  });

  it("that is undone while the clock goes back gives an alarm, and a return to health", () => {
    const before = rowsOf(oven([heater(2000, WEAK)], 2500));
    const found = replay([...before, ...rowsOf(oven([], 600), 2)], settings);
    expect(story(found)).to.eql(["learned", "diverged", "recovered", "diverged", "restored"]);
  });

  it("is caught sooner the higher the sensitivity", () => {
    const rows = rowsOf(oven([heater(2000, 0.029)], 2600));
    const [high, normal, low] = ["high", "normal", "low"].map(
      (sensitivity) => only(replay(rows, { ...settings, sensitivity }), "diverged").t,
    );
    expect(high).to.be.within(2001, normal);
    expect(normal).to.be.below(low);
  });
});

describe("the Lyapunov test, with tolerance and interval left empty", () => {
  const lorenz = { ...plants.lorenz, changes: [{ ...plants.lorenz.changes[0], at: 20 }], duration: 24 };
  for (const [name, plant, samples] of [
    ["lorenz", lorenz, 50],
    ["oven", oven([heater(3300, WEAK)], 4300), 100],
  ]) {
    it(`raises one alarm with its horizon and rates, which a recovery follows: ${name}`, () => {
      const events = watch(plant, { test: "lyapunov" });
      const { t, horizon, observedRate, modelRate } = only(events, "diverged");
      expect(t - plant.changes[0].at).to.be.within(0, samples * plant.dt);
      expect(horizon).to.be.above(0);
      expect(observedRate).to.be.above(modelRate);
      expectTrue(only(events, "recovered"), plant);
    });
  }
});

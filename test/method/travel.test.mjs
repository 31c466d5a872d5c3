// States that stop at a rim, angles that wrap, and signals that follow others at once.
import { expect } from "chai";
import { equationsText, forecast, simulate } from "../../dist/src/index.js";
import { parseModel } from "../../dist/src/model/schema.js";
import { freeRun, logOf, machines, rms, settingsFor } from "../support/machines.mjs";
import { named } from "../support/score.mjs";
import { randomSource } from "../support/simulate.mjs";
import { editsOf, lazy, notices, only, replay, story } from "./rig.mjs";

/** The events of a baseline of 3,000 samples, 2,000 healthy ones, and 2,000 with `faulty` in place of some fields. */
function withFault(machine, faulty, seed = 2) {
  const at = 5000 * machine.dt;
  const switched = (key) => (x, u, t) => (t < at ? machine[key] : faulty[key])(x, u, t);
  const changing = { ...machine, ...Object.fromEntries(Object.keys(faulty).map((key) => [key, switched(key)])) };
  const events = replay(logOf(changing, seed, 7000), { ...settingsFor(machine), learn: 3000 * machine.dt });
  return { events, delay: (named(events, "diverged")[0]?.t - at) / machine.dt, model: only(events, "learned").model };
}
const learned = (machine, rows = logOf(machine, 1), more = {}) =>
  only(replay(rows, { ...settingsFor(machine), ...more }), "learned");

function expectNamed({ events, delay }, edit, factor) {
  expect(story(events)).to.eql(["learned", "diverged", "recovered"]);
  expect(delay).to.be.within(0, 100);
  const recovered = only(events, "recovered");
  expect(editsOf(recovered)).to.eql([edit]);
  expect(recovered.edits[0].to / recovered.edits[0].from).to.be.closeTo(factor, 0.03);
}

describe("a state with a stop", () => {
  const basin = machines["brimming basin"];
  const leak = lazy(() =>
    withFault(basin, { rates: (x, u) => ({ depth: 0.001 * u.inflow - 0.0117 * Math.sqrt(x.depth) }) }),
  );

  it("is known by it, is watched quietly on it, and has its faults named", () => {
    expect(leak().model.stops).to.eql({ depth: { high: 1.2 } });
    expect(notices(leak().events, "stop")[0].text).to.include("depth stopped at 1.20");
    expectNamed(leak(), "depth: sqrt(depth) changed", 1.3);
  });

  it("stays on it in a forecast, and leaves it as soon as the flow turns", () => {
    const { model } = leak();
    const options = { horizon: 2000, points: 100, whatIf: "inflow = 2 after 1000" };
    const { value } = forecast(model, [{ t: 0, depth: 1, inflow: 14 }], options).signals.depth;
    expect([Math.max(...value), value[50]]).to.eql([1.2, 1.2]);
    expect(value[51]).to.be.closeTo(1.2 + 20 * (0.002 - 0.009 * Math.sqrt(1.13)), 0.01);
  });

  it("raises the alarm if it stays there when it should have left", () => {
    const rows = logOf(basin, 2, 5000);
    const at = rows.findIndex(({ depth, inflow }, k) => k > 3200 && depth > 1.195 && inflow > 11);
    const blocked = rows.map((row, k) =>
      k > at + 20 ? { ...row, inflow: 3, depth: 1.2 + 0.002 * Math.sin(k * k) } : row,
    );
    const [alarm] = named(replay(blocked, { controls: "inflow", learn: 12_000 }), "diverged");
    expect(alarm.t / basin.dt - at - 20).to.be.within(0, 30);
  });

  it("is not one that a switch holds level, or one that settles where its control is limited", () => {
    const random = randomSource(1);
    let level = 20;
    const rows = Array.from({ length: 3000 }, (_, t) => {
      const [draw, fill] = t % 300 < 80 ? [1, 0] : [0, Number(level < 50)];
      const row = { t, level: level + 0.05 * random.normal(), draw, fill };
      level += 0.25 * (fill - draw);
      return row;
    });
    const { model } = only(replay(rows, { controls: "draw,fill", learn: 4000 }), "learned");
    expect(model).to.not.have.property("stops");
    expect(model.equations.level).to.have.keys("draw", "fill");
    expect(learned(machines["fan at its limit"]).model).to.not.have.property("stops");
  });

  it("comes to rest on it if it has a hidden velocity", () => {
    const equations = { x: { "rate(x)": 1 }, "rate(x)": { u: 1 } };
    const model = { format: 1, states: ["x"], controls: ["u"], equations, stops: { x: { high: 2 } } };
    const run = simulate(
      model,
      [0, 1, 2, 3, 4, 5, 6].map((t) => ({ t, x: t ? null : 0, u: t < 4 ? 1 : -1 })),
    );
    run.forEach(({ values }, t) => expect(values.x).to.be.closeTo([0, 0.5, 2, 2, 2, 1.5, 0][t], 0.01));
  });
});

describe("an angle that wraps", () => {
  const { turntable } = machines;
  const slip = lazy(() => withFault(turntable, { rates: (_, { drive }) => ({ bearing: 0.09 * drive }) }));

  it("is known as one, and neither alarms nor leaves its range as it goes round", () => {
    expect(slip().model.wraps).to.eql({ bearing: [0, 360] });
    expect(named(slip().events, "notice").map(({ code }) => code)).to.eql(["chosen", "angle"]);
    expectNamed(slip(), "bearing: drive changed", 0.75);
  });

  it("wraps in a simulation as it does in the log", () => {
    const rows = logOf(turntable, 5, 1000);
    const run = simulate(
      slip().model,
      rows.map((row, k) => (k ? { ...row, bearing: null } : row)),
    );
    const bearings = run.map(({ values }) => values.bearing);
    expect([Math.min(...bearings), Math.max(...bearings)]).to.satisfy(
      ([low, high]) => low >= 0 && high <= 360 && high - low > 350,
    );
    expect(rms(freeRun(slip().model, rows, "bearing"))).to.be.below(2);
  });

  it("acts through its sine, in degrees too, and through lost readings", () => {
    const rotor = machines["unbalanced rotor"];
    const rows = logOf(rotor, 1).map((row, k) => ({
      ...row,
      phase: k % 17 === 3 ? null : (180 / Math.PI) * row.phase,
    }));
    const { equations } = learned(rotor, rows);
    expect(equations.w).to.have.keys("w", "volts", "sind(phase)");
    expect(equations.phase.w).to.be.closeTo(57.3, 0.2);
  });

  it("is pulled the short way round, to a course on either side of north", () => {
    const boat = {
      dt: 1,
      start: { heading: 0 },
      inputs: { course: [-60, 60, 80] },
      noise: 0.002,
      wraps: { heading: [0, 360] },
    };
    boat.rates = ({ heading }, { course }) => ({ heading: 0.05 * (course - heading) });
    const events = replay(
      logOf(boat, 1, 5000).map((row) => ({ ...row, course: (row.course + 360) % 360 })),
      { controls: "course", learn: 2000 },
    );
    expect(only(events, "learned").equations.heading).to.have.keys("wrapd(heading-course)");
    expect(story(events)).to.eql(["learned"]);
  });

  it("wraps in a forecast too, and takes no limit", () => {
    const ask = (limits) => forecast(slip().model, [{ t: 0, bearing: 300, drive: 100 }], { horizon: 100, limits });
    expect(ask().signals.bearing.value.at(-1)).to.be.closeTo(60, 3);
    expect(() => ask("bearing < 10")).to.throw(/goes round/);
  });

  it("is not noise that happens to span a turn", () => {
    const random = randomSource(1);
    const rows = Array.from({ length: 3000 }, (_, t) => ({ t, hiss: random.normal(), any: 360 * random.uniform() }));
    expect(only(replay(rows, { learn: 4000 }), "learned").model).to.not.have.property("wraps");
  });

  it("is not a signal that is switched between 0 and 6, or one that an equation takes as it reads", () => {
    const random = randomSource(1);
    const rows = logOf(machines.fermenter, 1, 600).map((row) => ({
      ...row,
      volts: 6.2 * Math.round(random.uniform()),
    }));
    expect(learned(machines.fermenter, rows).model).to.not.have.property("wraps");
    expect(learned(turntable, undefined, { require: "bearing" }).model).to.not.have.property("wraps");
  });
});

describe("a state with dry friction", () => {
  const winch = machines["stiff winch"];

  it("is watched quietly while it sticks, and has a change of its friction named", () => {
    const rates = (x, u) => ({ rope: winch.rates(x, u).rope - 4.2 * Math.tanh(x.rope / 0.02) });
    expectNamed(withFault(winch, { rates }, 3), "rope: sign(rope) changed", 1.3);
  });

  it("raises the alarm if it has seized", () => {
    const [rows, random] = [logOf(winch, 3, 4000), randomSource(1)];
    const at = rows.findIndex(({ rope }, k) => k > 3100 && Math.abs(rope) < 0.05);
    const pushed = rows.findIndex(({ amps }, k) => k > at && Math.abs(amps) > 7);
    const seized = rows.map((row, k) => (k < at ? row : { ...row, rope: 0.1 * random.normal() }));
    const events = replay(seized, { controls: "amps", learn: 300 });
    expect(story(events)).to.eql(["learned", "diverged"]);
    expect(only(events, "diverged").t).to.be.within(rows[at].t, rows[pushed + 10].t);
  });
});

describe("a free mass with dry friction", () => {
  const ratesAt =
    (friction) =>
    ({ v }, { force }) => ({ x: v, v: (force - 30 * v - friction * Math.tanh(v / 0.002)) / 15 });
  const sticky = { ...machines.carriage, substeps: 40, rates: ratesAt(30) };

  it("gets its true terms though it often sticks, and one alarm that names a change of its friction", () => {
    const found = withFault(sticky, { rates: ratesAt(40) });
    expect(found.model.equations["rate(x)"]).to.have.keys("smooth(force)", "rate(x)", "sign(rate(x))");
    expectNamed(found, "rate(x): sign(rate(x)) changed", 4 / 3);
  });

  it("gets them too where it sticks for so long that a first-order equation would seem to do", () => {
    const { equations } = learned({ ...sticky, rates: ratesAt(45) });
    expect(equations["rate(x)"]).to.have.keys("smooth(force)", "rate(x)", "sign(rate(x))");
  });

  it("raises one alarm, at once, if it jams at speed", () => {
    const [rows, random] = [logOf(sticky, 2, 4500), randomSource(1)];
    const at = rows.findIndex(({ x }, k) => k > 3100 && Math.abs(x - rows[k - 1].x) > 0.012);
    const jammed = rows.map((row, k) => (k <= at ? row : { ...row, x: rows[at].x + 3e-4 * random.normal() }));
    const events = replay(jammed, { controls: "force", learn: 30 });
    expect(only(events, "diverged").t).to.be.within(rows[at].t, rows[at + 5].t);
    expect(story(events)).to.not.include("restored");
  });

  it("raises the alarm if it jams at rest, under a steady push of less than twice its friction", () => {
    const [rows, random] = [logOf(sticky, 2, 4000), randomSource(1)];
    const at = rows.findIndex(({ x }, k) => k > 3100 && Math.abs(x - rows[k - 20].x) < 0.001);
    const jammed = ({ t }) => ({ t, x: rows[at].x + 3e-4 * random.normal(), force: 55 });
    const events = replay([...rows.slice(0, at), ...rows.slice(at).map(jammed)], { controls: "force", learn: 30 });
    expect(named(events, "diverged")[0].t).to.be.within(rows[at].t, rows[at + 100].t);
  });
});

describe("a static relation", () => {
  const blower = machines["metered blower"];
  const fouled = lazy(() => withFault(blower, { shows: ({ rpm }) => ({ kW: 4.6e-10 * rpm ** 3 }) }));

  it("is stated as one, watched, and named when it changes", () => {
    expect(equationsText(fouled().model.equations)[1]).to.match(/^kW = [34]\.?\d*e-10\*rpm\^3$/);
    expectNamed(fouled(), "value(kW): rpm^3 changed", 1.15);
    expect(only(fouled().events, "recovered").text).to.include("the effect of rpm^3 on kW grew 15 %");
  });

  it("follows its state in a forecast, within a band that holds the truth", () => {
    const { kW } = forecast(fouled().model, [{ t: 0, rpm: 1000, kW: 0.4, hertz: 50 }], { horizon: 200 }).signals;
    expect(kW.value[0]).to.be.closeTo(0.4, 0.01);
    expect(4e-10 * 2400 ** 3).to.be.within(kW.low.at(-1), kW.high.at(-1));
    expect(kW.high.at(-1) - kW.low.at(-1)).to.be.within(0.01, 0.3);
  });

  it("is to a control's value before, where the machine has settled by the next sample", () => {
    const lamp = { dt: 60, start: { lux: 0 }, inputs: { dimmer: [0, 100, 500] }, noise: 0.01, substeps: 30 };
    lamp.rates = ({ lux }, { dimmer }) => ({ lux: (7 * dimmer + 40 - lux) / 3 });
    const { model } = learned(lamp);
    expect(model.equations["value(lux)"]).to.have.keys("1", "last(dimmer)");
    expect(rms(freeRun(model, logOf(lamp, 2, 500), "lux"))).to.be.below(3);
  });

  it("is not a controller's law, turned round", () => {
    const random = randomSource(1);
    let [T, integral] = [50, 40];
    const rows = Array.from({ length: 3000 }, (_, t) => {
      const reading = T + 0.05 * random.normal();
      const u = (integral += 0.004 * (50 - reading)) + 4 * (50 - reading);
      T += 0.01 * (u - 40) + 0.1 * random.normal();
      return { t, T: reading, u };
    });
    expect(only(replay(rows, { controls: "u", learn: 4000 }), "learned").equations).to.not.have.property("value(T)");
  });

  it("passes a limit at the moment that its control moves", () => {
    const model = { format: 1, states: ["I"], controls: ["u"], equations: { I: {}, "value(I)": { u: 0.1 } } };
    const after = (whatIf) => forecast(model, [{ t: 0, I: 2, u: 20 }], { whatIf, limits: "I > 8" }).crossings[0].after;
    expect(after("u = 90")).to.equal(0);
    expect(after("u = 90 after 100")).to.be.closeTo(100, 1e-6);
  });

  it("can be typed", () => {
    const { equations } = learned(blower, undefined, { equations: "kW = 4e-10*rpm^3" });
    expect(equations).to.deep.include({ kW: {}, "value(kW)": { "rpm^3": 4e-10 } });
  });
});

describe("a model's travel and relations", () => {
  const model = { format: 1, states: ["a", "b"], equations: { a: { a: -1 }, b: {} } };
  for (const [change, message] of [
    [{ stops: { c: { low: 0 } } }, /"c", which is not one of its states/],
    [{ wraps: { a: [360, 0] } }, /travel of "a"/],
    [{ equations: { ...model.equations, "value(a)": { b: 1 } } }, /both a static relation and a differential/],
    [{ equations: { ...model.equations, "value(b)": { b: 1 } } }, /relation for "b" uses/],
  ]) {
    it(`are refused with ${JSON.stringify(change)}`, () =>
      expect(() => parseModel({ ...model, ...change })).to.throw(message));
  }
});

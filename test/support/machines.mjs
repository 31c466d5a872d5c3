// Invented machines whose physics is no polynomial, or is partly hidden. The monitor is told at most their controls.
//
//   start      every state, hidden ones too; `measured` lists those with a sensor
//   inputs     each `[low, high, hold]` leaps to a random level about every `hold` seconds; a function of time is smooth
//   late       the log shows each input one sample after it has begun to act
//   noise      of a sensor, as a share of its signal's standard deviation; `resolution` is in the signal's unit
//   upset      {state, size, time}: an unlogged drive on that state's rate
//   door       {every, lasts}: `door` is 1 among the inputs for so many seconds, about so often, and is not logged
//   stops      `[low, high]` that a state cannot pass; `wraps` has those between which its sensor goes round
//   shows      further sensors, which follow the states and inputs at once
//   truth      the equations, with each term as the monitor should write it
import { simulate } from "../../dist/src/index.js";
import { formOf } from "../../dist/src/library/parameters.js";
import { sum } from "./score.mjs";
import { randomSource } from "./simulate.mjs";

const { abs, cos, exp, max, min, PI, sign, sin, sqrt, tanh } = Math;
const clamp = (x, low, high) => min(high, max(low, x));
const root = (x) => sqrt(max(x, 0));

export const machines = {
  kiln: {
    dt: 20,
    start: { T: 500 },
    inputs: { gas: [10, 100, 2400] },
    noise: 0.005,
    resolution: 1,
    rates: ({ T }, { gas }) => ({ T: 0.02 * gas - 1e-12 * ((T + 273.15) ** 4 - 300 ** 4) + 0.1 }),
    truth: { T: { 1: 0.1081, gas: 0.02, "(T+273.15)^4": -1e-12 } },
  },
  "coupled tanks": {
    dt: 2,
    start: { h1: 40, h2: 20 },
    inputs: { pump: [0.5, 6, 300] },
    noise: 0.004,
    rates: ({ h1, h2 }, { pump }) => ({
      h1: 0.1 * pump - 0.08 * root(h1 - h2),
      h2: 0.08 * root(h1 - h2) - 0.06 * root(h2),
    }),
    truth: { h1: { pump: 0.1, "sqrt(h1-h2)": -0.08 }, h2: { "sqrt(h1-h2)": 0.08, "sqrt(h2)": -0.06 } },
  },
  "drained vessel": {
    dt: 5,
    start: { level: 900 },
    inputs: { feed: [5, 40, 500], valve: [20, 90, 380] },
    noise: 0.01,
    rates: ({ level }, { feed, valve }) => ({ level: 0.3 * feed - 0.004 * valve * root(level) }),
    truth: { level: { feed: 0.3, "sqrt(level)*valve": -0.004 } },
  },
  fermenter: {
    dt: 30,
    start: { sugar: 2 },
    inputs: { feed: [0, 1, 5000] },
    noise: 0.01,
    rates: ({ sugar }, { feed }) => ({ sugar: 0.006 * feed - (0.005 * sugar) / (sugar + 1.5) - 1e-4 * sugar }),
    truth: { sugar: { sugar: -1e-4, feed: 0.006, "sugar/(sugar+1.5)": -0.005 } },
  },
  "curing oven": {
    dt: 4,
    start: { resin: 0.5, T: 120 },
    inputs: { heater: [0, 100, 500] },
    noise: 0.005,
    rates: ({ resin, T }, { heater }) => ({
      resin: 0.004 * (1 - resin) - 3000 * resin * exp(-5000 / (T + 273.15)),
      T: 0.01 * (70 + heater - T),
    }),
    truth: {
      resin: { 1: 0.004, resin: -0.004, "resin*exp(-5000/(T+273.15))": -3000 },
      T: { 1: 0.7, T: -0.01, heater: 0.01 },
    },
  },
  thruster: {
    dt: 0.1,
    start: { speed: 0 },
    inputs: { stick: [-100, 100, 6] },
    noise: 0.02,
    rates: ({ speed }, { stick }) => ({ speed: 0.02 * (stick - clamp(stick, -20, 20)) - 0.25 * speed * abs(speed) }),
    truth: { speed: { "deadband(stick,20)": 0.02, "speed*abs(speed)": -0.25 } },
  },
  "fan at its limit": {
    dt: 0.25,
    start: { rpm: 900 },
    inputs: { demand: [0, 10, 12] },
    noise: 0.01,
    resolution: 10,
    rates: ({ rpm }, { demand }) => ({ rpm: (280 * min(demand, 7.5) - rpm) / 4 }),
    truth: { rpm: { rpm: -0.25, "min(demand,7.5)": 70 } },
  },
  carriage: {
    dt: 0.01,
    start: { x: 0, v: 0 },
    measured: ["x"],
    inputs: { force: (t) => 60 * sin(2.1 * t) + 45 * sin(5.3 * t + 1) + 30 * sin(0.9 * t) },
    noise: 0.0005,
    substeps: 10,
    rates: ({ v }, { force }) => ({ x: v, v: (force - 30 * v - 12 * tanh(v / 0.002)) / 15 }),
    truth: { x: { "rate(x)": 1 }, "rate(x)": { "smooth(force)": 1 / 15, "rate(x)": -2, "sign(rate(x))": -0.8 } },
  },
  "tank under a hidden one": {
    dt: 3,
    start: { above: 9, level: 25 },
    measured: ["level"],
    inputs: { pump: [1, 6, 400] },
    noise: 0.003,
    rates: ({ above, level }, { pump }) => ({
      above: (pump - root(above)) / 9,
      level: 0.15 * root(above) - 0.1 * root(level),
    }),
    truth: { level: { "sqrt(tank(pump,9))": 0.15, "sqrt(level)": -0.1 } },
  },
  "jacketed kettle": {
    dt: 2,
    start: { coil: 50, jacket: 50, T: 140 },
    measured: ["T"],
    inputs: { steam: [0, 100, 350] },
    noise: 0.002,
    rates: ({ coil, jacket, T }, { steam }) => ({
      coil: (steam - coil) / 20,
      jacket: (coil - jacket) / 45,
      T: (68 + 1.4 * jacket - T) / 200,
    }),
    truth: { T: { 1: 0.34, T: -0.005, "lag(lag(steam,20),45)": 0.007 } },
  },
  greenhouse: {
    dt: 120,
    start: { air: 18 },
    inputs: { boiler: [0, 100, 9000] },
    noise: 0.01,
    resolution: 0.1,
    unmarked: true,
    rates: ({ air }, { boiler }, t) => ({
      air: (9 + 6 * cos((2 * PI * (t - 15 * 3600)) / 86400) + 0.12 * min(boiler, 70) - air) / 4000,
    }),
    truth: { air: { 1: 0.00225, air: -0.00025, "min(boiler,70)": 3e-5, "daily(15)": 0.0015 } },
  },
  "late log": {
    dt: 1,
    start: { p: 4 },
    inputs: { compressor: [0, 1, 15] },
    late: true,
    noise: 0.01,
    rates: ({ p }, { compressor }) => ({ p: 1.2 * compressor - 0.15 * p }),
    truth: { p: { p: -0.15, "next(compressor)": 1.2 } },
  },
  "sticking valve": {
    dt: 1,
    start: { pipe: 30, T: 40 },
    measured: ["T"],
    inputs: { valve: [0, 100, 100] },
    noise: 0.003,
    rates: ({ pipe, T }, { valve }) => ({ pipe: (clamp(valve, 20, 75) - pipe) / 12, T: (10 + 0.8 * pipe - T) / 50 }),
    truth: { T: { 1: 0.2, T: -0.02, "lag(clamp(valve,20,75),12)": 0.016 } },
  },
  "draughty drum": {
    dt: 0.05,
    start: { w: 0 },
    inputs: { torque: [-3, 3, 5] },
    noise: 0.005,
    upset: { state: "w", size: 0.04, time: 20 },
    rates: ({ w }, { torque }) => ({ w: torque - 0.2 * w * abs(w) }),
    truth: { w: { torque: 1, "w*abs(w)": -0.2 } },
  },
  "stiff winch": {
    dt: 0.1,
    start: { rope: 0 },
    inputs: { amps: [-12, 12, 7] },
    noise: 0.008,
    substeps: 60,
    rates: ({ rope }, { amps }) => ({ rope: 3 * amps - 0.02 * rope * abs(rope) - 14 * tanh(rope / 0.02) }),
    truth: { rope: { amps: 3, "rope*abs(rope)": -0.02, "sign(rope)": -14 } },
  },
  "brimming basin": {
    dt: 4,
    start: { depth: 0.6 },
    inputs: { inflow: [2, 14, 500] },
    noise: 0.005,
    stops: { depth: [0, 1.2] },
    rates: ({ depth }, { inflow }) => ({ depth: 0.001 * inflow - 0.009 * root(depth) }),
    truth: { depth: { inflow: 0.001, "sqrt(depth)": -0.009 } },
  },
  "header tank that spills": {
    dt: 5,
    start: { above: 400, level: 30 },
    measured: ["level"],
    inputs: { pump: [8, 40, 600] },
    noise: 0.004,
    stops: { above: [0, 800] },
    rates: ({ above, level }, { pump }) => ({
      above: (pump - root(above)) / 3,
      level: 0.02 * (above < 800 ? root(above) : max(pump, root(800))) - 0.08 * root(level),
    }),
    truth: { level: { "outflow(tank(pump,3,800))": 0.02, "sqrt(level)": -0.08 } },
  },
  "unbalanced rotor": {
    dt: 0.02,
    start: { phase: 0, w: 5 },
    inputs: { volts: [3, 9, 3] },
    noise: 0.01,
    wraps: { phase: [-PI, PI] },
    rates: ({ phase, w }, { volts }) => ({ phase: w, w: 1.5 * volts - 1.2 * w - 3 * sin(phase) }),
    truth: { phase: { w: 1 }, w: { w: -1.2, volts: 1.5, "sin(phase)": -3 } },
  },
  turntable: {
    dt: 0.5,
    start: { bearing: 100 },
    inputs: { drive: [-50, 100, 40] },
    noise: 0.003,
    resolution: 0.1,
    wraps: { bearing: [0, 360] },
    rates: (_, { drive }) => ({ bearing: 0.12 * drive }),
    truth: { bearing: { drive: 0.12 } },
  },
  "metered blower": {
    dt: 0.5,
    start: { rpm: 1500 },
    inputs: { hertz: [20, 60, 45] },
    noise: 0.006,
    shows: ({ rpm }) => ({ kW: 4e-10 * rpm ** 3 }),
    rates: ({ rpm }, { hertz }) => ({ rpm: (48 * hertz - rpm) / 9 }),
    truth: { rpm: { rpm: -1 / 9, hertz: 48 / 9 }, kW: {}, "value(kW)": { "rpm^3": 4e-10 } },
  },
  "orifice line": {
    dt: 10,
    start: { T: 140 },
    inputs: { dp: [2, 50, 600] },
    noise: 0.01,
    shows: (_, { dp }) => ({ flow: 3.5 * root(dp) }),
    rates: ({ T }, { dp }) => ({ T: (180 - T - 1.5 * dp) / 250 }),
    truth: { T: { 1: 0.72, T: -0.004, dp: -0.006 }, flow: {}, "value(flow)": { "sqrt(dp)": 3.5 } },
  },
  "cold store": {
    dt: 30,
    start: { T: 0 },
    inputs: { compressor: [20, 100, 4000] },
    noise: 0.005,
    resolution: 0.1,
    door: { every: 9000, lasts: 150 },
    rates: ({ T }, { compressor, door }) => ({ T: (68 - T) * (1 / 5000 + door / 1500) - 2.4e-4 * compressor }),
    truth: { T: { 1: 0.0136, T: -2e-4, compressor: -2.4e-4 } },
  },
  "pipe in the wind": {
    dt: 15,
    start: { wall: 10 },
    inputs: { outside: (t) => 8 + sum([1, 2.3, 4.1, 7.7, 13].map((f) => 3 * sin((f * t) / 2500 + f * f))) },
    noise: 0.005,
    unmarked: true,
    rates: ({ wall }, { outside }) => ({ wall: (outside + 5 - wall) / 700 }),
    truth: { wall: { 1: 5 / 700, wall: -1 / 700, "smooth(outside)": 1 / 700 } },
  },
  "heated floor": {
    dt: 180,
    start: { slab: 20, air: 19 },
    measured: ["air"],
    inputs: { valve: [0, 100, 20_000] },
    noise: 0.01,
    resolution: 0.1,
    rates: ({ slab, air }, { valve }, t) => ({
      slab: (valve - slab) / 3000,
      air: (12 + 4 * cos((2 * PI * (t - 14 * 3600)) / 86400) + 0.15 * slab - air) / 9000,
    }),
    truth: { air: { 1: 12 / 9000, air: -1 / 9000, "daily(14)": 4 / 9000, "lag(valve,3000)": 0.15 / 9000 } },
  },
  "stiff slide": {
    dt: 0.02,
    start: { x: 0, v: 0 },
    measured: ["x"],
    inputs: { amps: [-4, 4, 1.2] },
    noise: 0.0002,
    substeps: 20,
    rates: ({ v }, { amps }) => ({ x: v, v: 2 * amps - 1.5 * v - 2 * tanh(v / 0.005) }),
    truth: { x: { "rate(x)": 1 }, "rate(x)": { amps: 2, "rate(x)": -1.5, "sign(rate(x))": -2 } },
  },
  "valve stem": {
    dt: 0.01,
    start: { x: 0, v: 0 },
    measured: ["x"],
    inputs: { air: [0, 10, 1.5] },
    noise: 0.001,
    substeps: 20,
    rates: ({ x, v }, { air }) => ({ x: v, v: 10 * air - 100 * x - 5 * v - 4 * tanh(v / 0.004) }),
    truth: { x: { "rate(x)": 1 }, "rate(x)": { x: -100, air: 10, "rate(x)": -5, "sign(rate(x))": -4 } },
  },
  epidemic: {
    dt: 0.04,
    start: { S: 990, I: 10, R: 0 },
    inputs: {},
    noise: 0.01,
    rates: ({ S, I }) => ({ S: -3e-4 * S * I, I: 3e-4 * S * I - 0.1 * I, R: 0.1 * I }),
    truth: { S: { "S*I": -3e-4 }, I: { I: -0.1, "S*I": 3e-4 }, R: { I: 0.1 } },
  },
};

function driveOf(inputs, random) {
  const steps = Object.entries(inputs).map(([name, input]) => ({ name, input, until: -Infinity }));
  return (t, isSample) =>
    Object.fromEntries(
      steps.map((step) => {
        if (typeof step.input === "function") return [step.name, step.input(t)];
        const [low, high, hold] = step.input;
        if (isSample && t >= step.until)
          [step.level, step.until] = [low + (high - low) * random.uniform(), t + hold * (0.5 + random.uniform())];
        return [step.name, step.level];
      }),
    );
}

export const spreadOf = (values) =>
  sqrt(sum(values.map((value) => value * value)) / values.length - (sum(values) / values.length) ** 2);

/** A machine's log, by the midpoint rule on small steps. */
export function logOf(machine, seed, length = 3000) {
  const { dt, substeps = 6, measured = Object.keys(machine.start), upset, noise, resolution } = machine;
  const { stops = {}, wraps = {}, shows = () => ({}) } = machine;
  const random = randomSource(seed);
  const drive = driveOf(machine.inputs, random);
  const h = dt / substeps;
  let [x, push, before, opens] = [machine.start, 0, undefined, machine.door?.every / 2];
  const moved = (from, at, t, by) => {
    const rates = machine.rates(at, { ...drive(t), door: Number(t >= opens) }, t);
    const next = (name) => from[name] + by * (rates[name] + (name === upset?.state ? push : 0));
    return Object.fromEntries(
      Object.keys(x).map((name) => [name, stops[name] ? clamp(next(name), ...stops[name]) : next(name)]),
    );
  };
  const turned = (value, [low, high]) => value - (high - low) * Math.floor((value - low) / (high - low));
  const rows = Array.from({ length }, (_, k) => {
    const [t, now] = [k * dt, drive(k * dt, true)];
    const row = {
      t,
      ...Object.fromEntries(measured.map((name) => [name, wraps[name] ? turned(x[name], wraps[name]) : x[name]])),
      ...shows(x, now, t),
      ...(machine.late ? (before ?? now) : now),
    };
    before = now;
    if (t >= opens + machine.door?.lasts) opens += machine.door.every * (0.3 + 1.4 * random.uniform());
    if (upset) push += (-push * dt) / upset.time + upset.size * sqrt((2 * dt) / upset.time) * random.normal();
    for (let i = 0; i < substeps; i++) x = moved(x, moved(x, x, t + i * h, h / 2), t + (i + 0.5) * h, h);
    return row;
  });
  for (const name of [...measured, ...Object.keys(shows(x, before, 0))]) {
    const size = noise * spreadOf(rows.map((row) => row[name]));
    const read = (value) => (resolution ? resolution * Math.round(value / resolution) : value);
    for (const row of rows) row[name] = read(row[name] + size * random.normal());
    if (wraps[name]) for (const row of rows) row[name] = turned(row[name], wraps[name]);
  }
  return rows;
}

export const settingsFor = ({ inputs, unmarked, dt }, length = 3000) => ({
  controls: unmarked ? "" : Object.keys(inputs).join(),
  learn: 2 * length * dt,
});

export const rms = (values) => sqrt(sum(values.map((value) => value * value)) / values.length);

/** A state's errors in a run that has the readings only for the first rows. */
export function freeRun(model, rows, state, warmUp = 100) {
  const blank = Object.fromEntries(model.states.map((name) => [name, null]));
  const run = simulate(
    model,
    rows.map((row, k) => (k < warmUp ? row : { ...row, ...blank })),
  );
  const [low, high] = model.wraps?.[state] ?? [0, 0];
  const shortest = (miss) => (high > low ? miss - (high - low) * Math.round(miss / (high - low)) : miss);
  return rows.map((row, k) => shortest((run[k].values[state] ?? Infinity) - row[state])).slice(warmUp);
}

/** Whether the equations have just the true terms, with their signs, and inner parameters within a tenth. */
export function hasTrueTerms(equations, { truth }) {
  const isAlike = (label, other) => {
    const [a, b] = [label, other].map((text) => formOf(text, []));
    const [ours, theirs] = [a, b].map(({ parameters }) => parameters.toSorted((p, q) => p - q));
    return a.form === b.form && ours.every((value, i) => abs(value - theirs[i]) <= 0.1 * value);
  };
  const matches = ([state, terms]) => {
    const found = Object.entries(equations[state] ?? {});
    const has = ([label, c]) => found.some(([other, d]) => isAlike(label, other) && sign(c) === sign(d));
    return found.length === Object.keys(terms).length && Object.entries(terms).every(has);
  };
  return Object.keys(equations).length === Object.keys(truth).length && Object.entries(truth).every(matches);
}

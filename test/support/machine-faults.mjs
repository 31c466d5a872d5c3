// A fault for each invented machine: the `term` of one equation changes by `factor`. `adds` is that term's share of the true rates.
import { logOf, machines } from "./machines.mjs";

const { abs, exp, max, min, sin, sqrt, tanh } = Math;
const root = (x) => sqrt(max(x, 0));

export const faults = {
  kiln: { term: "gas", factor: 0.8, adds: (_, { gas }) => ({ T: 0.02 * gas }) },
  "coupled tanks": { term: "sqrt(h2)", factor: 1.25, adds: ({ h2 }) => ({ h2: -0.06 * root(h2) }) },
  "drained vessel": {
    term: "valve",
    factor: 0.75,
    adds: ({ level }, { valve }) => ({ level: -0.004 * valve * root(level) }),
  },
  fermenter: { term: "sugar/", factor: 0.75, adds: ({ sugar }) => ({ sugar: (-0.005 * sugar) / (sugar + 1.5) }) },
  "curing oven": {
    term: "exp(",
    factor: 0.7,
    adds: ({ resin, T }) => ({ resin: -3000 * resin * exp(-5000 / (T + 273.15)) }),
  },
  thruster: { term: "abs(speed)", factor: 1.3, adds: ({ speed }) => ({ speed: -0.25 * speed * abs(speed) }) },
  "fan at its limit": { term: "demand", factor: 0.85, adds: (_, { demand }) => ({ rpm: 70 * min(demand, 7.5) }) },
  carriage: { term: "sign(", factor: 1.5, adds: ({ v }) => ({ v: -0.8 * tanh(v / 0.002) }) },
  "tank under a hidden one": { term: "sqrt(level)", factor: 1.2, adds: ({ level }) => ({ level: -0.1 * root(level) }) },
  "jacketed kettle": { term: "steam", factor: 0.8, adds: ({ jacket }) => ({ T: 0.007 * jacket }) },
  greenhouse: { term: "boiler", factor: 0.75, adds: (_, { boiler }) => ({ air: 3e-5 * min(boiler, 70) }) },
  "late log": { term: "p", factor: 1.25, adds: ({ p }) => ({ p: -0.15 * p }) },
  "sticking valve": { term: "valve", factor: 0.8, adds: ({ pipe }) => ({ T: 0.016 * pipe }) },
  "draughty drum": { term: "torque", factor: 0.75, adds: (_, { torque }) => ({ w: torque }) },
  "heated floor": { term: "valve", factor: 0.75, adds: ({ slab }) => ({ air: (0.15 * slab) / 9000 }) },
  "stiff slide": { term: "amps", factor: 0.8, adds: (_, { amps }) => ({ v: 2 * amps }) },
  "valve stem": { term: "sign(", factor: 1.5, adds: ({ v }) => ({ v: -4 * tanh(v / 0.004) }) },
  "stiff winch": { term: "sign(", factor: 1.3, adds: ({ rope }) => ({ rope: -14 * tanh(rope / 0.02) }) },
  "brimming basin": { term: "sqrt(depth)", factor: 1.3, adds: ({ depth }) => ({ depth: -0.009 * root(depth) }) },
  "header tank that spills": {
    term: "sqrt(level)",
    factor: 0.8,
    adds: ({ level }) => ({ level: -0.08 * root(level) }),
  },
  "unbalanced rotor": { term: "sin(phase)", factor: 1.4, adds: ({ phase }) => ({ w: -3 * sin(phase) }) },
  turntable: { term: "drive", factor: 0.9, adds: (_, { drive }) => ({ bearing: 0.12 * drive }) },
  "metered blower": { term: "hertz", factor: 0.9, adds: (_, { hertz }) => ({ rpm: (48 * hertz) / 9 }) },
  "orifice line": { term: "dp", factor: 0.7, adds: (_, { dp }) => ({ T: -0.006 * dp }) },
  "cold store": { term: "compressor", factor: 0.8, adds: (_, { compressor }) => ({ T: -2.4e-4 * compressor }) },
  "pipe in the wind": { term: "outside", factor: 0.75, adds: (_, { outside }) => ({ wall: outside / 700 }) },
  // An epidemic is over by the end of its baseline, so there is nothing left to go wrong.
};

/** A machine's log in which its fault is there for a `share` that depends on the sample's index: 0 for healthy, 1 for all of it. */
export function faultyLog(name, seed, length, share) {
  const [machine, { factor, adds }] = [machines[name], faults[name]];
  const rates = (x, u, t) => {
    const [healthy, size] = [machine.rates(x, u, t), (factor - 1) * share(Math.floor(t / machine.dt))];
    if (size !== 0) for (const [state, rate] of Object.entries(adds(x, u))) healthy[state] += size * rate;
    return healthy;
  };
  return logOf({ ...machine, rates }, seed, length);
}

/** Whether edits are the fault's: its term alone, changed by its factor to within 0.05. */
export function namesFault(edits, name) {
  const { term, factor } = faults[name];
  const isIt = (label) => (term.length > 1 ? label.includes(term) : label === term);
  return edits.length === 1 && isIt(edits[0].term) && abs(edits[0].to / edits[0].from - factor) <= 0.05;
}

// Invented machines in service: seasons, shifts, coarse sensors, and a load that nobody logs.
import { randomSource } from "./simulate.mjs";

const [HOUR, DAY] = [3600, 86_400];
/** A Monday in March. */
const START = Date.UTC(2025, 2, 3) / 1000;
export const dayOf = ({ t }) => (t - START) / DAY;

const rounded = (value, step) => Number((step * Math.round(value / step)).toFixed(3));

/** Noise of a given size that forgets over `steps` calls. */
function wander(random, size, steps) {
  let value = 0;
  return () => (value += -value / steps + size * Math.sqrt(2 / steps) * random.normal());
}

/** Calls `row` for each step with the day, the hour, and an outside temperature that warms from spring to summer. */
function log(step, days, random, row) {
  const weather = wander(random, 2.5, (2 * DAY) / step);
  return Array.from({ length: (days * DAY) / step }, (_, k) => {
    const [day, hour] = [(k * step) / DAY, ((k * step) % DAY) / HOUR];
    const outside = 12 - 9 * Math.cos((day + 50) / 58) + 4 * Math.cos((hour - 15) / 3.82) + weather();
    return { t: START + k * step, ...row(day, hour, outside) };
  });
}

/** An air compressor, logged hourly, so that all settles within a sample. Its cooler blocks. */
function compressor(random, days, strength) {
  const [leaks, fouling] = [wander(random, 0.02, 30), wander(random, 0.6, 100)];
  return log(HOUR, days, random, (day, hour, outside) => {
    const load = (day % 7 < 5 && hour >= 6 && hour < 20 ? 70 : 30) + 8 * random.normal();
    const kW = (8 + 0.4 * load + 0.002 * load ** 2) * (1 + leaks());
    const discharge = outside + 25 + (0.7 * kW) / strength(day) + fouling() + 0.4 * random.normal();
    return {
      load: rounded(load, 1),
      outside: rounded(outside, 0.1),
      kW: rounded(kW, 0.1),
      discharge: rounded(discharge, 0.5),
    };
  });
}

/** A dyeing bath that a controller holds at one heat by day and another by night. Cold cloth goes in unlogged. Its steam coil scales. */
function bath(random, days, strength) {
  const cloth = wander(random, 0.25, 12);
  let [liquor, trim] = [60, 0];
  return log(HOUR / 2, days, random, (day, hour, outside) => {
    if (random.uniform() < 0.25) trim = 8 * random.normal();
    const wanted = hour >= 5 && hour < 21 ? 70 : 55;
    const steam = rounded(Math.min(100, Math.max(0, 40 + trim + 3 * (wanted - liquor))), 1);
    const row = { steam, outside: rounded(outside, 0.1), liquor: rounded(liquor + 0.05 * random.normal(), 0.1) };
    liquor += (outside - liquor) / 14 + 0.09 * strength(day) * steam + cloth();
    return row;
  });
}

/** A mill that stands still at night and at weekends, in a shed whose heat is not logged. Its bearing's cooling weakens. */
function mill(random, days, strength) {
  let [feed, bearing] = [0, 10];
  return log(HOUR / 3, days, random, (day, hour, outside) => {
    if (!(day % 7 < 5 && hour >= 7 && hour < 17)) feed = 0;
    else if (feed === 0 || random.uniform() < 0.15) feed = 40 + 20 * Math.floor(4 * random.uniform());
    const amps = feed && 12 + 0.3 * feed + 0.5 * random.normal();
    const row = { feed, amps: rounded(amps, 0.1), bearing: rounded(bearing + 0.2 * random.normal(), 0.5) };
    bearing += 0.3 * amps - (bearing - 10 - outside / 4) * (0.08 + (feed > 0 ? 0.2 * strength(day) : 0));
    return row;
  });
}

/** `watched` is the signal in which the fault shows. */
export const inService = {
  compressor: { simulate: compressor, controls: "load,outside", watched: "discharge" },
  bath: { simulate: bath, controls: "steam,outside", watched: "liquor" },
  mill: { simulate: mill, controls: "feed", watched: "bearing" },
};

/** `strength(day)` is that of the part that fails, where 1 is healthy. */
export const serviceLog = (name, seed, days, strength = () => 1) =>
  inService[name].simulate(randomSource(seed), days, strength);

// A fridge on a thermostat, logged every 10 s. Its door, which is not logged, opens for a minute about once an hour.
import { randomSource } from "./simulate.mjs";

const [STEP, NOISE] = [10, 0.012];
export const DAY = 86_400;

/** `strength(t)` is the compressor's, where 1 is healthy. */
export function fridgeLog(seed, duration, strength = () => 1, hasDoor = () => true) {
  const [doors, sensor] = [randomSource(seed), randomSource(seed + 1000)];
  const rows = [];
  for (let t = 0, T = 5, on = 0, opened = -Infinity; t < duration; t += STEP) {
    const reading = T + NOISE * sensor.normal();
    on = reading > 6 ? 1 : reading < 3 ? 0 : on;
    if (doors.uniform() < STEP / 4000 && hasDoor(t)) opened = t;
    rows.push({ t, T: reading, on });
    const leak = 1 / 6000 + Number(t < opened + 60) / 700;
    for (let second = 0; second < STEP; second++) T += (22 - T) * leak - 0.008 * strength(t) * on;
  }
  return rows;
}

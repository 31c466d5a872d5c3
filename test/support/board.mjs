// A board with two heaters under PI control, logged as the TCLab of docs/results.md is: each run in a file, from t = 0.
import { randomSource } from "./simulate.mjs";

const clamp = (value) => Math.min(100, Math.max(0, value));

/** Between `weak.from` and `weak.to`, the first heater gives only 70 % of its heat. */
export function boardRows(seed, length, weak = { from: Infinity, to: Infinity }) {
  const random = randomSource(seed);
  const [T, glow, integral, target] = [
    [55, 48],
    [50, 50],
    [50, 50],
    [55, 48],
  ];
  return Array.from({ length }, (_, t) => {
    if (t % 200 === 100) [55, 48].forEach((usual, i) => (target[i] = usual + 10 * (random.uniform() - 0.5)));
    const read = T.map((value) => Math.round(100 * (value + 0.05 * random.normal())) / 100);
    const Q = read.map((value, i) => {
      integral[i] = clamp(integral[i] + 0.05 * (target[i] - value));
      return Math.round(100 * clamp(integral[i] + 7 * (target[i] - value))) / 100;
    });
    for (let step = 0; step < 10; step++) {
      const gain = t >= weak.from && t < weak.to ? 0.7 : 1;
      T[0] += 0.1 * (0.156 - 0.0087 * T[0] + 0.0029 * T[1] + 0.0037 * gain * glow[0]);
      T[1] += 0.1 * (0.138 + 0.0034 * T[0] - 0.0088 * T[1] + 0.0019 * glow[1]);
      glow.forEach((value, i) => (glow[i] += (0.1 * (Q[i] - value)) / 22));
    }
    return { t, Q1: Q[0], Q2: Q[1], T1: read[0], T2: read[1] };
  });
}

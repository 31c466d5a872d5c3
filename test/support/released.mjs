// What each release stored and offered: see test/released/README.md.
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { plants } from "./plants.mjs";
import { randomSource, regimesOf } from "./simulate.mjs";

const FOLDER = fileURLToPath(new URL("../released", import.meta.url));

export const RELEASES = fs.readdirSync(FOLDER).filter((name) => /^\d/.test(name));
export const releasedPath = (...parts) => path.join(FOLDER, ...parts);
export const readReleased = (...parts) => JSON.parse(fs.readFileSync(releasedPath(...parts), "utf8"));

const [healthy, faulty] = regimesOf(plants.oven).map(({ equations }) => equations);
const [weakens] = plants.oven.changes;

/** The oven behind the stored state. Its heater is weak from 6000 s to 9000 s, and again from 11,000 s. */
export const storedOven = {
  plant: { ...plants.oven, duration: 13000, changes: [weakens, { at: 9000, set: healthy }, { ...weakens, at: 11000 }] },
  settings: { controls: "power", learn: "3000" },
  faulty,
};

/** The path and type of every value within this one. The items of an array share a path. */
export function shapeOf(value, at = "") {
  if (value === null || value === undefined) return [];
  if (typeof value !== "object") return [`${at} ${typeof value}`];
  const parts = Object.entries(value).map(([key, part]) => shapeOf(part, `${at}/${Array.isArray(value) ? "" : key}`));
  return [...new Set(parts.flat())];
}

/** A hum with no equation, which is louder from 1000 s to 1400 s, and from 3000 s on. */
export function storedHum() {
  const random = randomSource(2);
  const level = (t) => ((t >= 1000 && t < 1400) || t >= 3000 ? 0.3 : 0.2);
  return Array.from({ length: 3200 }, (_, t) => ({ t, hum: level(t) + 0.01 * random.normal() }));
}

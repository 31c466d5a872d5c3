/** Sensors that have jumped: how far each reads from the value that the equations describe. */
import type { Model, Regime } from "../model/document";
import { baselineOf } from "../model/regimes";
import { own } from "../own";
import type { Sample } from "../sample";
import { median } from "../statistics";
import type { Shift } from "./inquiry";

/** A sensor is back where it was if less than this share of its last move is left. */
const BACK = 0.35;
/** Readings from which a level is taken. */
const LEVEL_READINGS = 30;
/** A level that has moved no further than it wanders in this many samples, or than its noise, has not moved. */
const WANDER_SAMPLES = 300;

export const levelOf = (samples: readonly Sample[], state: number): number =>
  median(
    samples
      .map(({ values }) => values[state])
      .filter(Number.isFinite)
      .slice(-LEVEL_READINGS),
  );

/** The model's offsets after these shifts. */
export function shiftedOffsets(model: Model, shifts: Shift[], samples: readonly Sample[]): Regime["offsets"] {
  const offsets = new Map(Object.entries(model.offsets));
  for (const { state, size, level = NaN } of shifts) {
    const name = model.states[state];
    const moved = size ?? (levelOf(samples, state) - level || 0);
    const healthy = own(baselineOf(model).offsets, name) ?? 0;
    const offset = (offsets.get(name) ?? 0) + moved;
    const { residual = 0, processNoise = 0 } = own(model.calibration, name) ?? {};
    const wander = size === undefined ? processNoise * Math.sqrt(WANDER_SAMPLES * model.step) : 0;
    const isBack = Math.abs(offset - healthy) <= Math.max(BACK * Math.abs(moved), residual, wander);
    offsets.set(name, isBack ? healthy : offset);
  }
  return Object.fromEntries([...offsets].filter(([, offset]) => offset !== 0));
}

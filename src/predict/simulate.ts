/** Runs a model over logged controls. */
import { SindyError } from "../errors";
import type { Model } from "../model/document";
import { Dynamics } from "../model/dynamics";
import { parseModel } from "../model/schema";
import { Observer } from "../noise/observer";
import { own } from "../own";
import { signalsOf } from "../sample";
import { wrapped } from "../travel";
import { Observations } from "./observations";

/**
 * Gives each sample's time and signals. A state follows its readings while they last, and runs free wherever they are
 * null. The states are null until the run can start, which takes a value of every signal; and again from a gap, or
 * from where the model blows up, until each has been read anew.
 */
export function simulate(
  model: Model,
  samples: readonly object[],
): { t: number; values: Record<string, number | null> }[] {
  const checked = parseModel(model);
  const { states, features = [] } = checked;
  const names = signalsOf(checked);
  const [dynamics, observations] = [new Dynamics(checked), new Observations()];
  const observer = new Observer(dynamics, checked);
  const wraps = states.map((state) => own(checked.wraps, state));
  const known = names.map(() => NaN);
  const missing = new Set(names);
  let isRunning = false;
  const stop = () => {
    known.fill(NaN, 0, states.length);
    isRunning = false;
  };

  const rows = [samples].flat().map((sample) => {
    const before = observations.latest?.t;
    if (!observations.add(sample)) {
      throw new SindyError("time", 'A sample has no time. Give each one its seconds in "t".');
    }
    const { t, values } = observations.observations[observations.observations.length - 1];
    if (t !== before && observations.observations.length === 1) stop();
    const readings = names.map((name, i) => own(values, name) ?? (i < states.length ? NaN : known[i]));
    if (isRunning && t !== before && observer.follow({ t, values: readings }) !== "complete") stop();
    for (const [i, reading] of readings.entries()) {
      if (Number.isNaN(reading)) continue;
      known[i] = reading;
      missing.delete(names[i]);
    }
    if (!isRunning && (isRunning = !known.some(Number.isNaN))) observer.start({ t, values: [...known] });
    if (isRunning) dynamics.field.held = new Map(features.map((key) => [key, observations.feature(key)]));
    const run = dynamics.readings().map((value, i) => (wraps[i] ? wrapped(value, wraps[i]) : value));
    const valueOf = (i: number) => (i >= states.length ? known[i] : isRunning ? run[i] : NaN);
    return {
      t,
      values: Object.fromEntries(names.map((name, i) => [name, Number.isNaN(valueOf(i)) ? null : valueOf(i)])),
    };
  });
  if (rows.length === 0 || missing.size === 0) return rows;
  throw new SindyError(
    "signal",
    `No sample has a value of ${[...missing].join(", ")}. The model needs one to start from.`,
  );
}

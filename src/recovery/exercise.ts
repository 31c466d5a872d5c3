/** A dead heater looks well while it is off. So no change is called over until the controls that were on have been on again. */
import type { Variables } from "../library/variables";
import type { Model } from "../model/document";
import { equationsOf } from "../model/equation";
import type { Sample } from "../sample";
import { rootMeanSquare } from "../statistics";

/** A control is on above this share of its size before the alarm. */
const ON = 0.25;
/** It must be on again for as many samples as it was, within these bounds. */
const FEWEST = 16;
const MOST = 128;

/** Plain JSON. */
export interface Exercise {
  signal: number;
  on: number;
  needed: number;
  done: number;
}

/** `samples` raised an alarm that concerns `states`. */
export function exercisesFor(model: Model, variables: Variables, states: number[], samples: Sample[]): Exercise[] {
  const terms = equationsOf(model, variables).flatMap(({ state, terms }) => (states.includes(state) ? terms : []));
  const used = new Set(terms.flatMap(({ uses }) => uses.map((variable) => variables.source(variable))));
  return model.controls.flatMap((_, i) => {
    const signal = model.states.length + i;
    const sizes = samples.map(({ values }) => Math.abs(values[signal]) || 0);
    const on = ON * rootMeanSquare(sizes);
    const needed = Math.min(MOST, Math.max(FEWEST, sizes.filter((size) => size > on).length));
    return used.has(signal) && on > 0 ? { signal, on, needed, done: 0 } : [];
  });
}

/** While the change `isShowing`, nothing counts. */
export function exercise(exercises: readonly Exercise[], { values }: Sample, isShowing: boolean): void {
  for (const each of exercises) each.done = isShowing ? 0 : each.done + Number(Math.abs(values[each.signal]) > each.on);
}

export const isExercised = (exercises: readonly Exercise[]): boolean =>
  exercises.every(({ needed, done }) => done >= needed);

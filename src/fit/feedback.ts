/** Under feedback, a control answers each reading of a state, noise and all. Regression may then find the controller, not the plant. */
import type { Layout, Sample } from "../sample";
import { dot } from "../statistics";
import type { Work } from "../work";
import { isTrue } from "./select";
import type { Workspace } from "./workspace";

/** A control holds a state if its steps and the state's have this correlation. */
const ANSWERS = 0.3;
/** No equation of a plant can predict a reading to within this share of the reading's noise. */
const TOO_GOOD = 0.5;
/** A state whose whole range is below this many times its noise has had one set point, and shows nothing of the plant. */
const HELD = 25;

const correlation = (a: number[], b: number[]) => dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0;

/** For each control, the state that it holds, or -1. */
export function heldStates({ states, controls }: Layout, samples: readonly Sample[]): number[] {
  const stepsOf = (signal: number) =>
    samples.map(({ values, gap }, k) => (k > 0 && !gap && values[signal] - samples[k - 1].values[signal]) || 0);
  const moves = controls.length > 0 ? states.map((_, state) => stepsOf(state)) : [];
  return controls.map((_, i) => {
    const steps = stepsOf(states.length + i);
    // A control that passes noise on turns back at most steps. One that is set, or that drifts, does not.
    if (correlation(steps.slice(1), steps.slice(0, -1)) > -ANSWERS / 2) return -1;
    const answers = moves.map((other) => Math.abs(correlation(steps, other)));
    return Math.max(...answers) < ANSWERS ? -1 : answers.indexOf(Math.max(...answers));
  });
}

/** Drops each equation that describes a controller. Only the state's level is then watched, and the effort. */
export function* dropControllers(space: Workspace, open: readonly number[]): Work {
  const { layout, surveys } = space.task;
  for (const state of new Set(heldStates(layout, space.recording.samples))) {
    if (!open.includes(state)) continue;
    const [fit, { noise, range }] = [space.fits[state], surveys[state]];
    const isController = fit.noise < TOO_GOOD * noise || (range[1] - range[0] < HELD * noise && !isTrue(fit));
    if (fit.order === 0 || !isController) continue;
    space.noise[state] = noise;
    space.predictive.delete(state);
    yield* space.adopt({ state, order: 1 }, []);
  }
}

/** An asset's controls come and go with what it sends. Each of these gives the plan for going on, if one is needed. */
import { guessControls } from "./choice";
import type { Readings } from "./frame";
import { bestFits, shortNames } from "./names";
import type { RunPlan, SignalRun } from "./run";

/** With the fields among the first frames that may be controls. */
export function withGuesses(run: SignalRun, frames: readonly Readings[]): RunPlan | undefined {
  const guesses = guessControls(frames, run.binding.bound);
  const names = shortNames(
    guesses.map(({ field }) => field),
    run.states,
  );
  const controls = guesses.flatMap((guess, i) => (run.states.includes(names[i]) ? [] : { ...guess, name: names[i] }));
  return controls.length > 0 ? run.with(controls, { guessed: true }) : undefined;
}

/** With the absent controls that these fields bring. `named` are those of the settings. */
export function withArrivals(run: SignalRun, news: string[], named: string[]): RunPlan | undefined {
  const { guessed, absent: before = [] } = run.facts;
  const absent = before.filter((name) => bestFits(name, news).length === 0);
  if (absent.length === before.length) return undefined;
  const all = guessed ? [...run.controls, ...before] : named.map((name) => run.controlFor(name));
  return run.with(
    all.flatMap((name) => (absent.includes(name) ? [] : { name })),
    { guessed, absent },
  );
}

export function withoutControls(run: SignalRun, gone: string[]): RunPlan | undefined {
  const { guessed, absent = [] } = run.facts;
  const left = run.controls.filter((name) => !gone.includes(name)).map((name) => ({ name }));
  return gone.length > 0 ? run.with(left, { guessed, absent: [...absent, ...gone] }) : undefined;
}

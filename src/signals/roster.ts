/** An asset's controls come and go with what it sends. These tell which, and give the plan for going on. */
import type { SindyError } from "../errors";
import type { Fields } from "./binding";
import { guessControls } from "./choice";
import type { Readings } from "./frame";
import { bestFits, shortNames } from "./names";
import type { RunPlan, SignalRun } from "./run";

/**
 * The error for the named signals that have not arrived. A live feed need not repeat a control that is held; a file
 * must. Different machines may share one list of controls, so only a list that fits none of them is a mistake.
 */
export function missingFrom(
  run: SignalRun,
  fields: Fields,
  ofFile: boolean,
  fitsSome: boolean,
): SindyError | undefined {
  const isHeld = (control: number) => !ofFile && Number.isFinite(run.alignment.state.controls[control].value);
  const isAnothers = (control: number) => fitsSome && run.unheard.includes(run.controls[control]);
  return run.binding.missing(fields, (signal) => {
    const control = signal - run.states.length;
    return control >= 0 && (run.facts.guessed || isHeld(control) || isAnothers(control));
  });
}

/** The `named` controls of which there has been no sign. */
export const absentFrom = (run: SignalRun, fields: Fields, named: string[]): string[] =>
  run.unheard.filter((name) => named.includes(name) && bestFits(name, fields.all.keys()).length === 0);

export const unboundIn = (run: SignalRun): string[] =>
  run.controls.filter((_, i) => run.binding.bound[run.states.length + i] === null);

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

/** How an asset's signals go on after an edit of the settings, or under a model that was sent in. */
import { z } from "zod";
import { SindyError } from "../errors";
import { foreignModel } from "../model/agreement";
import { signalsOf, type Layout } from "../sample";
import { real } from "./align/rhythm";
import { newAlignment, type AlignmentState } from "./align/state";
import { bestFits, listed } from "./names";
import type { SignalsSettings } from "./settings";

/** A signal as it has been made so far, with its latest value. */
export const forerunnerSchema = z.object({
  name: z.string(),
  field: z.string().optional(),
  /** Of a `spare` one, only the value is wanted. */
  role: z.enum(["state", "control", "guess", "spare"]),
  value: real,
});
export type Forerunner = z.infer<typeof forerunnerSchema>;

/** Signals by name, and what each one's field is looked for by. */
export interface Cast extends Layout {
  wanted: string[];
  guessed?: boolean;
  /** Set where it differs from what the settings alone would give, for the sake of a model. */
  inherited?: boolean;
}

type Lists = Pick<SignalsSettings, "states" | "controls">;

export const castOf = ({ states, controls }: Layout): Cast => ({ states, controls, wanted: [...states, ...controls] });

function fieldOf(name: string, fields: readonly string[]): string | undefined {
  const fitting = bestFits(name, fields);
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** The signals that are being made. */
export function forerunnersIn(
  run: Cast & { bound: (string | null)[]; alignment: AlignmentState },
  fields: readonly string[],
): Forerunner[] {
  const { tracks, controls } = run.alignment;
  return signalsOf(run).map((name, i) => {
    const control = i < tracks.length ? undefined : controls[i - tracks.length];
    return {
      name,
      field: run.bound[i] ?? fieldOf(run.wanted[i], fields),
      role: !control ? "state" : run.guessed ? "guess" : "control",
      value: control ? (control.values.at(-1) ?? control.value) : tracks[i].newestValue,
    };
  });
}

/** An alignment that follows a break, and waits for no signal that has had a value: a control holds, and a sensor may be dead. */
export function alignmentAfter(
  earlier: Forerunner[],
  cast: Cast,
  fields: readonly string[],
  broken: boolean,
): AlignmentState {
  const alignment = { ...newAlignment(cast.states.length, cast.controls.length), broken };
  signalsOf(cast).forEach((name, i) => {
    const field = fieldOf(cast.wanted[i], fields);
    const known = earlier.find((signal) => signal.name === name || (field !== undefined && signal.field === field));
    if (i < cast.states.length) alignment.tracks[i].newestValue = known?.value ?? NaN;
    else alignment.controls[i - cast.states.length].value = known?.value ?? NaN;
  });
  return alignment;
}

/** A field that is named in a new way keeps the name that the equations know it by. */
function renamed(cast: Cast, earlier: Pick<Forerunner, "name" | "field">[], fields: readonly string[]): Cast {
  const names = signalsOf(cast);
  cast.wanted.forEach((wanted, i) => {
    const field = fieldOf(wanted, fields);
    const known = earlier.find((signal) => field !== undefined && signal.field === field)?.name;
    if (known !== undefined && !names.includes(known)) names[i] = known;
  });
  const inherited = signalsOf(cast).some((name, i) => name !== names[i]);
  const controls = names.splice(cast.states.length);
  return { states: names, controls, wanted: cast.wanted, ...(inherited && { inherited }) };
}

/** The signals that the settings give, and in whichever list they leave open, the earlier ones that a model may need. */
export function succeeding(signals: Forerunner[], given: Cast, settings: Lists, fields: readonly string[]): Cast {
  const earlier = signals.filter(({ role }) => role !== "spare");
  const cast = renamed(given, earlier, fields);
  const { states, controls, wanted } = cast;
  const left = earlier.filter(({ name, field }) => field !== undefined && !signalsOf(cast).includes(name));
  const isState = ({ role }: Forerunner) =>
    settings.states.length === 0 && (role === "state" || (role === "control" && settings.controls.length > 0));
  const [more, guesses] = [left.filter(isState), settings.controls.length > 0 ? [] : left.filter((s) => !isState(s))];
  if (more.length + guesses.length === 0) return cast;
  const [namesOf, fieldsOf] = [
    (signals: Forerunner[]) => signals.map(({ name }) => name),
    (signals: Forerunner[]) => signals.map(({ name, field }) => field ?? name),
  ];
  return {
    states: [...states, ...namesOf(more)],
    controls: [...controls, ...namesOf(guesses)],
    wanted: [...wanted.toSpliced(states.length, 0, ...fieldsOf(more)), ...fieldsOf(guesses)],
    ...(guesses.length > 0 && { guessed: true }),
    inherited: true,
  };
}

/** A model's signals, where the settings name none. `known` gives the field of a signal that is being made. */
export function castFor(model: Layout, settings: Lists, known: Forerunner[], fields: readonly string[]): Cast {
  const signals = signalsOf(model).map((name) => ({
    name,
    field: known.find((signal) => signal.name === name)?.field ?? fieldOf(name, fields),
  }));
  const typed = renamed(castOf(settings), signals, fields);
  const wantedFor = (name: string) =>
    typed.wanted[signalsOf(typed).indexOf(name)] ??
    (fieldOf(name, fields) === undefined ? (known.find((signal) => signal.name === name)?.field ?? name) : name);
  const states = typed.states.length > 0 ? typed.states : model.states;
  const controls = (typed.controls.length > 0 ? typed.controls : model.controls).filter((c) => !states.includes(c));
  const wanted = [...states, ...controls].map(wantedFor);
  return { states, controls, wanted, ...(typed.inherited && { inherited: true }) };
}

/** Throws if a model is of another machine, or needs signals that the settings leave out. */
export function checkCast(model: Layout, cast: Cast, known: Forerunner[], fields: readonly string[]): void {
  const isKnown = (name: string) => known.some((signal) => signal.name === name) || bestFits(name, fields).length > 0;
  const strangers = model.states.filter((name) => !isKnown(name));
  if (strangers.length > 0) throw foreignModel(strangers, [...fields]);
  const unnamed = [
    ...model.states.filter((name) => !cast.states.includes(name)),
    ...model.controls.filter((name) => !signalsOf(cast).includes(name)),
  ];
  if (unnamed.length === 0) return;
  throw new SindyError(
    "model",
    `The model needs ${listed(unnamed)}, which the settings leave out, so it was not taken. Correct "states" and "controls", and send it again.`,
  );
}

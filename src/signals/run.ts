/** One choice of an asset's signals, with the fields that they come in, and their alignment into samples. */
import { captionIn, type Caption, type Captions } from "../captions";
import { signalsOf, type Layout } from "../sample";
import { Alignment, type AlignmentSink } from "./align/alignment";
import { withControls, type AlignmentState } from "./align/state";
import { Binding, type FieldReport, type Fields } from "./binding";
import { bestFits, fit, LOOSE_FIT } from "./names";
import type { SavedRun } from "./saved";
import type { SignalsSettings } from "./settings";

/** What is known of the controls, beside their names. */
export interface ControlFacts {
  /** Set where the user named none, and these are fields that may be some. */
  guessed?: boolean;
  /** Those that this asset has not sent, or that its last file lacked. */
  absent?: string[];
}

export type RunPlan = Layout & Partial<Omit<SavedRun, "alignment">> & { alignment?: AlignmentState };

/** A control to go on with: one that is there already, or a new one, with its latest value if it has had one. */
export interface NextControl {
  name: string;
  field?: string;
  value?: number;
}

export class SignalRun implements Layout {
  readonly states: string[];
  readonly controls: string[];
  readonly facts: ControlFacts;
  /** What each signal's field is looked for by. */
  readonly wanted: string[];
  readonly inherited?: boolean;
  readonly binding: Binding;
  readonly alignment: Alignment;

  constructor(
    { states, controls, wanted = [...states, ...controls], bound, alignment, guessed, absent, inherited }: RunPlan,
    settings: SignalsSettings,
    sink: AlignmentSink,
  ) {
    [this.states, this.controls, this.wanted, this.inherited] = [states, controls, wanted, inherited];
    this.facts = { ...(guessed !== undefined && { guessed }), ...(absent?.length && { absent }) };
    this.binding = new Binding(wanted, bound);
    this.alignment = new Alignment({ states, controls }, settings, sink, alignment);
  }

  /** The controls that have never had a value. */
  get unheard(): string[] {
    const { controls } = this.alignment.state;
    return this.controls.filter((_, i) => Number.isNaN(controls[i].value) && controls[i].times.length === 0);
  }

  /** The user's labels count for most, then what payloads say, then what a field's own name does. */
  captions(said: ReadonlyMap<string, Caption>, labels: SignalsSettings["labels"]): Captions | undefined {
    const entries = signalsOf(this).flatMap((signal, i) => {
      const field = this.binding.bound[i] ?? signal;
      const label = labels.find(([name]) => name === signal) ?? labels.find(([name]) => fit(name, field) < LOOSE_FIT);
      const { unit } = captionIn(field);
      const caption = { ...captionIn(signal), ...(unit && { unit }), ...said.get(field), ...label?.[1] };
      return Object.keys(caption).length > 0 ? [[signal, caption] as const] : [];
    });
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }

  /** The name of the control that is looked for by this name. */
  controlFor(wanted: string): string {
    return this.controls[this.wanted.indexOf(wanted) - this.states.length] ?? wanted;
  }

  /** The plan for going on, with no break in the samples, with other controls. */
  with(next: NextControl[], facts: ControlFacts): RunPlan {
    const { states, wanted, binding } = this;
    const places = next.map(({ name }) => this.controls.indexOf(name));
    const kept = <Item>(items: Item[], fresh: (control: NextControl) => Item) => [
      ...items.slice(0, states.length),
      ...next.map((control, i) => (places[i] < 0 ? fresh(control) : items[states.length + places[i]])),
    ];
    const alignment = withControls(this.alignment.state, places);
    next.forEach(({ value }, i) => value !== undefined && Object.assign(alignment.controls[i], { value, apart: 0 }));
    return {
      states,
      controls: next.map(({ name }) => name),
      wanted: kept(wanted, ({ name, field }) => field ?? name),
      bound: kept(binding.bound, () => null),
      alignment,
      inherited: this.inherited,
      ...facts,
    };
  }

  save(): SavedRun {
    const { states, controls, wanted, binding, alignment, facts, inherited } = this;
    return { states, controls, wanted, bound: binding.bound, alignment: alignment.state, inherited, ...facts };
  }
}

/** Each of these fields, with its latest reading and the signal that it gives, if any. */
export function inventoryOf(seen: string[], fields: Fields, run?: SignalRun): FieldReport[] {
  const [latest, signals] = [fields.latestReadings(), run ? signalsOf(run) : []];
  return seen.map((field) => ({
    field,
    latest: latest.get(field),
    signal:
      signals[run?.binding.bound.indexOf(field) ?? -1] ?? signals.find((name) => bestFits(name, [field]).length > 0),
    unit: (fields.captions.get(field) ?? captionIn(field)).unit,
  }));
}

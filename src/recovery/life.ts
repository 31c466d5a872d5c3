/**
 * An asset's life, as a state machine. This table is all of it: what may happen in each phase, and where that leads.
 * The supervisor decides which trigger a sample or an answer amounts to. See docs/architecture.md.
 */
import type { Change } from "./change";

export const LIFE_PHASES = [
  /** There is no model. */
  "unmodelled",
  /** A typed model is being measured against the first samples. */
  "calibrating",
  /** The model in force explains the samples. It is a healthy regime, or a known fault. */
  "steady",
  /** There has been an alarm, and update is asked about it as the samples grow. Its best guess is watched. */
  "explaining",
  /** Update has asked for a fixed window of samples. Nothing is watched until it is full. */
  "collecting",
  /** Update has decided, but may yet correct itself without a new alarm. */
  "confirming",
  /** Three quick changes have proved to be one change that no edits describe. It is only checked for its end. */
  "unexplained",
  /** No update answers, so the terms in force are fitted anew as samples come. */
  "refitting",
] as const;

export type LifePhase = (typeof LIFE_PHASES)[number];

export const hasChange = (phase: LifePhase): boolean => LIFE_PHASES.indexOf(phase) > LIFE_PHASES.indexOf("steady");

export type Trigger =
  /** A message: a model with a calibration or without one, or a command. */
  | ("model" | "typed" | "relearn" | "accept")
  /** A detector: a new change, or the third in quick succession. */
  | ("alarm" | "relapse")
  /** Update's answer, or its absence. `settled` also ends a phase that has lasted long enough. */
  | ("undecided" | "deferred" | "decided" | "settled" | "unanswered");

type Transitions = Partial<Record<Trigger, LifePhase>>;

const ALWAYS: Transitions = { model: "steady", typed: "calibrating", relearn: "unmodelled" };
const ANSWERS: Transitions = {
  undecided: "explaining",
  deferred: "collecting",
  decided: "confirming",
  settled: "steady",
  unanswered: "refitting",
};
const SURPRISES: Transitions = { alarm: "explaining", relapse: "unexplained" };

export const TRANSITIONS: Record<LifePhase, Transitions> = {
  unmodelled: ALWAYS,
  calibrating: ALWAYS,
  steady: { ...ALWAYS, alarm: "explaining", accept: "steady" },
  explaining: { ...ALWAYS, ...ANSWERS, ...SURPRISES, accept: "explaining" },
  collecting: { ...ALWAYS, ...ANSWERS, accept: "collecting" },
  confirming: { ...ALWAYS, ...ANSWERS, ...SURPRISES, unanswered: "steady", accept: "steady" },
  unexplained: {
    ...ALWAYS,
    ...ANSWERS,
    ...SURPRISES,
    undecided: "unexplained",
    unanswered: "unexplained",
    accept: "unexplained",
  },
  refitting: { ...ALWAYS, ...ANSWERS, ...SURPRISES, accept: "refitting" },
};

/** Plain JSON. */
export interface LifeState {
  phase: LifePhase;
  /** The change in hand, in every phase from `explaining` on. */
  change?: Change;
  /** How many changes there have been. */
  changes: number;
  /** A pause withholds samples, and leaves the phase as it is. */
  paused: boolean;
}

export class Life {
  constructor(private state: LifeState = { phase: "unmodelled", changes: 0, paused: false }) {}

  get phase(): LifePhase {
    return this.state.phase;
  }

  get change(): Change | undefined {
    return this.state.change;
  }

  get changes(): number {
    return this.state.changes;
  }

  get paused(): boolean {
    return this.state.paused;
  }

  /** Whether a change is in hand that no model is known to explain. */
  get isOpen(): boolean {
    return this.change !== undefined && this.phase !== "confirming";
  }

  /** Whether people should hear of that: `accept` leaves a change to be explained quietly, and it may be a healthy regime. */
  get isAlarmed(): boolean {
    return this.isOpen && !this.change?.accepted && !this.change?.quiet;
  }

  fire(trigger: Exclude<Trigger, "alarm">): void {
    const phase = this.next(trigger);
    this.state = { ...this.state, phase, change: hasChange(phase) ? this.change : undefined };
  }

  /** Fires `alarm`, and gives the change its number. */
  raise(found: Omit<Change, "id">): Change {
    const change = { id: this.state.changes + 1, ...found };
    this.state = { ...this.state, phase: this.next("alarm"), change, changes: change.id };
    return change;
  }

  pause(paused: boolean): void {
    this.state = { ...this.state, paused };
  }

  save(): LifeState {
    return this.state;
  }

  private next(trigger: Trigger): LifePhase {
    const phase = TRANSITIONS[this.phase][trigger];
    if (!phase) throw new Error(`"${trigger}" cannot happen while an asset is ${this.phase}`);
    return phase;
  }
}

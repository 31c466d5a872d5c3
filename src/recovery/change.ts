/** The record of one change, from its alarm until its explanation has held for a while. Plain JSON. */
import type { Location } from "../detect/detector";
import type { Model } from "../model/document";
import { isHealthy } from "../model/regimes";
import { keepable, type Sample } from "../sample";
import type { Answer, Inquiry, Shift } from "../update/inquiry";
import type { Exercise } from "./exercise";

/** The first look comes with this many samples; each later one when they have grown by a share, or by the most. */
const FIRST_LOOK = 8;
const EARLY_GROWTH = 0.08;
const LATE_GROWTH = 0.2;
const DECIDED_GROWTH = 1.5;
const EARLY = 400;
/** A look costs more for each state, so beyond this many, looks are spaced out in proportion. */
const FEW_STATES = 6;
const LONGEST_BETWEEN_LOOKS = 1000;
/** Past this many samples, the second quarter is dropped: the first tells most about the change, the last about now. */
const MOST_SAMPLES = 4096;
/** A decided explanation can be revised, with no new alarm, until the change is this many samples old. */
const PROBATION = 2000;
/** A change is quick if it comes within this many samples of the one before. */
const RELAPSE = 600;
/** It is sudden if it shows within this many. */
const SUDDEN = 32;
/** An unexplained change surprises all the time, so its latest samples are tested for its end: this many at each look in turn. */
const RECENT = [300, 100];
/** What follows a change within this many samples, or this many of its inputs' lags, is part of it; but not for ever. */
const UNFOLDING_SAMPLES = 20;
const UNFOLDING_LAGS = 2;
const MOST_RESTARTS = 8;
/** A healthy regime has this many samples to prove itself. */
const HELD_BACK = 32;
/** An explanation fits ill if it leaves this many times the baseline's residual. */
const ILL_FITTING = 2;

/** Ages are counts of samples since the onset. Times will not do, since a clock can go back. */
export interface Change extends Omit<
  Inquiry,
  "change" | "unexplained" | "limited" | "persists" | "ended" | "withheld" | "timezone"
> {
  id: number;
  /** The model from before the change. */
  reference: Model;
  /** The states that the alarm concerned, and whether the latest best guess fitted ill. */
  states: number[];
  isIllFitting?: boolean;
  /** Where this change came quickly after another in those states: the model from before both. */
  earlier?: Model;
  /** The age at which the next look is due; or while waiting, the time. */
  due: number;
  wait?: number;
  /** The age at which its samples last started afresh because it was still unfolding, and how often they have. */
  restartedAt: number;
  restarts: number;
  /** Surprises are ignored up to this age, having just been looked into; and for how long they last were. */
  ignoreUntil: number;
  ignoredFor: number;
  /** With `accepted`: the baseline that it departs from stays healthy too. */
  keepsOld?: boolean;
  /** The samples from the onset of the unexplained change that it follows, to its own. */
  lead?: number;
  /** Whether a prediction found it, and what the controls must do before it is called over. */
  departed?: boolean;
  exercises: Exercise[];
  /** What the user called it before it was explained. */
  name?: string;
}

const spacingOf = ({ states }: Model) => Math.max(1, states.length / FEW_STATES);
const firstLookAt = (model: Model) => Math.round(FIRST_LOOK * spacingOf(model));

/** How many of `samples` came after the onset. */
export const ageAt = (samples: Sample[], { onset }: Location): number => samples.length - 1 - onset;

/** The samples to explain. The onset is only an estimate, so they start halfway from it to the newest. */
function windowAfter(samples: Sample[], onset: number): Sample[] {
  return samples.slice(Math.ceil((onset + samples.length - 1) / 2));
}

export function newChange(reference: Model, recent: Sample[], location: Location): Omit<Change, "id"> {
  const { onset, shifts, states, jumps } = location;
  const age = ageAt(recent, location);
  const samples = windowAfter(recent, onset);
  return {
    look: 0,
    onset: recent[jumps.length > 0 ? onset + 1 : onset].t,
    alarm: recent[recent.length - 1].t,
    reference,
    samples,
    age,
    delay: age,
    shifts,
    states,
    due: age + Math.max(0, firstLookAt(reference) - samples.length),
    restartedAt: age,
    restarts: 0,
    ignoreUntil: 0,
    ignoredFor: 0,
    exercises: [],
  };
}

export function addSample(change: Change, sample: Sample): void {
  const { samples } = change;
  change.age++;
  if (samples.push(keepable(sample)) <= MOST_SAMPLES) return;
  change.suspect = undefined;
  samples.splice(MOST_SAMPLES / 4, MOST_SAMPLES / 4);
  samples[MOST_SAMPLES / 4] = { ...samples[MOST_SAMPLES / 4], gap: true };
}

/** Whether something that began `span` samples ago is this change still unfolding. `lag` is in samples too. */
export const isUnfolding = ({ age, restartedAt, restarts }: Change, span: number, lag: number): boolean =>
  restarts < MOST_RESTARTS && age - span - restartedAt <= Math.max(UNFOLDING_SAMPLES, UNFOLDING_LAGS * lag);

/** The change is still unfolding: only what follows can show where it ends. */
export function restartSamples(change: Change, recent: Sample[], location: Location): void {
  const isNew = (shift: Shift) => shift.size !== undefined || change.shifts.every(({ state }) => state !== shift.state);
  change.shifts = [...change.shifts, ...location.shifts.filter(isNew)];
  change.samples = windowAfter(recent, location.onset);
  change.due = change.age + Math.max(1, firstLookAt(change.reference) - change.samples.length);
  change.restartedAt = change.age;
  change.delay = ageAt(recent, location);
  change.restarts++;
  change.suspect = undefined;
}

/** Where not even its best explanation fits, a change may have spread to any state. */
export const sharesStates = ({ states, isIllFitting = false }: Change, location: Location): boolean =>
  isIllFitting || location.states.some((state) => states.includes(state));

export const fitsIll = ({ misfit }: Answer): boolean => Math.max(...misfit) > ILL_FITTING;

/** Whether a further change comes so soon after this one that it may be the same one misread. */
export const isQuick = ({ age }: Change): boolean => age < RELAPSE;

/** Whether something that began `span` samples ago is plainly no part of this change: it is sudden, and comes long after. */
export const isApart = ({ age, isIllFitting }: Change, span: number): boolean =>
  !isIllFitting && span <= SUDDEN && age - span >= RELAPSE;

/** Whether a change whose alarm is held back has stopped looking like a healthy regime. `model` is update's best guess. */
export const isSuspicious = ({ samples }: Change, answer: Answer, model: Model): boolean =>
  answer.verdict === "recovered" || (samples.length >= HELD_BACK && (!isHealthy(model) || fitsIll(answer)));

/** Three quick changes are one. It is looked into afresh, from the model before the first. */
export function mergeWithEarlier(change: Change): void {
  [change.reference, change.shifts, change.due] = [change.earlier ?? change.reference, [], change.age];
}

export function scheduleLook(change: Change, phase: "decided" | "unexplained" | "open"): void {
  const { length } = change.samples;
  const growth = Math.ceil(
    length *
      (phase === "decided"
        ? DECIDED_GROWTH
        : spacingOf(change.reference) * (length < EARLY ? EARLY_GROWTH : LATE_GROWTH)),
  );
  change.due =
    change.age +
    Math.min(
      Math.max(growth, 2),
      phase === "unexplained" ? RECENT[(change.look + 1) % RECENT.length] : LONGEST_BETWEEN_LOOKS,
    );
}

/** Ignores surprises for a while, after one that began `span` samples ago. Where they keep coming, for ever longer. */
export function backOff(change: Change, span: number): void {
  const spacing = spacingOf(change.reference);
  const isRepeat = change.age - change.ignoreUntil <= change.ignoredFor + FIRST_LOOK;
  const length = isRepeat
    ? (1 + 2 * LATE_GROWTH * spacing) * change.ignoredFor + spacing
    : spacing * EARLY_GROWTH * span + FIRST_LOOK * (spacing - 1);
  change.ignoredFor = Math.min(length, EARLY);
  change.ignoreUntil = change.age + Math.ceil(change.ignoredFor);
}

export const isOld = (change: Change): boolean => change.age > PROBATION;

/** A clock that has gone back ends any wait. */
export const isDue = ({ wait, age, due, alarm }: Change, t: number): boolean =>
  wait === undefined ? age >= due : t >= wait || t < alarm;

export function inquiryOf(change: Change, unexplained: boolean): Inquiry {
  const { id, look, onset, alarm, samples, age, delay, shifts, accepted, quiet } = change;
  const suspect = unexplained ? age - RECENT[look % RECENT.length] : change.suspect;
  return {
    change: id,
    look,
    onset,
    alarm,
    samples: [...samples],
    age,
    delay,
    shifts,
    suspect,
    unexplained,
    accepted,
    quiet,
  };
}

/** One change, from its alarm until it is explained and that explanation has held for a while. Plain JSON. */
import type { Model } from "../model/document";
import { keepable, type Sample } from "../sample";
import type { Inquiry } from "../update/inquiry";
import type { Location } from "../detect/locate";

/** The first look comes with this many samples; each later one when they have grown by a share, or by the most. */
const FIRST_LOOK = 8;
const EARLY_GROWTH = 0.08;
const LATE_GROWTH = 0.2;
const DECIDED_GROWTH = 1.5;
const EARLY = 400;
const LONGEST_BETWEEN_LOOKS = 1000;
/** Past this many samples, the second quarter is dropped: the first tells most about the change, the last about now. */
const MOST_SAMPLES = 4096;
/** A decided explanation can be revised, with no new alarm, until the change is this many samples old. */
const PROBATION = 2000;
/** A change is quick if it comes within this many samples of the one before. */
const RELAPSE = 600;
/** A tangled change surprises all the time, so this many of its latest samples are tested for its end at each look. */
const RECENT = 300;

export interface Episode extends Omit<Inquiry, "ended" | "timezone"> {
  /** The model from before the change. */
  reference: Model;
  /** The states that the alarm concerned. */
  states: number[];
  /** Where this change came quickly after another in those states: the model from before both. */
  earlier?: Model;
  /** Whether the model in force is an explanation of this change. */
  decided: boolean;
  /** The age at which the next look is due, or the time, where update has asked to wait. */
  due: number;
  wait?: number;
  /** The age at which the change last showed itself, and how often it has since the alarm. */
  stirred: number;
  stirs: number;
  /** Surprises are ignored up to this age, having just been looked into. */
  quiet: number;
  quietFor: number;
  /** What the user called it before it was explained. */
  name?: string;
  /** No update node answers. */
  alone?: boolean;
}

/** The samples to explain. The onset is only an estimate, so they start halfway from it to the newest. */
function windowAfter(samples: Sample[], onset: number): Sample[] {
  return samples.slice(Math.ceil((onset + samples.length - 1) / 2));
}

export function openEpisode(
  change: number,
  reference: Model,
  samples: Sample[],
  { onset, shifts, states, jumps }: Location,
): Episode {
  const age = samples.length - 1 - onset;
  const window = windowAfter(samples, onset);
  return {
    ...{
      change,
      look: 0,
      onset: samples[jumps.length > 0 ? onset + 1 : onset].t,
      alarm: samples[samples.length - 1].t,
    },
    ...{ reference, samples: window, age, delay: age, shifts, states, decided: false },
    ...{ due: age + Math.max(0, FIRST_LOOK - window.length), stirred: age, stirs: 0, quiet: 0, quietFor: 0 },
  };
}

export function extend(episode: Episode, sample: Sample): void {
  const { samples } = episode;
  episode.age++;
  if (samples.push(keepable(sample)) <= MOST_SAMPLES) return;
  episode.suspect = undefined;
  samples.splice(MOST_SAMPLES / 4, MOST_SAMPLES / 4);
  samples[MOST_SAMPLES / 4] = { ...samples[MOST_SAMPLES / 4], gap: true };
}

/** The change is still unfolding: only what follows can show where it ends. */
export function beginAgain(episode: Episode, samples: Sample[], { onset, shifts }: Location): void {
  const window = windowAfter(samples, onset);
  const isNew = (shift: Location["shifts"][number]) =>
    shift.size !== undefined || episode.shifts.every(({ state }) => state !== shift.state);
  episode.shifts = [...episode.shifts, ...shifts.filter(isNew)];
  episode.samples = window;
  episode.due = episode.age + Math.max(1, FIRST_LOOK - window.length);
  episode.stirred = episode.age;
  episode.delay = samples.length - 1 - onset;
  episode.stirs++;
  episode.suspect = undefined;
}

/** Whether a change comes so soon after this one, and in the same states, that it may be the same one misread. */
export const isRelapse = (episode: Episode, { states }: Location): boolean =>
  (episode.tangled === true || episode.age < RELAPSE) && states.some((state) => episode.states.includes(state));

/** Three quick changes are one that no edit describes. It is explained afresh, from the model before the first. */
export function tangle(episode: Episode): void {
  episode.reference = episode.earlier ?? episode.reference;
  [episode.tangled, episode.decided, episode.shifts, episode.due] = [true, false, [], episode.age];
}

export function scheduleLook(episode: Episode): void {
  const { length } = episode.samples;
  const growth = Math.ceil(length * (episode.decided ? DECIDED_GROWTH : length < EARLY ? EARLY_GROWTH : LATE_GROWTH));
  episode.due = episode.age + Math.min(Math.max(growth, 2), episode.tangled ? RECENT : LONGEST_BETWEEN_LOOKS);
}

/** Ignores surprises for a while, after one that began `span` samples ago. Where they keep coming, for ever longer. */
export function hush(episode: Episode, span: number): void {
  const isRepeat = episode.age - episode.quiet <= episode.quietFor + FIRST_LOOK;
  const quietFor = isRepeat ? (1 + 2 * LATE_GROWTH) * episode.quietFor + 1 : EARLY_GROWTH * span;
  episode.quietFor = Math.min(quietFor, EARLY);
  episode.quiet = episode.age + Math.ceil(episode.quietFor);
}

export const isOld = (episode: Episode): boolean => episode.age > PROBATION;

/** A clock that has gone back ends any wait. */
export const isDue = ({ wait, age, due, alarm }: Episode, t: number): boolean =>
  wait === undefined ? age >= due : t >= wait || t < alarm;

export function inquiryOf(episode: Episode): Inquiry {
  const { change, look, onset, alarm, samples, age, delay, shifts, tangled, accepted } = episode;
  const suspect = tangled ? age - RECENT : episode.suspect;
  return { change, look, onset, alarm, samples: [...samples], age, delay, shifts, suspect, tangled, accepted };
}

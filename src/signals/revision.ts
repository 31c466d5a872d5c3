/** What an edit of the settings has done to an asset's signals. It is told with the first samples that follow. */
import type { Alteration } from "../model/narrowing";
import type { Layout } from "../sample";
import { median } from "../statistics";
import type { PendingEdit, Saved } from "./saved";
import type { SignalsSettings } from "./settings";
import { castOf, forerunnersIn, succeeding, type Forerunner } from "./succession";

/** Samples that show the new step. */
const TRIAL_SAMPLES = 6;

/** Released states hold this text, so its form stays. */
export function signalsFingerprint({ states, controls, time, timeUnit, registers }: SignalsSettings): string {
  const scaled = registers.map(({ name, at, scale }) => [name, at, scale]);
  return JSON.stringify({ states, controls, time, timeUnit, registers: scaled });
}

/** Stored state from before an edit, made ready for the signals to be named anew. */
export function revised(saved: Saved, before: string): Saved {
  const { running, waiting, fields, earlierFields } = saved.feed;
  const seen = fields.length > 0 ? fields.flatMap(([name, isNumeric]) => (isNumeric ? [name] : [])) : earlierFields;
  const earlier = saved.revision?.earlier ?? (running ? forerunnersIn(running, seen) : saved.feed.earlier);
  const revision = earlier && { before, earlier, ...saved.revision, times: [] };
  return { ...saved, revision, feed: { ...saved.feed, running: undefined, earlier, waiting: running ? [] : waiting } };
}

interface Fingerprinted {
  time?: string;
  timeUnit?: string;
  registers?: [name: string, at: number, scale: number][];
}

function isRetimed({ before }: PendingEdit, after: string): boolean {
  const [old, now]: Fingerprinted[] = [JSON.parse(before), JSON.parse(after)];
  return old.time !== now.time || old.timeUnit !== now.timeUnit;
}

/** Whether more samples must come before the edit's effect is known. */
export const isOnTrial = (revision: PendingEdit, after: string): boolean =>
  isRetimed(revision, after) && revision.times.length < TRIAL_SAMPLES;

function rescaled(earlier: Forerunner[], before: string, after: string): string[] {
  const [old, now] = [before, after].map((text) => (JSON.parse(text) as Fingerprinted).registers ?? []);
  const isMoved = ([name, at, scale]: [string, number, number]) =>
    !now.some((other) => other[0] === name && other[1] === at && other[2] === scale);
  const fields = old.filter(isMoved).map(([name]) => name);
  return earlier.filter(({ name, field = name }) => fields.includes(field)).map(({ name }) => name);
}

export function alterationOf(
  revision: PendingEdit,
  after: string,
  { states, controls }: Layout,
  chosen: boolean,
): Alteration {
  const { before, earlier, times } = revision;
  const step = times.length > 1 ? median(times.slice(1).map((t, k) => t - times[k])) : undefined;
  return { states, controls, chosen, rescaled: rescaled(earlier, before, after), step, before, after };
}

/** What an edit would do, as far as can be told before a sample has come under it. */
export function foreseen(
  revision: PendingEdit,
  edited: SignalsSettings,
  fields: string[],
): Alteration & { isRetimed: boolean } {
  const [layout, after] = [succeeding(revision.earlier, castOf(edited), edited, fields), signalsFingerprint(edited)];
  const alteration = alterationOf({ ...revision, times: [] }, after, layout, edited.states.length === 0);
  return { ...alteration, isRetimed: isRetimed(revision, after) };
}

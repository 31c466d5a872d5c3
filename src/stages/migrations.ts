/** Brings state that an earlier release stored up to today's format. See docs/storage.md. */
import { recordsFromBands } from "../detect/former-bands";
import { envelopeOf, type Message } from "../messages/message";
import { parseModel } from "../model/schema";
import type { LifePhase } from "../recovery/life";
import { isRecord } from "../signals/frame";

/** Of the state of all stages together. */
export const STATE_FORMAT = 3;

/** Turns a stage's state of one format into that of the next. It may leave a damaged state for its schema to refuse. */
export type Migration = (state: unknown) => unknown;

/** By the format that they start from. A stage lists only those in which its own state changed. */
export type Migrations = Partial<Record<number, Migration>>;

export function upToDate(state: unknown, format: number, migrations: Migrations = {}): unknown {
  for (; format < STATE_FORMAT && state !== undefined; format++) state = migrations[format]?.(state) ?? state;
  return state;
}

type Stored = Record<string, unknown>;

const fieldsOf = (value: unknown): Stored => (isRecord(value) ? value : {});

/** Format 1 spelt an alarm's phase as flags on an "episode". */
function phaseOf({ wait, decided, tangled, alone }: Stored): LifePhase {
  if (wait !== undefined) return "collecting";
  return decided ? "confirming" : tangled ? "unexplained" : alone ? "refitting" : "explaining";
}

function changeOf({ change, stirred, stirs, quiet, quietFor, ...rest }: Stored): Stored {
  return { ...rest, id: change, restartedAt: stirred, restarts: stirs, ignoreUntil: quiet, ignoredFor: quietFor };
}

function detectFrom1(state: unknown): unknown {
  const { watch, backlog } = fieldsOf(state);
  const { watcher, paused, alarms, ...rest } = fieldsOf(watch);
  const { episode, changes = 0, ...supervisor } = fieldsOf(watcher);
  const phase = episode ? phaseOf(fieldsOf(episode)) : watcher ? "steady" : "unmodelled";
  return {
    ...rest,
    life: { phase, change: episode && changeOf(fieldsOf(episode)), changes, paused },
    supervisor: watcher && supervisor,
    counts: { samples: 0, judged: 0, alarms },
    held: backlog,
  };
}

/** Format 2 watched with bands. Those on a level go on as predictors, with any excursion that is under way. */
function detectFrom2(state: unknown): unknown {
  const { supervisor, time, life } = fieldsOf(state);
  const { bands: records, ...rest } = fieldsOf(supervisor);
  if (!Array.isArray(records)) return state;
  const { bands = [] } = parseModel(rest.model);
  const watches = recordsFromBands(bands, records, Number(time ?? 0));
  // A change that a band found is now for update to end.
  const { change } = fieldsOf(life);
  const undeparted = isRecord(change) ? { ...change, departed: false } : change;
  return { ...fieldsOf(state), life: { ...fieldsOf(life), change: undeparted }, supervisor: { ...rest, watches } };
}

export const DETECT_MIGRATIONS: Migrations = { 1: detectFrom1, 2: detectFrom2 };

const inMonitor =
  (migrate: Migration): Migration =>
  (state) => ({ ...fieldsOf(state), detect: migrate(fieldsOf(state).detect) });

export const MONITOR_MIGRATIONS: Migrations = { 1: inMonitor(detectFrom1), 2: inMonitor(detectFrom2) };

/** An inquiry of format 1 had no rows. Detect asks again after a restart, so one that was never sent can go. */
export const isOutdated = (msg: Message, format: number): boolean =>
  format < 2 && envelopeOf(msg).inquiry !== undefined;

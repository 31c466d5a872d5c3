/** What the alignment of one asset remembers. It is plain data, so that it can be stored between any two messages. */
import { z } from "zod";
import { rhythmSchema, newRhythm, real, reals } from "./rhythm";

/** In an entry's values: the signal is not in the frame at all. NaN means that it is, with no usable reading. */
export const ABSENT = Infinity;

/** Readings or rows that one signal may keep waiting for another. */
export const MOST_WAITING = 1024;

/** Readings further apart than this many steps have lost one between them. */
export const NEIGHBOURS = 1.75;

/** Times that differ by less than this share of a step are one time. */
export const SAME_TIME = 0.05;

/** Readings in the order of the layout. A row that is `filled` has only held values, and no new reading. */
const entry = z.object({ t: real, values: reals, filled: z.boolean().optional() });
export type Entry = z.infer<typeof entry>;

/**
 * What tells a signal's readings from error codes: the last, their largest recent step, their range, and whether all were
 * whole numbers; the code last told of, and how often it has come in a row; and one that has proved to be a reading.
 */
const screen = z.object({
  last: real,
  step: real,
  low: real,
  high: real,
  whole: z.boolean(),
  told: real,
  run: z.number(),
  trusted: z.number(),
});
export type Screen = z.infer<typeof screen>;
const newScreen = (): Screen => ({
  last: NaN,
  step: 0,
  low: Infinity,
  high: -Infinity,
  whole: true,
  told: NaN,
  run: 0,
  trusted: 0,
});

/** The time of the last entry, those that have closely followed one and the signals that they changed, the runs of that kind, and the lone entries since. */
const burst = z.object({
  time: real,
  run: real,
  moved: z.array(z.int()),
  count: real,
  lone: real,
  held: entry.optional(),
});
const newBurst = (): z.infer<typeof burst> => ({
  time: -Infinity,
  run: 0,
  moved: [],
  count: 0,
  lone: 0,
  held: undefined,
});

const queue = {
  screen: screen.default(newScreen),
  /** Readings that no row has passed yet. */
  times: reals,
  values: reals,
  /** The time of the newest reading. */
  newest: real,
  /** How far its readings have lately arrived behind those of other signals. */
  lag: real,
};

const track = z.object({
  ...queue,
  /** The last reading that a row has passed. */
  passedTime: real,
  passedValue: real,
  newestValue: real,
  rhythm: rhythmSchema,
  /** The smallest change between two readings. */
  quantum: real,
  /** Signs for and against its being sent only on change, and the verdict. */
  evidence: real,
  held: z.boolean(),
  silent: z.boolean(),
});
export type Track = z.infer<typeof track>;

const control = z.object({
  ...queue,
  /** The value in force at the last row. */
  value: real,
  beforeNewest: real,
  /** Above 0 while it has lately come apart from the states. */
  apart: real,
  /** Signs that it comes with every row, and the rows in a row that have since lacked it. */
  polled: real.default(0),
  missed: real.default(0),
});
export type Control = z.infer<typeof control>;

export const alignmentSchema = z.object({
  clock: z.object({
    /** By signal: the time of its newest reading, and what is added to its times since its own clock was reset. */
    newest: reals,
    offsets: reals,
    /** Times and checksums of the latest entries, and of some before them, to know a repeat. */
    recent: reals,
    earlier: reals.default([]),
    count: real,
    /** Entries from before their signal's newest, which may be late or the start of a new clock. */
    suspects: z.array(entry),
    /** The time of the last entry that was in order while there were suspects. */
    meanwhile: real,
    /** Entries within the reordering delay, and the time of the last to leave it. */
    delayed: z.array(entry),
    released: real,
    /** The furthest that a reading has come behind its signal's newest. */
    lateness: real.default(0),
    /** An entry far ahead of all others, until the next shows whether its time is true. */
    leap: entry.optional(),
  }),
  arrival: z.object({
    /** The feed has told its own time: the latest, and when that arrived. */
    timed: z.boolean(),
    told: real,
    toldAt: real,
    /** The time of the row that untimed readings join, and by signal the time of its last row. */
    row: real,
    rows: reals,
  }),
  burst: burst.default(newBurst),
  /** By signal: whether its last message was a retained one. */
  retained: z.array(z.boolean()),
  tracks: z.array(track),
  controls: z.array(control),
  /** The newest time of any signal. */
  horizon: real,
  /** The time of the last row of states. */
  lastRow: real,
  /** Rows of states that wait for their controls. */
  rows: z.array(entry),
  lastSample: real,
  rhythm: rhythmSchema,
  /** The next sample does not follow on from the last. */
  broken: z.boolean(),
});
export type AlignmentState = z.infer<typeof alignmentSchema>;

const filled = <Item>(length: number, make: () => Item): Item[] => Array.from({ length }, make);

// These change with every sample. In an object that was spread or parsed, V8 would make each new number on the heap.
const newTrack = (): Track => ({
  screen: newScreen(),
  times: [],
  values: [],
  newest: -Infinity,
  lag: 0,
  passedTime: -Infinity,
  passedValue: NaN,
  newestValue: NaN,
  rhythm: newRhythm(),
  quantum: Infinity,
  evidence: 0,
  held: false,
  silent: false,
});

const newControl = (): Control => ({
  screen: newScreen(),
  times: [],
  values: [],
  newest: -Infinity,
  lag: 0,
  value: NaN,
  beforeNewest: -Infinity,
  apart: 1,
  polled: 0,
  missed: 0,
});

export function newAlignment(states: number, controls: number): AlignmentState {
  const bySignal = <Item>(item: Item) => filled(states + controls, () => item);
  return {
    clock: {
      newest: bySignal(-Infinity),
      offsets: bySignal(0),
      recent: [],
      earlier: [],
      count: 0,
      suspects: [],
      meanwhile: NaN,
      delayed: [],
      released: -Infinity,
      lateness: 0,
      leap: undefined,
    },
    arrival: { timed: false, told: NaN, toldAt: NaN, row: -Infinity, rows: bySignal(-Infinity) },
    burst: newBurst(),
    retained: bySignal(false),
    tracks: filled(states, newTrack),
    controls: filled(controls, newControl),
    horizon: -Infinity,
    lastRow: -Infinity,
    rows: [],
    lastSample: -Infinity,
    rhythm: newRhythm(),
    broken: false,
  };
}

/** The same alignment with other controls. `places` say where each stood before, or are -1 for a new one. */
export function withControls(state: AlignmentState, places: number[]): AlignmentState {
  const { clock, arrival, tracks } = state;
  const moved = <Item>(items: Item[], fresh: Item) => [
    ...items.slice(0, tracks.length),
    ...places.map((place) => (place < 0 ? fresh : items[tracks.length + place])),
  ];
  const movedEntry = (each: Entry) => ({ ...each, values: moved(each.values, ABSENT) });
  return {
    ...state,
    clock: {
      ...clock,
      newest: moved(clock.newest, -Infinity),
      offsets: moved(clock.offsets, clock.offsets[0]),
      suspects: clock.suspects.map(movedEntry),
      delayed: clock.delayed.map(movedEntry),
      leap: clock.leap && movedEntry(clock.leap),
    },
    arrival: { ...arrival, rows: moved(arrival.rows, -Infinity) },
    burst: { ...state.burst, held: state.burst.held && movedEntry(state.burst.held) },
    retained: moved(state.retained, false),
    controls: places.map((place) => state.controls[place] ?? newControl()),
    rows: state.rows.map(movedEntry),
  };
}

/** A delay is forgotten over about a thousand readings. */
const LAG_MEMORY = 0.999;

/** Notes a new reading's time. The first may be a stale one, and says nothing of the signal's delay. */
export function noteArrival(signal: Track | Control, t: number, horizon: number): void {
  if (signal.newest > -Infinity) signal.lag = Math.max(signal.lag * LAG_MEMORY, horizon - t);
  signal.newest = t;
}

/** How far other signals may run ahead before this one's reading is given up. */
export const patience = (signal: Track | Control): number => 2 * signal.lag;

/**
 * Adds the controls to rows of states. A control holds until its next value. Where it changes between two rows, the
 * first of them gets its mean over the step, so that the change acts from its own time without a made-up row.
 */
import { MOST_WAITING, noteArrival, patience, SAME_TIME, type AlignmentState, type Control, type Entry } from "./state";

/** After a control has come apart from the states, rows wait for it until it has come with them this often. */
const APART_MEMORY = 16;
/**
 * A control that comes once a step is polled, and changed at some time before it was read. Its reading is then the
 * best guess for the whole step in which it falls, or for the next if it is within this share of a step of that.
 */
const SAME_POLL = 0.25;
/** A control may be far faster than the states. */
const MOST_CHANGES = 8 * MOST_WAITING;

/**
 * A control that has come with this many rows in a row is polled, and is unknown once a few lack it. One that repeats
 * its value is not sent on change, so such a row counts for many.
 */
const POLLED = 200;
const REPEAT_WEIGHT = 10;
export const MOST_MISSED = 3;

interface Reach {
  before: number;
  after: number;
}

const isWithin = ({ before, after }: Reach, offset: number) => offset >= -before && offset <= after;

function notePoll(control: Control, value: number): void {
  if (Number.isFinite(value)) {
    const isRepeat = value === (control.values.at(-1) ?? control.value);
    if (control.polled < POLLED) control.polled += isRepeat ? REPEAT_WEIGHT : 1;
  } else if (control.polled >= POLLED && control.apart === 0) control.missed++;
  else control.polled = 0;
}

function advance(control: Control, t: number): void {
  while (control.times.length > 0 && control.times[0] <= t) {
    control.value = control.values[0];
    control.times.shift();
    control.values.shift();
  }
}

function meanUntil(control: Control, from: number, to: number, slack: number): number {
  const { times, values } = control;
  let [mean, level] = [control.value, control.value];
  for (let i = 0; i < times.length && times[i] < to - slack; i++) {
    mean += ((values[i] - level) * (to - times[i])) / (to - from);
    level = values[i];
  }
  return mean;
}

export class ControlRows {
  constructor(
    private readonly state: AlignmentState,
    private readonly isGap: (step: number) => boolean,
    private readonly take: (row: Entry) => void,
    private readonly drop: () => void,
  ) {}

  /** Notes the controls of an entry. `whole` says that it has a reading of every state. */
  note({ t, values }: Entry, whole: boolean): void {
    const { controls, tracks, horizon, rows } = this.state;
    for (let i = 0; i < controls.length; i++) {
      const control = controls[i];
      const value = values[tracks.length + i];
      if (whole) notePoll(control, value);
      if (!Number.isFinite(value)) continue;
      control.missed = 0;
      control.apart = whole ? Math.max(0, control.apart - 1) : APART_MEMORY;
      control.beforeNewest = control.newest;
      // A first value that waiting rows can use is late, not stale.
      if (control.newest === -Infinity && rows.length > 0 && t >= rows[0].t) control.lag = horizon - t;
      noteArrival(control, t, horizon);
      if (value === (control.values.at(-1) ?? control.value)) continue;
      control.times.push(t);
      control.values.push(value);
      if (control.times.length > MOST_CHANGES) advance(control, control.times[0]);
    }
  }

  add(row: Entry): void {
    const { rows } = this.state;
    if (rows.length === 0 && this.isSettled(row, undefined)) this.finish(row, undefined);
    else rows.push(row);
  }

  /** Passes on the rows whose controls are known; with `all`, waits for nothing more. */
  drain(all: boolean): void {
    const { rows } = this.state;
    while (rows.length > 0 && (all || rows.length > MOST_WAITING || this.isSettled(rows[0], rows.at(1)))) {
      this.finish(rows[0], rows.at(1));
      rows.shift();
    }
  }

  /** How long before and after a row a control's reading still counts as the row's own. */
  private reach({ newest, beforeNewest }: Control, row: Entry, next: Entry | undefined): Reach {
    const step = Math.min(this.state.rhythm.usual, next ? next.t - row.t : Infinity);
    if (step === Infinity) return { before: 0, after: 0 };
    const polled = Math.abs(newest - beforeNewest - step) <= SAME_POLL * step;
    return { before: step * (polled ? SAME_POLL : SAME_TIME), after: step * (polled ? 1 - SAME_POLL : SAME_TIME) };
  }

  private isSettled(row: Entry, next: Entry | undefined): boolean {
    const { controls, horizon, lastSample } = this.state;
    for (const control of controls) {
      if (control.apart === 0) continue;
      const reach = this.reach(control, row, next);
      const { newest, beforeNewest } = control;
      // A control that is polled with the states has nothing more to say before their next row.
      const inStep = lastSample === -Infinity || isWithin(reach, beforeNewest - lastSample);
      if (inStep && isWithin(reach, newest - row.t)) continue;
      if (!next || (Number.isNaN(control.value) && control.times.length === 0)) return false;
      if (newest < next.t - reach.before && horizon < next.t + patience(control)) return false;
    }
    return true;
  }

  private finish(row: Entry, next: Entry | undefined): void {
    const { controls, tracks } = this.state;
    const until = next && !this.isGap(next.t - row.t) ? next.t : row.t;
    let known = true;
    for (let i = 0; i < controls.length; i++) {
      const { before, after } = this.reach(controls[i], row, next);
      advance(controls[i], row.t + after);
      known &&= !Number.isNaN(controls[i].value);
      row.values[tracks.length + i] =
        controls[i].missed > MOST_MISSED ? NaN : meanUntil(controls[i], row.t, until, before);
    }
    if (known) this.take(row);
    else this.drop();
  }
}

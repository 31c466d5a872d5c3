/**
 * Brings the states' readings together in rows. Readings of one time make a row at once. Otherwise rows follow one
 * state's clock, and the others are interpolated between neighbouring readings, or held if sent only on change.
 */
import type { SignalsSettings } from "../settings";
import { beat } from "./rhythm";
import {
  ABSENT,
  MOST_WAITING,
  NEIGHBOURS,
  noteArrival,
  patience,
  SAME_TIME,
  type AlignmentState,
  type Entry,
  type Track,
} from "./state";

/** A state that has missed this many of its steps is not waited for. */
const OVERDUE = 3;
/**
 * Rows follow the slowest state within this factor of the fastest, because a fast signal interpolates well and a
 * slow one badly. A state slower still is taken to move slowly, and does not cost the others their detail.
 */
const LEAD_RATIO = 12.5;
/** Steps within this factor of each other are the same rate. */
const SAME_RATE = 1.25;
/** Rows wait at the start until each state has shown two steps, or one state this many. */
const ENOUGH_STEPS = 32;
/** The balance of signs at which a state counts as sent only on change, and the most that it remembers. */
const EVIDENCE = { enough: 4, most: 8 };
/** Where all states are sent only on change, rows are filled in over a quiet spell of up to this many steps. */
const LONGEST_QUIET = 256;

/**
 * A state that is sent only on change never repeats itself at once, and ends a pause with about its smallest change.
 * A polled one repeats itself, or has moved further in the pause.
 */
function weighChange(track: Track, step: number, change: number): void {
  const paused = step > NEIGHBOURS * track.rhythm.usual;
  if (change === 0) {
    if (!paused) track.evidence = Math.max(-EVIDENCE.most, track.evidence - EVIDENCE.enough);
  } else {
    const sign = change <= 1.5 * track.quantum ? 1 : track.evidence > 0 ? -1 : 0;
    if (paused && track.rhythm.count > EVIDENCE.most) track.evidence = Math.min(EVIDENCE.most, track.evidence + sign);
    if (change < track.quantum) track.quantum = change;
  }
  track.held = track.evidence >= EVIDENCE.enough || (track.held && track.evidence > 0);
}

const nextOf = (track: Track) => (track.times.length > 0 ? track.times[0] : Infinity);

/** How far apart two readings may be with none lost between. Among few steps, the long one may be the loss itself. */
const reachOf = ({ rhythm }: Track) => NEIGHBOURS * (rhythm.count < ENOUGH_STEPS ? rhythm.usual : rhythm.long);

/** Moves past the readings up to a time. */
function advance(track: Track, t: number): void {
  while (nextOf(track) <= t) {
    track.passedTime = track.times[0];
    track.passedValue = track.values[0];
    track.times.shift();
    track.values.shift();
  }
}

function valueAt(track: Track, t: number, step: number): number {
  const slack = SAME_TIME * Math.min(step, track.rhythm.usual);
  advance(track, t);
  if (track.passedTime < t - slack || track.held) advance(track, t + slack);
  const { passedTime, passedValue } = track;
  if (track.held || Math.abs(passedTime - t) <= slack) return passedValue;
  const span = nextOf(track) - passedTime;
  if (span === Infinity || span > Math.max(reachOf(track), step)) return NaN;
  return passedValue + ((track.values[0] - passedValue) * (t - passedTime)) / span;
}

export class StateRows {
  constructor(
    private readonly state: AlignmentState,
    private readonly onChange: SignalsSettings["onChange"],
    private readonly take: (row: Entry) => void,
    private readonly drop: () => void,
  ) {
    if (onChange !== "auto") for (const track of state.tracks) track.held = onChange === "yes";
  }

  /** `whole` says that the entry has a reading of every state. It may become the row. */
  add(entry: Entry, whole: boolean): void {
    const { state } = this;
    const { t, values } = entry;
    const { tracks } = state;
    let direct = whole && t > state.lastRow;
    for (let i = 0; i < tracks.length; i++) {
      if (Number.isFinite(values[i])) this.observe(tracks[i], t, values[i]);
      if (tracks[i].held || tracks[i].times.length > 0) direct = false;
    }
    for (let i = 0; i < tracks.length; i++) {
      const track = tracks[i];
      if (direct) {
        track.passedTime = t;
        track.passedValue = values[i];
      } else if (Number.isFinite(values[i]) || (track.held && values[i] !== ABSENT && t > track.newest)) {
        track.times.push(t);
        track.values.push(values[i]);
      }
    }
    if (!direct) return this.drain(false);
    state.lastRow = t;
    this.take(entry);
  }

  /** Makes the rows that are ready; with `all`, waits for nothing more. */
  drain(all: boolean): void {
    const { state } = this;
    const { tracks } = state;
    for (;;) {
      let [first, last, waiting, held] = [Infinity, -Infinity, 0, false];
      for (const track of tracks) {
        advance(track, state.lastRow);
        first = Math.min(first, nextOf(track));
        last = Math.max(last, nextOf(track));
        waiting = Math.max(waiting, track.times.length);
        held ||= track.held;
      }
      if (waiting === 0) return;
      if (first === last && !held) this.row(first, 0);
      else if (!this.alignedRow(first, all, waiting > MOST_WAITING)) return;
    }
  }

  private observe(track: Track, t: number, value: number): void {
    const step = t - track.newest;
    if (step < Infinity) {
      if (this.onChange === "auto") weighChange(track, step, Math.abs(value - track.newestValue));
      beat(track.rhythm, step);
    }
    noteArrival(track, t, this.state.horizon);
    track.newestValue = value;
  }

  /** Whether it has moved on. */
  private alignedRow(first: number, all: boolean, crowded: boolean): boolean {
    const { tracks } = this.state;
    const forced = all || crowded;
    if (tracks.some((track) => Number.isNaN(track.newestValue))) {
      if (!forced) return false;
      this.state.lastRow = first;
      this.drop();
      return true;
    }
    const known = tracks.every(({ rhythm, held }) => held || rhythm.count >= 2);
    if (!known && !forced && tracks.every(({ rhythm }) => rhythm.count < ENOUGH_STEPS)) return false;
    const alive = tracks.filter((track) => track.held || !this.isOverdue(track));
    const fastest = Math.min(...(alive.length > 0 ? alive : tracks).map(({ rhythm }) => rhythm.usual));
    const leads = alive.filter(({ held, rhythm }) => !held && rhythm.usual <= LEAD_RATIO * fastest);
    const slowest = Math.max(...leads.map(({ rhythm }) => rhythm.usual));
    const lead = leads.find(({ rhythm }) => rhythm.usual * SAME_RATE >= slowest);
    const usual = lead?.rhythm.usual ?? fastest;
    const step = usual < Infinity ? usual : 0;
    let t = step === 0 ? first : lead ? this.timeByLead(lead, step, forced) : this.timeByGrid(first, step);
    if (t === Infinity && crowded) t = first;
    if (t === Infinity || (!forced && tracks.some((track) => this.isAwaited(track, t, step)))) return false;
    this.row(t, step);
    return true;
  }

  /** The lead's next reading, or another state's where that is lost. Infinity until it is known. */
  private timeByLead(lead: Track, step: number, forced: boolean): number {
    const { tracks, lastRow, horizon } = this.state;
    const own = nextOf(lead);
    if (own <= lastRow + 1.5 * step) return own;
    const other = Math.min(...tracks.map(({ times }) => times.find((t) => t > lastRow + 0.75 * step) ?? Infinity));
    if (own < Infinity) return other <= own - 0.5 * step ? other : own;
    return forced || horizon > other + 0.5 * step + patience(lead) ? other : Infinity;
  }

  private timeByGrid(next: number, step: number): number {
    const quiet = (next - this.state.lastRow) / step;
    return quiet <= 1.5 || quiet > LONGEST_QUIET
      ? next
      : this.state.lastRow + (next - this.state.lastRow) / Math.round(quiet);
  }

  private isOverdue(track: Track): boolean {
    return this.state.lastRow > track.newest + OVERDUE * track.rhythm.usual;
  }

  /** Whether a reading may still come that bears on the row at `t`. */
  private isAwaited(track: Track, t: number, step: number): boolean {
    if (track.newest >= t - SAME_TIME * Math.min(step, track.rhythm.usual)) return false;
    if (!track.held && this.isOverdue(track)) return false;
    const reach = track.held ? t : Math.max(t, track.newest + reachOf(track));
    return this.state.horizon <= reach + SAME_TIME * step + patience(track);
  }

  private row(t: number, step: number): void {
    const { tracks, lastRow } = this.state;
    const values = tracks.map((track) => valueAt(track, t, step));
    const filled = tracks.every(({ held, passedTime }) => held && passedTime <= lastRow);
    this.state.lastRow = t;
    if (values.some(Number.isFinite)) this.take(filled ? { t, values, filled } : { t, values });
  }
}

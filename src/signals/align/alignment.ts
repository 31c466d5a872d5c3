/** Readings of one layout in, samples out. */
import { FIRST_CALENDAR_TIME, signalsOf, Timed, type Layout, type Notice, type Sample } from "../../sample";
import type { Reject } from "../frame";
import type { SignalsSettings } from "../settings";
import { SILENT_STEPS } from "../silence";
import { arrivalTime } from "./arrival";
import { coalesced } from "./bursts";
import { Clock } from "./clock";
import { ControlRows } from "./controls";
import { beat, isGap } from "./rhythm";
import { screened } from "./screening";
import { ABSENT, newAlignment, type AlignmentState, type Entry } from "./state";
import { StateRows } from "./states";

export interface AlignmentSink {
  /** A sample that is not `measured` only repeats states that are sent on change. */
  sample(sample: Sample, measured: boolean): void;
  notice(notice: Notice): void;
  reject: Reject;
}

/** What a message tells beyond its frames. */
export interface Receipt {
  /** Seconds of the wall clock. */
  arrival: number;
  retained: boolean;
}

export class Alignment {
  private readonly clock: Clock;
  private readonly states: StateRows;
  private readonly controls: ControlRows;
  /** Of the entry in hand. */
  private time = NaN;
  private readonly onCode?: (signal: number, code: number) => void;

  constructor(
    private readonly layout: Layout,
    private readonly settings: SignalsSettings,
    private readonly sink: AlignmentSink,
    readonly state: AlignmentState = newAlignment(layout.states.length, layout.controls.length),
  ) {
    const { reject } = sink;
    if (!settings.missing.includes("none")) this.onCode = (signal, code) => this.tellOfCode(signal, code);
    const drop = () => reject("incomplete");
    this.controls = new ControlRows(
      state,
      (step) => isGap(this.state.rhythm, step),
      (row) => this.emit(row),
      drop,
    );
    this.states = new StateRows(state, settings.onChange, (row) => this.controls.add(row), drop);
    this.clock = new Clock(state, settings.reorder, {
      entry: (entry) => this.align(entry),
      restart: () => this.restart(),
      reject,
    });
  }

  /** Takes over the entry. Its time is NaN if the payload told none. */
  add(entry: Entry, { arrival, retained }: Receipt): void {
    if (this.dropStale(entry.values, retained)) return;
    const { arrival: clocks } = this.state;
    if (Number.isNaN(entry.t)) entry.t = arrivalTime(clocks, entry.values, arrival);
    else {
      if (!clocks.timed && clocks.row > -Infinity) this.leaveArrivalTime();
      clocks.timed = true;
      clocks.told = entry.t;
      clocks.toldAt = arrival;
    }
    this.time = entry.t;
    const ready = coalesced(this.state, entry, screened(this.state, entry.values, this.onCode));
    if (ready) this.clock.add(ready);
  }

  /** Passes on the rows that only waited for a control that is no longer among the signals. */
  resume(): void {
    this.controls.drain(false);
  }

  /** Passes on whatever waits for readings that are not coming. */
  flush(): void {
    this.release();
    this.clock.flush();
    this.states.drain(true);
    this.controls.drain(true);
  }

  /** Ends the recording. Returns the state for the next one, which keeps only the controls' values. */
  end(): AlignmentState {
    this.release();
    this.clock.end();
    this.restart();
    const next = newAlignment(this.layout.states.length, this.layout.controls.length);
    next.controls.forEach((control, i) => (control.value = this.state.controls[i].value));
    return { ...next, broken: this.state.broken };
  }

  /**
   * A broker hands over each topic's last message on subscribing, however old. That is still a control's value, but no
   * state's. Retained messages that follow one another are live ones whose flag the broker has kept.
   */
  private dropStale(values: number[], retained: boolean): boolean {
    const { state } = this;
    let stale = false;
    for (let i = 0; i < state.tracks.length; i++) {
      if (values[i] === ABSENT || state.retained[i] === retained) continue;
      state.retained[i] = retained;
      if (!retained || state.tracks[i].held) continue;
      values[i] = ABSENT;
      stale = true;
    }
    if (stale) this.sink.reject("retained");
    return stale && values.every((value) => value === ABSENT);
  }

  private release(): void {
    const { held } = this.state.burst;
    this.state.burst.held = undefined;
    if (held) this.clock.add(held);
  }

  private tellOfCode(signal: number, code: number): void {
    const name = signalsOf(this.layout)[signal];
    const text = `${name} reads ${code}, which is taken for an error code and left out; check the sensor, or if that is a true reading, set "missing" to none.`;
    this.sink.notice({ code: "error-code", t: this.time, text, signals: [name] });
  }

  private leaveArrivalTime(): void {
    this.release();
    this.clock.end();
    this.restart();
    this.state.clock.newest.fill(-Infinity);
    this.state.clock.released = -Infinity;
  }

  private restart(): void {
    const { state } = this;
    this.states.drain(true);
    this.controls.drain(true);
    for (const signal of [...state.tracks, ...state.controls]) {
      if ("value" in signal) signal.value = signal.values.at(-1) ?? signal.value;
      else signal.passedTime = -Infinity;
      Object.assign(signal, { times: [], values: [], newest: -Infinity, lag: 0 });
    }
    state.broken ||= state.lastSample > -Infinity;
    state.horizon = state.lastRow = state.lastSample = -Infinity;
  }

  private align(entry: Entry): void {
    const { state } = this;
    const { t, values } = entry;
    let [readings, missing] = [0, 0];
    for (let i = 0; i < state.tracks.length; i++) {
      if (Number.isFinite(values[i])) readings++;
      else if (values[i] !== ABSENT) missing++;
    }
    // Where a row comes of it, its missing readings are counted there.
    if (missing === state.tracks.length) this.sink.reject("missing");
    else if (readings > 0 && t < state.lastRow) this.sink.reject("late");
    if (t > state.horizon) state.horizon = t;
    const whole = readings === state.tracks.length;
    this.controls.note(entry, whole);
    this.states.add(entry, whole);
    this.controls.drain(false);
  }

  private emit({ t, values, filled }: Entry): void {
    const { state } = this;
    const sample: Sample = new Timed(t, values);
    const step = sample.t - state.lastSample;
    // Even as the first step, one from a clock that was never set to the calendar is a gap.
    if (state.broken || (step < Infinity && (isGap(this.state.rhythm, step) || step >= FIRST_CALENDAR_TIME)))
      sample.gap = true;
    if (step < Infinity) beat(state.rhythm, step);
    state.broken = false;
    state.lastSample = sample.t;
    this.sink.sample(sample, filled !== true);
    for (let i = 0; i < state.tracks.length; i++) {
      if (Number.isNaN(values[i])) {
        this.sink.reject("missing");
        this.checkSilence(i, sample);
      } else state.tracks[i].silent = false;
    }
  }

  private checkSilence(index: number, { t, gap }: Sample): void {
    const track = this.state.tracks[index];
    const quiet = t - track.passedTime;
    const limit = this.settings.silence ?? SILENT_STEPS * Math.max(track.rhythm.long, this.state.rhythm.long);
    if (track.silent || gap || limit === 0 || !(quiet > limit && quiet < Infinity)) return;
    track.silent = true;
    const name = this.layout.states[index];
    const text = `${name} has given no reading for ${Number(quiet.toPrecision(3))} s, while other signals still arrive.`;
    this.sink.notice({ code: "silent", t, text, signals: [name], state: "limited" });
  }
}

/** Opens the changes that the detectors find, and decides which of their findings are news. */
import type { Location } from "../detect/detector";
import { runBeside } from "../detect/horizons";
import type { SignalWatch } from "../detect/signal-watch";
import { gradeOf } from "../model/calibration";
import { CHART_LENGTHS } from "../model/reference";
import { isHealthy } from "../model/regimes";
import type { Sample } from "../sample";
import { alarmOf, type Alarm } from "./alarm";
import { ageAt, isApart, isQuick, newChange, type Change } from "./change";
import { departureOf, locationOf, type Departure } from "./departures";
import type { Episode } from "./episode";
import { exercisesFor } from "./exercise";
import { asBefore, referenceAt, type Watched } from "./reference";

/** Signals that depart within this many usual steps of an alarm are part of what raised it. */
const TOGETHER = 32;

export interface AlarmListener {
  alarm(alarm: Alarm): void;
  /** The last departure has ended, and nothing else is wrong. */
  calm(t: number): void;
  /** During an alarm, it has come to take another effort to hold a set point. */
  effort(t: number, departure: Departure): void;
  /** These signals have come under conditions that widen their limits. */
  unfamiliar(t: number, signals: string[]): void;
}

/** Plain JSON. */
export interface AlarmsState {
  episode?: Episode;
  /** Of the last alarm: its time, the signals that have departed since all was calm, whether a prediction raised it, and the count of changes then. */
  told?: { t: number; signals: string[]; isDeparture: boolean; change: number };
}

export class Alarms implements AlarmsState {
  episode?: Episode;
  told?: AlarmsState["told"];

  constructor(
    private readonly watched: Watched,
    private readonly listener: AlarmListener,
    { episode, told }: AlarmsState,
  ) {
    this.episode = episode;
    this.told = told;
  }

  /** Whether nothing is known to be wrong, but for any departures. */
  private get isCalm(): boolean {
    return !this.watched.life.isAlarmed && isHealthy(this.watched.decided);
  }

  /** Call with each sample that does not surprise the sums. `wasOut`: some departure was under way before it. */
  heedPredictions(t: number, wasOut: boolean): void {
    const { predictions } = this.watched.detectors;
    const { begun, moved, open } = predictions;
    if (begun) this.depart(begun, wasOut);
    else if (moved && this.isCalm && this.isApartFromAlarm(t)) this.moveAgain(moved, t);
    else if (wasOut && open === 0 && this.isCalm) this.listener.calm(t);
    else if (predictions.isNewlyUnfamiliar) this.listener.unfamiliar(t, predictions.unfamiliar);
  }

  /** Opens a change, and raises its alarm, unless it may be a switch between healthy regimes, or has had its alarm. */
  raise(samples: Sample[], location: Location, watch?: SignalWatch): void {
    const { detectors, decided } = this.watched;
    const others = detectors.predictions.departed.filter((other) => other !== watch && other.departure?.age !== 0);
    const quiet = this.isCalm && decided.otherBaselines !== undefined && others.length === 0;
    const isOut = (state: number) => others.some((other) => other.spec.signal === decided.states[state]);
    // The sums may come second to a prediction.
    const isTold =
      this.isCalm &&
      this.told?.change === this.watched.life.changes &&
      this.told.isDeparture &&
      location.jumps.length === 0 &&
      location.states.every(isOut);
    const change = this.open(samples, location, { departed: watch !== undefined, quiet });
    if (!quiet && !isTold) this.announce(change, samples, location, watch);
  }

  /** Opens a change in the same states as the `last` one. While that is unexplained, its alarm may stand for both. */
  relapse(samples: Sample[], location: Location, last: Change): void {
    const { isOpen } = this.watched.life;
    const change = this.open(samples, location, isQuick(last) ? { earlier: last.reference } : {});
    if (!isOpen || isApart(last, ageAt(samples, location))) this.announce(change, samples, location);
  }

  private open(samples: Sample[], location: Location, more: Pick<Change, "earlier" | "departed" | "quiet">): Change {
    const { watched } = this;
    const { predictions, variables } = watched.detectors;
    const before = referenceAt(watched, samples[location.onset].t);
    const reference = more.departed ? asBefore(before, watched.detectors) : before;
    watched.decided = reference;
    if (!more.departed) predictions.restartEquations(predictions.isOfEquation);
    const shown = location.jumps.length > 0 ? [] : samples.slice(location.onset);
    const exercises = exercisesFor(reference, variables, location.states, shown);
    const last = watched.life.isOpen ? watched.life.change : undefined;
    const lead = last && Math.max(0, (last.lead ?? 0) + last.age - ageAt(samples, location));
    watched.detectors.suspended = true;
    return watched.life.raise({ ...newChange(reference, samples, location), ...more, exercises, lead });
  }

  /** Raises the alarm that was held back. */
  speakUp(change: Change): void {
    const { samples, states, shifts, onset, departed } = change;
    const jumps = shifts.flatMap(({ state, size }) => (size === undefined ? [] : { state, size }));
    const watch = departed ? this.watched.detectors.predictions.departed[0] : undefined;
    change.quiet = false;
    this.announce({ alarm: samples[samples.length - 1].t, onset }, samples, { onset: 0, states, shifts, jumps }, watch);
  }

  /** A departure is a change for update to look into, if an edit of a trusted equation could explain it. */
  private depart(watch: SignalWatch, wasOut: boolean): void {
    const { life, detectors, decided } = this.watched;
    const { spec, departure } = watch;
    const samples = detectors.latest();
    const location = locationOf(watch, decided, samples);
    const { t } = samples[samples.length - 1];
    const times = { alarm: t, onset: Math.min(departure?.onset ?? t, t) };
    const { signals = [] } = this.told ?? {};
    // What follows from one fault comes with it, or creeps in. A signal that was well and suddenly is not is news.
    const isSudden = departure?.scale === 0 && !signals.includes(spec.signal) && this.isApartFromAlarm(t);
    if (detectors.predictions.isOfEquation(watch)) {
      if (!life.isOpen && wasOut) this.open(samples, location, { departed: true });
      else if (!life.isOpen) this.raise(samples, location, watch);
    } else if (this.isCalm && !wasOut) this.announce(times, samples, location, watch);
    else if (spec.holds !== undefined) this.listener.effort(t, this.describe(watch, samples, location));
    else if (this.isCalm && isSudden) this.announce(times, samples, location, watch, signals);
    else if (!signals.includes(spec.signal)) signals.push(spec.signal);
  }

  private isApartFromAlarm(t: number): boolean {
    return Math.abs(t - (this.told?.t ?? -Infinity)) > TOGETHER * this.watched.decided.step;
  }

  private moveAgain(watch: SignalWatch, t: number): void {
    const { detectors, decided } = this.watched;
    const samples = detectors.latest();
    const location = { ...locationOf(watch, decided, samples), onset: Math.max(0, samples.length - CHART_LENGTHS[0]) };
    this.announce({ alarm: t, onset: samples[location.onset].t }, samples, location, watch, this.told?.signals);
  }

  private describe(watch: SignalWatch, samples: Sample[], { onset, states }: Location): Departure {
    const { decided, detectors } = this.watched;
    return departureOf(watch, detectors.predictions, () => runBeside(decided, samples, onset, states[0]));
  }

  private announce(
    times: Pick<Change, "alarm" | "onset">,
    samples: Sample[],
    location: Location,
    watch?: SignalWatch,
    earlier: string[] = [],
  ): void {
    const { residuals, predictions } = this.watched.detectors;
    const alarm = alarmOf(times, residuals.model, samples, location);
    const [signal] = alarm.signals;
    if (watch) {
      const beside = predictions.offBeside(watch);
      alarm.signals.push(...beside);
      alarm.departure = { ...this.describe(watch, samples, location), ...(beside.length > 0 && { beside }) };
    } else if (location.jumps.length === 0 && gradeOf(residuals.model, signal) === "approximate") {
      const [to, from] = runBeside(residuals.refined(times.onset), samples, location.onset, location.states[0]);
      alarm.departure = { kind: "remainder", signal, from, to };
    }
    this.episode = { samples: [] };
    const signals = [...earlier, ...predictions.departed.map(({ spec }) => spec.signal)];
    this.told = { t: times.alarm, signals, isDeparture: watch !== undefined, change: this.watched.life.changes };
    for (const each of predictions.watches) each.forgetExtremes();
    this.listener.alarm(alarm);
  }
}

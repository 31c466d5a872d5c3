/** Opens the changes that the detectors find, and decides which of their findings are news. */
import type { Band } from "../detect/band";
import type { Location } from "../detect/detector";
import { isOfEquation } from "../model/bands";
import type { Model } from "../model/document";
import { isHealthy } from "../model/regimes";
import type { Sample } from "../sample";
import { alarmOf, type Alarm } from "./alarm";
import { ageAt, isApart, isQuick, newChange, type Change } from "./change";
import type { Episode } from "./episode";
import { departureOf, locationOf, type Departure } from "./excursions";
import { exercisesFor } from "./exercise";
import { referenceAt, type Watched } from "./reference";

/** Levels that move within this many samples of an alarm are part of what raised it. */
const TOGETHER = 32;

export interface AlarmListener {
  alarm(alarm: Alarm): void;
  /** The last excursion has ended, and nothing else is wrong. */
  calm(t: number): void;
  /** During an alarm, it has come to take another effort to hold a set point. */
  effort(t: number, departure: Departure): void;
}

export class Alarms {
  private sinceAlarm = Infinity;

  constructor(
    private readonly watched: Watched,
    private readonly listener: AlarmListener,
    public episode?: Episode,
  ) {}

  /** Whether nothing is known to be wrong, but for any excursions. */
  private get isCalm(): boolean {
    return !this.watched.life.isAlarmed && isHealthy(this.watched.decided);
  }

  /** Call with each sample that does not surprise the sums. `wasOut`: some band was out before it. */
  heedBands(t: number, wasOut: boolean): void {
    const { bands } = this.watched.detectors;
    this.sinceAlarm++;
    if (bands.begun) this.depart(bands.begun, wasOut);
    else if (wasOut && bands.open === 0 && this.isCalm) this.listener.calm(t);
    else if (bands.moved && this.sinceAlarm > TOGETHER) this.depart(bands.moved, false);
  }

  /** Opens a change, and raises its alarm, unless it may be a switch between healthy regimes. */
  raise(samples: Sample[], location: Location, band?: Band): void {
    const { detectors, decided } = this.watched;
    const quiet = this.isCalm && decided.otherBaselines !== undefined && detectors.bands.open <= (band ? 1 : 0);
    const change = this.open(samples, location, { departed: band !== undefined, quiet });
    if (!quiet) this.announce(change, samples, location, band);
  }

  /** Opens a change in the same states as the `last` one. While that is unexplained, its alarm may stand for both. */
  relapse(samples: Sample[], location: Location, last: Change): void {
    const { isOpen } = this.watched.life;
    const change = this.open(samples, location, isQuick(last) ? { earlier: last.reference } : {});
    if (!isOpen || isApart(last, ageAt(samples, location))) this.announce(change, samples, location);
  }

  private open(samples: Sample[], location: Location, more: Pick<Change, "earlier" | "departed" | "quiet">): Change {
    const { watched } = this;
    const { bands, variables } = watched.detectors;
    const before = referenceAt(watched, samples[location.onset].t);
    const reference: Model = (watched.decided = more.departed ? bands.lagging(before, variables) : before);
    if (!more.departed) bands.dismiss(isOfEquation);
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
    const band = this.watched.detectors.bands.bands.find(({ record }) => departed && record.excursion);
    change.quiet = false;
    this.announce({ alarm: samples[samples.length - 1].t, onset }, samples, { onset: 0, states, shifts, jumps }, band);
  }

  /** An excursion is a change for update to look into, if an edit could explain it. */
  private depart(band: Band, wasOut: boolean): void {
    const { life, detectors, decided } = this.watched;
    const samples = detectors.latest();
    const location = locationOf(band, decided, samples);
    const times = { alarm: samples[samples.length - 1].t, onset: samples[location.onset].t };
    if (isOfEquation(band.usual)) {
      if (life.isOpen) return;
      if (wasOut) this.open(samples, location, { departed: true });
      else this.raise(samples, location, band);
    } else if (!wasOut && this.isCalm) this.announce(times, samples, location, band);
    else if (band.usual.kind === "effort") this.listener.effort(times.alarm, departureOf(band));
  }

  private announce(times: Pick<Change, "alarm" | "onset">, samples: Sample[], location: Location, band?: Band): void {
    const { residuals, bands } = this.watched.detectors;
    const alarm = alarmOf(times, residuals.model, samples, location);
    [this.sinceAlarm, this.episode] = [0, { samples: [] }];
    bands.forgetPast();
    this.listener.alarm(band ? { ...alarm, departure: departureOf(band) } : alarm);
  }
}

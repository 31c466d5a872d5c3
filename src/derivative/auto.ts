/**
 * The default scheme: causal, and as smooth as the noise demands.
 *
 * A state's increments pass through a cascade of running means, each twice as slow as the one before. A level gives a
 * mean rate of known age; two neighbouring levels, extrapolated to the present, give an estimate that is exact for a
 * parabola on any steps. From level to level the estimates agree better as the noise averages out, then worse as they
 * fall behind the signal. The scheme answers from where they agree best, which needs no unit and no threshold.
 */
import type { Sample } from "../sample";
import { zeros } from "../zeros";
import { withRates, type Differentiator, type Emit } from "./differentiator";

/** The slowest level averages over about 2⁶ samples. */
const LEVELS = 7;
/** Weight of the newest sample in the disagreements: steady enough not to flit between levels. */
const ADAPTATION = 1 / 256;
/** Two levels whose ages differ by less than this share hold the same increments, and show no trend. */
const SAME_AGE = 1e-9;
/** A disagreement this many times the last two squared slopes is not of their making; noise does that once in 10⁶. */
const WILD = 1e6;

/** What each level keeps: running means of the increment, the step and step × age, then its disagreement. */
const [RISE, RUN, AGED, DISAGREEMENT, FIELDS] = [0, 1, 2, 3, 4];

class Cascade {
  private readonly levels = zeros(LEVELS * FIELDS);
  private t = NaN;
  private reading = NaN;
  private slope = 0;

  /** Forgets the signal, but not how noisy it is. */
  restart(): void {
    this.t = NaN;
    for (let at = 0; at < this.levels.length; at += FIELDS) this.levels.fill(0, at, at + DISAGREEMENT);
  }

  rate(t: number, reading: number): number {
    const { levels } = this;
    const step = t - this.t;
    let rise = reading - this.reading;
    this.t = t;
    this.reading = reading;
    if (!(step > 0)) return NaN;

    this.forgetWildReadings(rise / step);
    let run = step;
    let aged = (step * step) / 2;
    let fasterRate = rise / step;
    let fasterAge = step / 2;
    let fasterEstimate = 0;
    let best = fasterRate;
    let least = Infinity;
    for (let at = 0, gain = 0.5; at < LEVELS * FIELDS; at += FIELDS, gain /= 2) {
      const kept = 1 - gain;
      aged = levels[at + AGED] = gain * aged + kept * (levels[at + AGED] + step * levels[at + RUN]);
      run = levels[at + RUN] = gain * run + kept * levels[at + RUN];
      rise = levels[at + RISE] = gain * rise + kept * levels[at + RISE];
      const perRun = 1 / run;
      const rate = rise * perRun;
      const age = aged * perRun;
      const apart = age - fasterAge;
      const estimate = apart > SAME_AGE * age ? fasterRate + ((fasterRate - rate) * fasterAge) / apart : fasterRate;
      if (at > 0) {
        const difference = estimate - fasterEstimate;
        const disagreement = (levels[at + DISAGREEMENT] +=
          ADAPTATION * (difference * difference - levels[at + DISAGREEMENT]));
        // Only the first minimum counts: levels too slow to see the signal at all agree again.
        if (disagreement < least) best = fasterEstimate;
        least = disagreement < least ? disagreement : -1;
      }
      fasterRate = rate;
      fasterAge = age;
      fasterEstimate = estimate;
    }
    return best;
  }

  /** A reading such as a sensor's error code would otherwise linger in the slow levels for hours. */
  private forgetWildReadings(slope: number): void {
    const recent = slope * slope + this.slope * this.slope;
    this.slope = slope;
    if (recent > 0 && !(this.levels[FIELDS + DISAGREEMENT] <= WILD * recent)) this.levels.fill(0);
  }
}

export class AdaptiveDifferentiator implements Differentiator {
  private readonly cascades: Cascade[];
  private readonly blank: number[];
  private latest = -Infinity;

  constructor(stateCount: number) {
    this.blank = Array.from({ length: stateCount }, () => NaN);
    this.cascades = Array.from({ length: stateCount }, () => new Cascade());
  }

  push(sample: Sample, emit: Emit): void {
    const { t, values } = sample;
    if (sample.gap || t <= this.latest) this.flush();
    this.latest = t;
    // A copy, since arrays that are made anew here would all count as long-lived once a batch of them had waited.
    const rates = this.blank.slice();
    for (let i = 0; i < rates.length; i++) {
      rates[i] = Number.isFinite(values[i]) ? this.cascades[i].rate(t, values[i]) : NaN;
    }
    emit(withRates(sample, rates));
  }

  flush(): void {
    for (const cascade of this.cascades) cascade.restart();
  }
}

/** What is worth a notice and is no change of dynamics: a dead or stuck sensor, or an unfamiliar operating range. */
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import { listText } from "../model/phrases";
import { formatNumber } from "../model/text";
import { IMPOSSIBLE, isAbsurd, LONGEST_SPIKE } from "../noise/spikes";
import { own } from "../own";
import type { Notice, Sample } from "../sample";
import { sideOf, type Stop } from "../travel";

/** A sensor is stuck after this many times the baseline's longest run of identical readings, and a few more. */
const STUCK_FACTOR = 2;
const STUCK_EXTRA = 10;
/** A sensor whose readings rested longer than this in the baseline is too coarse for stillness to mean much. */
const COARSE = 30;
const COARSE_FACTOR = 10;
/** This many identical readings make a stuck sensor a likely cause of a surprise. */
const SUSPICIOUSLY_STILL = 4;
/** A reading may truly come to rest if its noise is below this share of its resolution, or the second of its range. */
const RESTLESS = 0.5;
const NOISELESS = 1e-4;
/** A signal is in an unfamiliar range once it is this share of its known range outside, for this many readings. */
const OUTSIDE = 0.3;
const OUTSIDE_READINGS = 10;
/** A sensor is dead after this many samples with no reading; or, up to a limit, this many times as many as it has come back from. */
const DEAD = 30;
const DEAD_FACTOR = 3;
const LONGEST_PAUSE = 1000;

interface Gauge {
  name: string;
  last: number;
  still: number;
  stuckAfter: number;
  /** Where it may rest for any length of time. */
  stop?: Stop;
  /** Its noise, and its smallest move so far. */
  noise: number;
  resolution: number;
  /** Whether stillness can excuse a surprise. */
  telling: boolean;
  reported: boolean;
  ignored: boolean;
  low: number;
  high: number;
  /** Readings in a row that are outside its range, and absurdly so. */
  outside: number;
  absurd: number;
  /** Samples in a row with no reading, and how many make it dead. */
  missing: number;
  deadAfter: number;
}

/** A sensor that is dead, or stuck at a reading. Plain JSON. */
export interface Outage {
  name: string;
  stuckAt?: number;
}

export class Sensors {
  /** Why some signals are not watched, and the cure. */
  limitation?: string;
  private readonly gauges: Gauge[];
  private readonly states: number;

  /** `ranges` are those already reported as unfamiliar, by signal. */
  constructor(
    model: Model,
    private readonly notify: (notice: Notice) => void,
    ranges: [number, number][] = [],
    outages: Outage[] = [],
  ) {
    const calibrations = calibrationsOf(model);
    this.states = model.states.length;
    this.gauges = [...model.states, ...model.controls].map((name, i) => {
      const [low, high] = ranges[i] ?? own(model.ranges, name) ?? [-Number.MAX_VALUE, Number.MAX_VALUE];
      const { longestStill = Infinity, sensorNoise = 0 } = calibrations[i] ?? {};
      const telling = longestStill <= COARSE;
      const stuckAfter = (telling ? STUCK_FACTOR : COARSE_FACTOR) * longestStill + STUCK_EXTRA;
      const noise = sensorNoise > NOISELESS * (high - low) ? sensorNoise : 0;
      return {
        name,
        stuckAfter,
        stop: own(model.stops, name),
        noise,
        resolution: Infinity,
        telling,
        low,
        high,
        last: NaN,
        still: 0,
        reported: false,
        ignored: false,
        outside: 0,
        absurd: 0,
        missing: 0,
        deadAfter: DEAD,
      };
    });
    for (const gauge of this.gauges) {
      const outage = outages.find(({ name }) => name === gauge.name);
      if (outage?.stuckAt !== undefined) [gauge.last, gauge.reported, gauge.ignored] = [outage.stuckAt, true, true];
      else if (outage) gauge.missing = LONGEST_PAUSE;
    }
    this.review();
  }

  get checkpointed(): string[] {
    return ["gauges"];
  }

  outages(): Outage[] {
    return this.gauges.flatMap(({ name, last, reported, missing, deadAfter }): Outage[] =>
      missing >= deadAfter ? [{ name }] : reported ? [{ name, stuckAt: last }] : [],
    );
  }

  ranges(): [number, number][] {
    return this.gauges.map(({ low, high }) => [low, high]);
  }

  /** Returns the sample without error codes and the readings of stuck sensors. Ranges are judged only if the plant is `calm`. */
  check(sample: Sample, calm: boolean): Sample {
    let { values } = sample;
    for (let i = 0; i < this.gauges.length; i++) {
      const [gauge, value] = [this.gauges[i], values[i]];
      gauge.absurd = isAbsurd(value, gauge.low, gauge.high) ? gauge.absurd + 1 : 0;
      if (Number.isNaN(value) || (gauge.absurd > LONGEST_SPIKE && isAbsurd(value, gauge.low, gauge.high, IMPOSSIBLE))) {
        if (++gauge.missing === gauge.deadAfter) this.review();
        values = Number.isNaN(value) ? values : values.with(i, NaN);
        continue;
      }
      if (gauge.missing > 0) this.revive(gauge);
      if (gauge.absurd > 0 && gauge.absurd <= LONGEST_SPIKE) {
        values = values.with(i, i < this.states ? NaN : gauge.last);
        continue;
      }
      this.checkRange(gauge, value, sample.t, calm);
      if (value !== gauge.last) {
        if (Math.abs(value - gauge.last) < gauge.resolution) gauge.resolution = Math.abs(value - gauge.last);
        const wasStuck = gauge.reported;
        // A rest that ends so soon after its notice was the machine's own, and may come again.
        if (wasStuck && !gauge.ignored && gauge.still < STUCK_FACTOR * gauge.stuckAfter)
          gauge.stuckAfter = STUCK_FACTOR * gauge.still;
        gauge.still = 0;
        gauge.reported = gauge.ignored = false;
        if (wasStuck) this.review();
      }
      gauge.last = value;
      if (i >= this.states || (gauge.stop && sideOf(gauge.stop, value, gauge.noise))) continue;
      if (++gauge.still > gauge.stuckAfter && gauge.noise > RESTLESS * gauge.resolution)
        this.reportStuck(gauge, sample.t);
      if (gauge.ignored) values = values.with(i, NaN);
    }
    return values === sample.values ? sample : { ...sample, values };
  }

  /** Whether a signal's readings are missing or ignored for good. */
  isOut(signal: number): boolean {
    const { missing, deadAfter, ignored } = this.gauges[signal];
    return ignored || missing >= deadAfter;
  }

  /** Takes an earlier stage's word that these signals have fallen silent. */
  silence(names: readonly string[]): void {
    for (const gauge of this.gauges)
      if (names.includes(gauge.name)) gauge.missing = Math.max(gauge.missing, gauge.deadAfter);
    this.review();
  }

  private revive(gauge: Gauge): void {
    const { missing, deadAfter } = gauge;
    gauge.missing = 0;
    if (missing < deadAfter) return;
    if (missing < LONGEST_PAUSE) gauge.deadAfter = DEAD_FACTOR * missing;
    this.review();
  }

  review(): void {
    const named = (test: (gauge: Gauge) => boolean) => listText(this.gauges.filter(test).map(({ name }) => name));
    const [dead, stuck] = [named(({ missing, deadAfter }) => missing >= deadAfter), named(({ reported }) => reported)];
    const cause = dead ? `${dead} gives no usable reading` : stuck && `${stuck} seems to be stuck`;
    this.limitation = cause
      ? `${cause}, so only what does not need it is watched closely; check the sensor, and its name in the feed`
      : undefined;
  }

  private checkRange(gauge: Gauge, value: number, t: number, calm: boolean): void {
    const { name, low, high } = gauge;
    const margin = OUTSIDE * (high - low);
    gauge.outside = calm && (value < low - margin || value > high + margin) ? gauge.outside + 1 : 0;
    if (gauge.outside < OUTSIDE_READINGS) return;
    const text =
      `${name} is at ${formatNumber(value)}, outside the range seen so far ` +
      `(${formatNumber(low)} to ${formatNumber(high)}), where the model is untested.`;
    this.notify({ code: "unfamiliar-range", t, signals: [name], text });
    // One excursion gives one notice: the next comes only if it goes twice as far.
    const reach = 2 * value - (value < low ? low : high);
    [gauge.low, gauge.high, gauge.outside] = [Math.min(low, reach), Math.max(high, reach), 0];
  }

  private reportStuck(gauge: Gauge, t: number): void {
    if (gauge.reported) return;
    gauge.reported = true;
    this.review();
    const text = `${gauge.name} has read exactly ${gauge.last} for ${gauge.still} samples, so its sensor may be stuck.`;
    this.notify({ code: "stuck", t, signals: [gauge.name], text });
  }

  /**
   * Whether a still sensor accounts for a surprise in `state`: `maybe` until it moves or has been still for too long,
   * and then `yes`, from when on its readings are ignored.
   */
  excuse(state: number, t: number): "yes" | "maybe" | "no" {
    const isSuspect = ({ telling, ignored, still, stuckAfter }: Gauge, i: number) =>
      telling && !ignored && still >= (i === state ? SUSPICIOUSLY_STILL : stuckAfter / STUCK_FACTOR);
    const gauge = this.gauges.find(isSuspect);
    if (!gauge) return "no";
    if (gauge.still <= gauge.stuckAfter) return "maybe";
    this.reportStuck(gauge, t);
    gauge.ignored = true;
    return "yes";
  }
}

/** One state's part in the default test: which of its readings to believe, and what their errors add up to. */
import { CLIP } from "../noise/colour";
import { LONGEST_SPIKE } from "../noise/spikes";
import type { CoefficientFilter } from "./coefficient-filter";
import { Sums, type Usual } from "./sums";

/** Readings that move ever further off, by this factor a sample, are no spike once there are this many. */
const GROWING = 1.15;
const SHORTEST_RAMP = 3;
/** This many wild readings in a row still count in the sums, as no more than large ones. They cannot fill a sum alone. */
const COUNTED_SPIKE = 2;
/** A plant drifts unseen during a gap: in this many steps, by about this share of the noise in each sample after it. */
const LONG_GAP = 2000;
const GAP_DRIFT = 0.12;
/** Readings that have been wild for this many samples are right, and the prediction is wrong. */
const LONGEST_DOUBT = 100;
/** The size of the noise follows about this many samples. */
const NOISE_MEMORY = 200;
/** A reading that has rested this long is rounded the same way each time, which is no noise but a small bias. */
const RESTING = 8;

export class StateScore {
  /** Whether a prediction stands in for the newest reading, and whether that is because it was too far off. */
  unread = false;
  wild = false;
  /** Whether the newest step counted. */
  isJudged = false;
  private reading = NaN;
  private resting = 0;
  /** Readings accepted since the filter restarted. */
  private rows = 0;
  /** The wild readings in a row, how many of them each went further off, and how far off the last one was. */
  private doubted = 0;
  private growing = 0;
  private excess = 0;
  /** Drift during a gap that is yet to be allowed for. */
  private drifted = 0;
  private previous = 0;
  readonly sums: Sums;

  constructor(
    private readonly filter: CoefficientFilter,
    private readonly usual: Usual,
    threshold: number,
    /** The noise, as a multiple of the baseline's. */
    private noiseGain: number,
    /** The samples over which the coefficients forget. */
    private readonly memory: number,
  ) {
    this.noiseGain = Math.max(noiseGain, usual.tolerance);
    this.sums = new Sums(usual, threshold, filter.pace);
  }

  get checkpointed(): string[] {
    return ["noiseGain", "reading", "resting", "rows", "doubted", "growing", "excess", "drifted", "previous", "sums"];
  }

  /** Over how many of the newest readings the error has added up. */
  get span(): number {
    return Math.max(this.doubted, this.sums.span);
  }

  /** Whether it is the readings, not the prediction, that must be right: it started on a spike, or has run for too long. */
  get lost(): boolean {
    return (this.doubted > 1 && this.rows < 2) || this.doubted > LONGEST_DOUBT;
  }

  read(reading: number): void {
    this.unread = Number.isNaN(reading);
    this.wild = false;
    if (this.unread) return;
    this.resting = reading === this.reading ? this.resting + 1 : 0;
    this.reading = reading;
  }

  noteGap(steps: number): void {
    this.drifted = GAP_DRIFT * Math.sqrt(Math.min(1, steps / LONG_GAP));
  }

  /** The innovation as a share of the most that one reading may differ. */
  share(): number {
    const { innovation, deviation, trifle } = this.filter;
    const scale = deviation * this.noiseGain;
    return this.unread || this.filter.isExempt || this.filter.isSwamped
      ? 0
      : Math.abs(innovation) / (scale * this.sums.single(trifle / scale));
  }

  /** Sets the newest reading aside as wild. */
  doubt(): void {
    const excess = this.filter.innovation;
    this.growing = this.doubted > 0 && excess / this.excess > GROWING ? this.growing + 1 : 1;
    this.excess = excess;
    this.doubted++;
    this.unread = this.wild = true;
  }

  /** Moves on past the newest sample, and returns its score. */
  advance(learn: boolean): number {
    const { filter } = this;
    this.isJudged = !(this.lost || filter.isExempt || filter.isSwamped || !Number.isFinite(filter.innovation));
    if (!this.isJudged) {
      this.restart();
      return 0;
    }
    if (!this.unread) return this.accept(learn);
    filter.advance(false);
    if (!this.wild) return 0;
    if (learn) this.followNoise(this.doubted % 2 ? CLIP : -CLIP);
    const counts = this.doubted <= COUNTED_SPIKE || this.growing > 1;
    const score = counts ? this.sums.add(Math.sign(this.excess) * CLIP, 0, false) : 0;
    return Math.max(score, this.doubted / (LONGEST_SPIKE + 1), this.growing / SHORTEST_RAMP);
  }

  /** The next step starts from the readings alone. */
  restart(): void {
    this.filter.restart();
    this.rows = this.doubted = this.growing = 0;
  }

  private accept(learn: boolean): number {
    const { filter } = this;
    this.doubted = this.growing = 0;
    this.rows++;
    filter.advance(true);
    const scale = filter.deviation * this.noiseGain;
    const residual = filter.innovation / scale;
    const score = this.sums.add(residual, filter.trifle / scale + (this.resting >= RESTING ? 1 : 0), learn);
    if (!learn || score >= 1) return score;
    this.followNoise(residual);
    if (filter.borrowed === 0) filter.learn(this.noiseGain, this.memory);
    if (this.drifted > 0 && this.rows > LONGEST_SPIKE) {
      filter.loosen(this.drifted);
      this.drifted = 0;
    }
    return score;
  }

  /** Differences of neighbouring residuals show the noise, and are blind to a change of the mean. */
  private followNoise(residual: number): void {
    const variance = Math.min((residual - this.previous) ** 2 / 2, CLIP * CLIP) / this.usual.deviation(0) ** 2;
    this.noiseGain = Math.max(this.usual.tolerance, this.noiseGain * (1 + (variance - 1) / (2 * NOISE_MEMORY)));
    this.previous = residual;
  }
}

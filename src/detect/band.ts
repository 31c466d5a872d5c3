/**
 * One quantity, averaged over windows of doubling length. Each average is compared with a centre that follows it
 * slowly, and with how far such averages strayed in the baseline and in quiet time since.
 */
import { isOfLevel, windowLength, type BandRecord, type Excursion, type UsualBand } from "../model/bands";
import { bandVariance, setLimits } from "./band-limits";
import { BandWindows } from "./band-windows";

/** In baselines: how long the centre takes to follow, and how long quiet time is remembered. */
const FOLLOWING = 2;
const MEMORY = 8;
/** No window teaches the spread more than one of this many deviations would. */
const MOST_TAUGHT = 2.5;
/** No sample fills more of a window than this many of usual weight. */
const HEAVIEST = 4;
/** An average is back within its limit and this share of its peak. An effort rides on the load, so it must halve its limit too. */
const BACK = 0.5;
/** That is judged on windows whose limit is this share of the peak, up to so many scales above the one that found it. */
const TELLING = 0.35;
const LONGER = 2;
/** It must then stay back for this many samples, and for as long as it takes to change. */
const STAY = 48;
/** A level that is out has moved again if it leaves its mean of so many samples by these shares of its limit and its peak. */
const SETTLING = 32;
const MOVED_LIMIT = 0.7;
const MOVED_PEAK = 0.4;

/** What is done with a window: nothing, a test, or widening the band to hold it. */
export type BandMode = "rest" | "judge" | "tolerate";

export const startOf = ({ centre, samples, coefficients, scales: { variance } }: UsualBand): BandRecord => ({
  centre,
  samples,
  coefficients,
  variance,
});

export class Band {
  /** The largest of the latest averages, as a share of its limit; at least 1 during an excursion. */
  score = 0;
  /** Set when a level that is out has changed again. */
  hasMoved = false;
  /** If set, each block's average is collected here. */
  blocks?: number[];
  private readonly windows: BandWindows;
  readonly record: BandRecord;
  private readonly block: number;
  /** Of the block in hand. */
  private total = 0;
  private slack = 0;
  private weight = 0;
  private filled = 0;
  /** Where a level that is out has settled, and the excursion's age when it last moved. */
  private settled?: { at: number; movedAt: number };

  constructor(
    readonly usual: UsualBand,
    private readonly threshold: number,
    { centre, samples, coefficients, variance, worst, excursion, lastPeak, span, lag }: BandRecord = startOf(usual),
  ) {
    this.record = {
      centre,
      samples,
      coefficients,
      variance: variance.slice(),
      worst,
      excursion: excursion && { ...excursion },
      lastPeak,
      span,
      lag,
    };
    this.windows = new BandWindows(variance.length);
    this.block = usual.block;
    setLimits(this.windows, usual, this.record, threshold);
    if (excursion) this.score = 1;
  }

  /** Takes a value and its slack, each times a weight that is 1 on average. Windows are of equal weight, not of equal time. Returns whether a block has ended. */
  add(weighted: number, weight: number, slack: number, mode: BandMode): boolean {
    this.total += weighted;
    this.slack += slack;
    this.weight += weight;
    if (!((this.filled += Math.min(weight, HEAVIEST)) >= this.block)) return false;
    this.endBlock(mode);
    return true;
  }

  /** Ends any excursion, and forgets the latest values. */
  restart(): void {
    this.record.excursion = undefined;
    this.total = this.slack = this.weight = this.filled = this.score = 0;
    this.settled = undefined;
    this.windows.clear();
  }

  /** How far the average that is out now lies from what is normal. */
  get present(): number {
    const { scale = 0, peak = 0 } = this.record.excursion ?? {};
    return this.departure(this.windows.mean(this.tellingScale(scale, peak))) || peak;
  }

  /** Ends an excursion by moving the centre to where the average now is. */
  recentre(): void {
    this.record.centre += this.present;
    this.restart();
  }

  /** Makes the excursion under way, or else the last one, normal too, with all that lies between. */
  widen(): void {
    const { record } = this;
    const peak = record.excursion?.peak ?? record.lastPeak;
    if (peak === undefined) return;
    const [low, high] = record.span ?? [0, 0];
    record.span = [low + Math.min(peak, 0), high + Math.max(peak, 0)];
    record.lastPeak = undefined;
    this.restart();
  }

  private endBlock(mode: BandMode): void {
    const { windows, record } = this;
    let mean = this.total / this.weight;
    let slack = this.slack / this.weight;
    this.total = this.slack = this.weight = this.filled = 0;
    this.score = record.excursion ? 1 : 0;
    this.blocks?.push(mean);
    if (record.excursion) record.excursion.age += this.block;
    for (let scale = 0; scale < windows.length; scale++) {
      const isWhole = windows.slide(scale, mean, slack);
      mean = windows.mean(scale);
      slack = windows.slack(scale);
      if (Number.isNaN(mean)) return;
      if (record.excursion) this.awaitReturn(scale, this.departure(mean), record.excursion);
      else if (mode === "judge") this.judge(scale, this.departure(mean));
      else if (mode === "tolerate") this.tolerate(scale, this.departure(mean));
      if (!isWhole) return;
    }
  }

  private departure(mean: number): number {
    const { centre, span } = this.record;
    const distance = mean - centre;
    return span ? distance - Math.max(span[0], Math.min(span[1], distance)) : distance;
  }

  private limit(scale: number, side: number): number {
    return this.windows.limit(scale, side < 0);
  }

  private judge(scale: number, departure: number): void {
    const score = Math.abs(departure) / this.limit(scale, departure);
    if (score > this.score) this.score = score;
    if (score >= 1) this.record.excursion = { scale, peak: departure, age: 0 };
    else this.learn(scale, departure);
  }

  private tolerate(scale: number, departure: number): void {
    const { usual, record } = this;
    const { low, high } = record.worst ?? usual.scales;
    record.worst = {
      low: low.with(scale, Math.min(low[scale], departure)),
      high: high.with(scale, Math.max(high[scale], departure)),
    };
    setLimits(this.windows, usual, record, this.threshold);
  }

  private learn(scale: number, departure: number): void {
    const { record, usual, windows } = this;
    const known = record.variance;
    const stride = windowLength(usual, scale) / 2;
    const isLongest = scale === windows.length - 1;
    if (isLongest) record.centre += (departure * stride) / (FOLLOWING * usual.samples);
    const variance = bandVariance(usual, record, scale);
    windows.swing(scale, Math.min(departure * departure, MOST_TAUGHT * MOST_TAUGHT * variance));
    if (departure * departure > variance) return;
    const count = windows.swingLength(scale);
    const samples = record.samples + count * stride;
    known[scale] += ((windows.endSwing(scale) - count * known[scale]) * stride) / samples;
    if (!isLongest) return;
    record.samples = Math.min(samples, MEMORY * usual.samples);
    setLimits(windows, usual, record, this.threshold);
  }

  /** The shortest window that tells an excursion from its absence. But for a level's, the peak is far above the rest of it. */
  private tellingScale(found: number, peak: number): number {
    const isLevel = isOfLevel(this.usual);
    const longest = Math.min(found + (isLevel ? 0 : LONGER), this.windows.length - 1);
    let scale = 0;
    while (scale < longest && this.limit(scale, peak) >= (isLevel ? 1 : TELLING) * Math.abs(peak)) scale++;
    return scale;
  }

  private awaitReturn(scale: number, departure: number, excursion: Excursion): void {
    const { record, usual } = this;
    const { peak, age } = excursion;
    const away = departure * Math.sign(peak);
    if (scale === excursion.scale && away > Math.abs(peak)) excursion.peak = departure;
    if (scale !== this.tellingScale(excursion.scale, excursion.peak)) return;
    if (usual.kind === "level") this.noteMove(scale, departure, excursion);
    const within = (usual.kind === "effort" ? BACK : 1) * this.limit(scale, departure);
    const isBack = away <= BACK * Math.abs(peak) && Math.abs(departure) <= within;
    excursion.backAt = isBack ? (excursion.backAt ?? age) : undefined;
    const changeTakes = isOfLevel(usual) ? this.windows.steadiness : windowLength(usual, excursion.scale);
    if (age - (excursion.backAt ?? age) < Math.max(STAY, changeTakes)) return;
    record.lastPeak = peak;
    this.restart();
  }

  private noteMove(scale: number, departure: number, { age, peak }: Excursion): void {
    const settled = (this.settled ??= { at: departure, movedAt: 0 });
    if (age - settled.movedAt < SETTLING) settled.at = departure;
    const move = departure - settled.at;
    settled.at += move * Math.min(1, windowLength(this.usual, scale) / 2 / SETTLING);
    if (Math.abs(move) < Math.max(MOVED_LIMIT * this.limit(scale, peak), MOVED_PEAK * Math.abs(peak))) return;
    [settled.movedAt, this.hasMoved] = [age, true];
  }
}

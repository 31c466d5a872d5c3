/** Sums a standardised residual over 1, 2, 4 … 256 samples, and compares each sum with what is usual. */
import { CLIP, SCALES } from "../noise/colour";

/** A power of two. The longest sum reaches back to the entry that the newest replaces. */
const RING = SCALES[SCALES.length - 1];
/** Where the ring of trifles begins, behind that of the residual. */
const TRIFLES = RING + 1;
/** Sums beyond the first few scales are looked at only every few samples, until one comes near its limit. */
const SHORT_SCALES = 4;
const STRIDE = 8;
const NEAR = 0.4;
/** What is usual for a sum follows the last this many samples, or this many sums if that is longer. */
const MEMORY_SAMPLES = 2000;
const MEMORY_SUMS = 8;

/** What is usual for each sum. It outlives a model, so that an alarm does not undo what quiet months have shown. */
export class Usual {
  /** Each sum's variance per sample: in the baseline, and lately. */
  private readonly least: number[];
  readonly recent: number[];
  /** Cleared while a change is in hand: what a wrong guess leaves is not usual. */
  learns = true;

  constructor(
    spread: readonly number[],
    recent: readonly number[] = [],
    /** The least that the noise is taken to be, as a multiple of the baseline's. */
    public tolerance = 1,
  ) {
    this.least = SCALES.map((_, scale) => Math.max(1, spread[scale] ?? 1) ** 2);
    this.recent = this.least.map((least, scale) => recent[scale] ?? least);
  }

  deviation(scale: number): number {
    return Math.sqrt(SCALES[scale] * Math.max(this.least[scale], this.recent[scale]));
  }

  note(scale: number, sum: number): void {
    if (!this.learns) return;
    const weight = Math.min(SCALES[scale] / MEMORY_SAMPLES, 1 / MEMORY_SUMS);
    const most = CLIP * this.deviation(scale);
    this.recent[scale] += weight * (Math.min(sum * sum, most * most) / SCALES[scale] - this.recent[scale]);
  }
}

/** Only differences of running totals matter, so keeping them small keeps them precise. */
function rebase(totals: Float32Array): void {
  for (const start of [0, TRIFLES]) {
    const base = totals[start];
    for (let i = start; i <= start + RING; i++) totals[i] -= base;
  }
}

export class Sums {
  /** The length of the sum that came closest to its limit. */
  span = 1;
  private count = 0;
  private latest = 0;
  /** As of the last time that every sum was looked at. */
  private score = 0;
  /** Running totals of the residual, and of how much of it is too small a share of the movement to matter. */
  private readonly totals = new Float32Array(TRIFLES + RING + 1);
  private readonly limits: number[];
  /** Each scale's last whole sum. It counts as usual only once the next has passed too. */
  private readonly held = SCALES.map(() => NaN);

  constructor(
    private readonly usual: Usual,
    private readonly threshold: number,
    /** The share of a steady error that the whitened residual gains in one sample. */
    private readonly pace: number,
  ) {
    this.limits = SCALES.map((_, scale) => threshold * usual.deviation(scale));
  }

  get checkpointed(): string[] {
    return ["span", "count", "latest", "score", "totals", "held"];
  }

  /** The most that the next sample may differ. */
  single(trifle: number): number {
    return this.limits[0] + Math.min(trifle, this.latest + this.pace * trifle);
  }

  /** Returns the largest sum as a share of its limit. */
  add(residual: number, trifle: number, learn: boolean): number {
    const { totals, limits } = this;
    const last = this.count & (RING - 1);
    const count = ++this.count;
    const now = count & (RING - 1);
    this.latest = Math.abs(residual);
    totals[RING] = totals[now];
    totals[TRIFLES + RING] = totals[TRIFLES + now];
    totals[now] = totals[last] + Math.max(-CLIP, Math.min(CLIP, residual));
    totals[TRIFLES + now] = totals[TRIFLES + last] + trifle;
    if (now === 0) rebase(totals);
    const total = totals[now];
    const scales = this.score > NEAR || (count & (STRIDE - 1)) === 0 ? SCALES.length : SHORT_SCALES;
    let score = 0;
    for (let scale = 1, length = 2; scale < scales && length < 2 * count; scale++, length *= 2) {
      const then = this.placeOf(length);
      const sum = total - totals[then];
      if (Math.abs(sum) > score * limits[scale]) {
        const share = Math.abs(sum) / (limits[scale] + this.excused(length, now, then));
        if (share > score) this.span = length;
        score = Math.max(score, share);
      }
      if (learn && (count & (length - 1)) === 0) this.note(scale, sum);
    }
    if (scales === SCALES.length) this.score = score;
    return score;
  }

  /** Of the totals from so many samples ago. The one that has just been replaced is kept behind the ring. */
  private placeOf(age: number): number {
    return age === RING && this.count >= RING ? RING : Math.max(0, this.count - age) & (RING - 1);
  }

  /** A trifling error builds up at the filter's pace, so it excuses little more than the sum before this one showed. */
  private excused(length: number, now: number, then: number): number {
    const { totals } = this;
    const trifling = totals[TRIFLES + now] - totals[TRIFLES + then];
    if (2 * length > RING) return trifling;
    const before = Math.abs(totals[then] - totals[this.placeOf(2 * length)]);
    return Math.min(trifling, before + this.pace * length * trifling);
  }

  private note(scale: number, sum: number): void {
    const { held, usual } = this;
    if (!Number.isNaN(held[scale])) usual.note(scale, held[scale]);
    held[scale] = sum;
    this.limits[scale] = this.threshold * usual.deviation(scale);
  }

  clear(): void {
    this.count = this.latest = this.totals[0] = this.totals[TRIFLES] = 0;
    this.held.fill(NaN);
  }
}

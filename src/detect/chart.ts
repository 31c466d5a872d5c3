/**
 * An EWMA control chart (Roberts, 1959) on several time scales at once. It departs from the textbook in two ways. Its
 * limits come from held-out blocks and from quiet time since, not from a variance. And each value is clipped at a
 * multiple of the limit (Huber), so that no single sample decides, and an average is soon back once a fault has ended.
 */
import { CHART_LENGTHS, type ChartSpec } from "../model/reference";
import { listOf, zeros } from "../zeros";

/** A value counts for at most this many times the limit; but any may be the second number of usual errors. */
const CLIP_LIMITS = 2.5;
const CLIP_ERRORS = 3;
/** An average within this share of its limit shows nothing yet. */
const CALM = 0.3;

export class Chart {
  /** By length. */
  averages: number[];
  limits: number[];
  /** The largest size of each average since `takePeaks`, and the time at which each was last calm. */
  private peaks: number[];
  calmAt: number[];
  /** The shortest average, unclipped. */
  present = 0;
  /** The largest average as a share of its limit, and which that is. */
  score = 0;
  scale = 0;

  constructor(
    readonly spec: ChartSpec,
    /** What the limits are multiplied by, for the sensitivity that is set. */
    private readonly slack: number,
  ) {
    this.limits = listOf(spec.limits);
    this.averages = zeros(spec.limits.length);
    this.peaks = zeros(spec.limits.length);
    this.calmAt = zeros(spec.limits.length);
  }

  get checkpointed(): string[] {
    return ["averages", "peaks", "calmAt", "present", "score", "scale"];
  }

  limit(scale: number): number {
    return this.slack * this.limits[scale];
  }

  /** Takes a value that stands for `weight` usual steps. */
  update(value: number, weight: number, t: number): void {
    const { averages, peaks } = this;
    const { kind, unit } = this.spec;
    const anyError = (CLIP_ERRORS * (kind === "scatter" ? unit : 1)) / Math.sqrt(Math.min(weight, 1));
    this.present += Math.min(1, weight / CHART_LENGTHS[0]) * (value - this.present);
    this.score = 0;
    for (let scale = 0; scale < averages.length; scale++) {
      const limit = this.limit(scale);
      const most = Math.max(CLIP_LIMITS * limit, anyError);
      const clipped = Math.min(Math.max(value, -most), most);
      const average = (averages[scale] += Math.min(1, weight / CHART_LENGTHS[scale]) * (clipped - averages[scale]));
      const size = kind === "scatter" ? average : Math.abs(average);
      if (size > peaks[scale]) peaks[scale] = size;
      if (size < CALM * limit) this.calmAt[scale] = t;
      if (size <= this.score * limit) continue;
      this.score = size / limit;
      this.scale = scale;
    }
  }

  takePeaks(): number[] {
    const { peaks } = this;
    this.peaks = zeros(peaks.length);
    return peaks;
  }

  /** Forgets the latest values. */
  restart(t: number): void {
    this.averages.fill(0);
    this.calmAt.fill(t);
    this.present = 0;
    this.score = 0;
  }
}

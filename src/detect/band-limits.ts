/** How far a band's averages may stray. Each limit is the widest of three: by their spread, by their worst, and by what matters. */
import { isOfLevel, windowLength, type BandRecord } from "../model/bands";
import { NORMAL_THRESHOLD } from "./options";

/** At normal sensitivity, the deviations by which the shortest window may stray: for a level, and for anything else. */
const LEVEL_DEVIATIONS = 5.1;
const DEVIATIONS = 6;
const FEWEST_DEVIATIONS = 3;
/** A departure that is too brief to matter does so all the same from this many deviations on. */
const MOST_DEVIATIONS = 18;
/** Few windows show a heavy-tailed spread only roughly: with this many, the limit is doubled. */
const FEW_WINDOWS = 3;
/** With this many independent stretches behind it, a slow variance is doubled, for what they may not have shown. */
const FEW_STRETCHES = 8;
const DOUBT_POWER = 3;
/** An average may stray this many times as far as it ever has; a scatter may grow to the second times its most. */
const WORST_MARGIN = 1.4;
const SCATTER_MARGIN = 1.5;

export interface BandLimits {
  /** By scale, as distances. */
  below: number[];
  above: number[];
  /** For how many samples the quantity stays much the same. */
  steadiness: number;
}

/** Quiet time only widens what the `baseline` showed, since a machine may idle for weeks. */
export function limitsOf(record: BandRecord, baseline: BandRecord, threshold: number): BandLimits {
  const { kind, centre, samples, change, least, lasting = 0, scales } = record;
  const variances = scales.variance.map((variance, scale) => Math.max(variance, baseline.scales.variance[scale] ?? 0));
  const [slow, longest] = [variances[variances.length - 1], windowLength(record, variances.length - 1)];
  // Where neighbouring windows are alike, the quantity wanders, and many windows are worth one stretch.
  const stretches = (samples / longest) * (change < slow && change > 0 ? change / (2 * slow - change) : 1);
  const doubt = kind === "remainder" ? 0 : slow * (FEW_STRETCHES / stretches) ** DOUBT_POWER || 0;
  const steadiness = (longest * slow) / variances[0] || 0;
  const usual = variances.map((variance, scale) => {
    const length = windowLength(record, scale);
    // What changes slowly is looked at less often, so it needs fewer deviations for as few false alarms.
    const fewer = 2 * Math.log(Math.max(length, steadiness) / 2);
    const deviations = Math.sqrt(
      Math.max(FEWEST_DEVIATIONS ** 2, (isOfLevel(record) ? LEVEL_DEVIATIONS : DEVIATIONS) ** 2 - fewer),
    );
    const brief = Math.min(least * Math.sqrt(lasting / length), MOST_DEVIATIONS * Math.sqrt(variance));
    const tails = kind === "effect" || kind === "scatter" ? 1 + (FEW_WINDOWS * length) / samples : 1;
    return Math.max(deviations * tails * Math.sqrt(variance + doubt), least, brief);
  });
  const limit = (scale: number, worst: number) => (threshold / NORMAL_THRESHOLD) * Math.max(usual[scale], worst);
  const isScatter = kind === "scatter";
  return {
    below: scales.low.map((low, scale) => (isScatter ? Infinity : limit(scale, -WORST_MARGIN * low))),
    above: scales.high.map((high, scale) =>
      limit(scale, isScatter ? SCATTER_MARGIN * (centre + high) - centre : WORST_MARGIN * high),
    ),
    steadiness,
  };
}

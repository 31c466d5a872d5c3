/** How far a band's averages may stray. Each limit is the widest of three: by their spread, by their worst, and by what matters. */
import { isOfLevel, windowLength, type BandRecord, type UsualBand } from "../model/bands";
import type { BandWindows } from "./band-windows";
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

/** Quiet time only widens what the baseline showed, since a machine may idle for weeks. */
export const bandVariance = (usual: UsualBand, record: BandRecord, scale: number): number =>
  Math.max(record.variance[scale], usual.scales.variance[scale]);

export function setLimits(windows: BandWindows, usual: UsualBand, record: BandRecord, threshold: number): void {
  const { kind, change, least, lasting = 0 } = usual;
  const { centre, samples, worst = usual.scales } = record;
  const slow = bandVariance(usual, record, windows.length - 1);
  const longest = windowLength(usual, windows.length - 1);
  // Where neighbouring windows are alike, the quantity wanders, and many windows are worth one stretch.
  const stretches = (samples / longest) * (change < slow && change > 0 ? change / (2 * slow - change) : 1);
  const doubt = kind === "remainder" ? 0 : slow * (FEW_STRETCHES / stretches) ** DOUBT_POWER || 0;
  const steadiness = (longest * slow) / bandVariance(usual, record, 0) || 0;
  windows.steadiness = Math.ceil(steadiness);
  const most = isOfLevel(usual) ? LEVEL_DEVIATIONS : DEVIATIONS;
  const gain = threshold / NORMAL_THRESHOLD;
  for (let scale = 0; scale < windows.length; scale++) {
    const variance = bandVariance(usual, record, scale);
    const length = windowLength(usual, scale);
    // What changes slowly is looked at less often, so it needs fewer deviations for as few false alarms.
    const fewer = 2 * Math.log(Math.max(length, steadiness) / 2);
    const deviations = Math.sqrt(Math.max(FEWEST_DEVIATIONS ** 2, most * most - fewer));
    const brief = Math.min(least * Math.sqrt(lasting / length), MOST_DEVIATIONS * Math.sqrt(variance));
    const tails = kind === "effect" || kind === "scatter" ? 1 + (FEW_WINDOWS * length) / samples : 1;
    const limit = Math.max(deviations * tails * Math.sqrt(variance + doubt), least, brief);
    const below = kind === "scatter" ? Infinity : -WORST_MARGIN * worst.low[scale];
    const above =
      kind === "scatter" ? SCATTER_MARGIN * (centre + worst.high[scale]) - centre : WORST_MARGIN * worst.high[scale];
    windows.setLimits(scale, gain * Math.max(limit, below), gain * Math.max(limit, above));
  }
}

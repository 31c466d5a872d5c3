/** Watches with the bands of a model from the release before, until that model has been given a reference. */
import { encodeNumbers } from "../checkpoint";
import type { UsualBand } from "../model/bands";
import type { Model } from "../model/document";
import { CHART_LENGTHS, type PredictorSpec, type Reference } from "../model/reference";
import { MARGINS } from "./limits";
import { NORMAL_THRESHOLD } from "./options";
import type { WatchRecord } from "./signal-watch";

/** What that release stored of each band, as far as it still matters. */
export interface FormerBandRecord {
  centre: number;
  excursion?: { peak: number };
  /** How far below and above the centre the user had called normal too. */
  span?: [number, number];
}

/** The other kinds were of equations, which the sums watch meanwhile. */
const isOfLevel = ({ kind }: UsualBand) => kind === "level" || kind === "effort";

function predictorFor({ signal, holds, block, least, samples, scales }: UsualBand): PredictorSpec {
  const limits = CHART_LENGTHS.map((length) => {
    const scale = Math.max(0, Math.min(Math.round(Math.log2(length / block)) - 1, scales.variance.length - 1));
    const worst = Math.max(-scales.low[scale], scales.high[scale]);
    return Math.max(least, NORMAL_THRESHOLD * Math.sqrt(scales.variance[scale]), MARGINS.plain * worst);
  });
  return {
    signal,
    ...(holds !== undefined && { holds }),
    inputs: [],
    sums: encodeNumbers([samples, 0, 0]),
    rows: samples,
    penalties: [0],
    errorSizes: [least, 0, 0, 0],
    largestError: least,
    explains: 0,
    charts: [{ kind: "mean", unit: 0, margin: MARGINS.plain, limits: limits.map((limit) => limit / least) }],
  };
}

/** For a model with no reference. The sums watch each state that has no band on its level. */
export function interimReference({ states, bands = [] }: Model): Reference {
  const levels = bands.filter(isOfLevel);
  return {
    scales: Object.fromEntries(levels.map(({ signal, centre }) => [signal, [centre, 1]])),
    predictors: levels.map(predictorFor),
    trusted: states.filter((state) => levels.every(({ signal }) => signal !== state)),
  };
}

/** The records for the predictors of `interimReference`. `time` is that of the last sample. */
export function recordsFromBands(bands: UsualBand[], records: FormerBandRecord[], time: number): WatchRecord[] {
  return bands.flatMap((band, i): WatchRecord[] => {
    if (!isOfLevel(band)) return [];
    const { centre = band.centre, excursion, span = [0, 0] } = records[i] ?? {};
    const { sums, charts } = predictorFor(band);
    const allowed = charts[0].limits[0] + Math.max(-span[0], span[1]) / band.least;
    const size = Math.abs(excursion?.peak ?? 0) / band.least;
    const side = Math.sign(excursion?.peak ?? 0);
    const record: WatchRecord = {
      learned: sums,
      centre: centre - band.centre,
      limits: [charts[0].limits.map((limit) => (span[0] < span[1] ? allowed : limit))],
      allowed: [span[0] < span[1] ? allowed : 0],
      extremes: [size],
      departure: excursion && { chart: 0, scale: 0, side, onset: time, size, age: 0, calm: 0, excitations: [] },
    };
    return [record];
  });
}

/**
 * Calibrates one predictor by blocked cross-validation: each block of the baseline is predicted by a fit to the others,
 * and the penalty, the errors' usual size and the charts' limits all come from those errors.
 */
import { encodeNumbers } from "../checkpoint";
import { priorOf, widthOf, type ChartSpec, type PredictorSpec, type RowSpec } from "../model/reference";
import { Period } from "../regression/period";
import { sum } from "../statistics";
import type { Work } from "../work";
import { zeros } from "../zeros";
import { lengthsFor, limitFor } from "./limits";
import { Predictor } from "./predictor";
import { RecentModel } from "./recent-model";

export const BLOCKS = 6;
/** The ridge penalties that are tried, as shares of a standardised column's sum of squares. The last is for equations only. */
const RIDGES = [1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1, 10];
/** The largest is taken whose held-out squares are within this factor of the least. */
const AS_GOOD = 1.02;
/** Neighbouring rows are alike, so no more than about this many are summed. */
const MOST_ROWS = 2000;
/** No error is expected to be smaller than this share of the usual one. */
const QUIETEST = 0.6;
/** A penalty that leaves a column out. */
const LEFT_OUT = 1e100;
/** Entries of rows between two pauses. */
const SLICE = 50_000;

/** A predictor's rows in the baseline. */
export interface BaselineRows {
  length: number;
  row: number[];
  /** Fills `row` from sample `k`, and returns its weight; 0 if there is none. */
  read(k: number): number;
  isGap(k: number): boolean;
}

export const blockStart = (block: number, length: number): number => Math.ceil((block * length) / BLOCKS);
const blockOf = (k: number, length: number) => Math.floor((BLOCKS * k) / length);

export interface BlockFit {
  shape: RowSpec;
  rows: BaselineRows;
  blocks: Period[];
  whole: Period;
  /** How many rows there are. */
  count: number;
  penalties: number[];
  /** The held-out sum of squares. */
  loss: number;
}

/** Undefined if there are too few rows for the columns. */
export function* fitBlocks(shape: RowSpec, rows: BaselineRows, isShrunk = true): Work<BlockFit | undefined> {
  const width = widthOf(shape);
  const stride = Math.ceil(rows.length / MOST_ROWS);
  const blocks = Array.from({ length: BLOCKS }, () => new Period(width));
  let count = 0;
  for (let k = 0; k < rows.length; k++) {
    const weight = rows.read(k);
    if (weight > 0 && count++ % stride === 0) blocks[blockOf(k, rows.length)].add(rows.row, stride * weight);
    if (k % Math.ceil(SLICE / width) === 0) yield;
  }
  const whole = blocks.reduce((total, block) => total.plus(block));
  if (count < BLOCKS * Math.max(width / 2, BLOCKS) || !whole.sums.every(Number.isFinite)) return undefined;
  const others = blocks.map((block) => whole.plus(block, -1));
  const trials: Pick<BlockFit, "penalties" | "loss">[] = [];
  // Signals are standardised, and terms are not. An equation has a constant only if that is among its terms.
  const scaleOf = (j: number) => (!shape.terms ? count * Number(j > 0) : j > 0 ? whole.variation(j) : 0);
  for (const ridge of isShrunk ? RIDGES.slice(0, shape.terms ? undefined : -1) : [0]) {
    const penalties = Array.from({ length: width }, (_, j) => (shape.terms && j === 0 ? LEFT_OUT : ridge * scaleOf(j)));
    const loss = sum(
      blocks.map((block, b) => block.squaresLeftBy(others[b].fit(penalties, priorOf(shape)).coefficients)),
    );
    trials.push({ penalties, loss });
    yield;
  }
  const least = Math.min(...trials.map(({ loss }) => loss));
  const best = trials.findLast(({ loss }) => loss <= AS_GOOD * least);
  return best && { shape, rows, blocks, whole, count, ...best };
}

/** What is to be charted, and the smallest change of it that matters: in the target's unit, or as a share of `unit`. */
export interface ChartPlan extends Pick<ChartSpec, "kind" | "signal" | "margin"> {
  columns: number[];
  least: number;
}

export interface Calibrated {
  spec: PredictorSpec;
  blocks: Period[];
  /**
   * What the limits are multiplied by, to give them in the target's unit under a fault. That is the errors' mean size, widened
   * once for the baseline's own conditions, and once more since a fault takes the other signals away from them too.
   */
  errorSize: number;
  /** A block whose errors would have raised an alarm under limits from the others. */
  oddBlock?: number;
}

class HeldOutRun {
  private readonly models: RecentModel[];

  constructor(
    private readonly fit: BlockFit,
    private readonly plans: ChartPlan[],
    private readonly block: number,
    readonly spec: PredictorSpec,
  ) {
    this.models = fit.blocks.map((each) => new RecentModel(spec, fit.whole.plus(each, -1)));
  }

  /** Runs the predictor as `spec` now stands over the baseline, each block with the fit that has not seen it. */
  *replay(visit: (predictor: Predictor, block: number) => void): Work {
    const { rows } = this.fit;
    const columns = this.plans.map((plan) => plan.columns);
    const predictor = new Predictor(this.spec, columns, this.block, 1, this.models[0]);
    const stride = Math.ceil(SLICE / (rows.row.length + 16 * columns.length));
    for (let k = 0; k < rows.length; k++) {
      if (k % stride === 0) yield;
      if (rows.isGap(k)) {
        predictor.interrupt();
        for (const chart of predictor.charts) chart.restart(0);
      }
      const weight = rows.read(k);
      if (!(weight > 0)) continue;
      predictor.model.fit = this.models[blockOf(k, rows.length)].fit;
      predictor.measure(rows.row, weight);
      predictor.follow(1);
      predictor.chart(1, 0);
      visit(predictor, blockOf(k, rows.length));
    }
  }

  /** Regresses the errors' size on the prediction's movement and level, with no coefficient below zero (Glejser, 1969). None is expected below `noise`. */
  *measureErrorSizes(noise: number): Work {
    const sizes = new Period(4);
    yield* this.replay(({ movement, prediction, error, size }) =>
      sizes.add([1, movement, Math.max(prediction, 0), Math.max(-prediction, 0), Math.abs(error / size)]),
    );
    const usual = sizes.product(4, 0) / sizes.product(0, 0) || Number.EPSILON;
    // A level has no prediction that moves, and the errors of one step grow with a fault of its controls too.
    const penalties = zeros(4).fill(this.spec.inputs.length === 0 || this.spec.stepwise ? LEFT_OUT : 0, 1);
    for (;;) {
      const { coefficients } = sizes.fit(penalties);
      const negative = coefficients.findIndex((value, j) => j > 0 && value < 0 && penalties[j] === 0);
      if (negative > 0) penalties[negative] = LEFT_OUT;
      else
        return void (this.spec.errorSizes = coefficients.map((value, j) =>
          Math.max(value, j ? 0 : Math.max(QUIETEST * usual, noise)),
        ));
    }
  }

  /** Returns the errors' mean size, in the target's unit. */
  *measureUnits(): Work<number> {
    const { charts } = this.spec;
    const totals = charts.map(() => 0);
    let size = 0;
    let largest = 0;
    yield* this.replay((predictor) => {
      size += predictor.size;
      largest = Math.max(largest, predictor.size);
      charts.forEach(({ kind }, i) => (totals[i] += kind === "gain" ? predictor.effects[i] ** 2 : predictor.values[i]));
    });
    charts.forEach((chart, i) => {
      const mean = totals[i] / this.fit.count;
      if (chart.kind !== "mean") chart.unit = chart.kind === "gain" ? Math.sqrt(mean) || 1 : mean;
    });
    this.spec.largestError = largest;
    return size / this.fit.count;
  }

  /** Returns the odd block, if there is one. */
  *measureLimits(errorSize: number): Work<number | undefined> {
    const { spec, plans } = this;
    const lengths = lengthsFor(spec.rows);
    const worst = plans.map(() => lengths.map(() => zeros(BLOCKS)));
    const squares = plans.map(() => zeros(lengths.length));
    yield* this.replay(({ charts }, block) => {
      for (let i = 0; i < charts.length; i++) {
        for (let scale = 0; scale < lengths.length; scale++) {
          const average = charts[i].averages[scale];
          const size = plans[i].kind === "scatter" ? average : Math.abs(average);
          squares[i][scale] += average * average;
          const peaks = worst[i][scale];
          if (size > peaks[block]) peaks[block] = size;
        }
      }
    });
    // A trifling change in the largest effect shows in the gain of every other one too.
    const largest = Math.max(0, ...spec.charts.map(({ kind, unit }) => (kind === "gain" && spec.terms ? unit : 0)));
    const unitOf = ({ kind, unit }: ChartSpec) =>
      kind === "mean" ? 1 / errorSize : kind === "gain" ? Math.max(unit, largest / 2) : unit;
    const limitBy = (i: number, scale: number, peaks: number[]) => {
      const deviation = Math.sqrt(squares[i][scale] / spec.rows);
      const least = plans[i].least * unitOf(spec.charts[i]);
      const limit = limitFor(plans[i].margin, Math.max(...peaks), deviation, lengths[scale], spec.rows);
      return Math.max(limit, least, Number.EPSILON);
    };
    spec.charts.forEach((chart, i) => (chart.limits = worst[i].map((peaks, scale) => limitBy(i, scale, peaks))));
    const [peaks] = worst[0];
    const odd = peaks.findIndex((peak, block) => {
      const others = Math.max(...peaks.toSpliced(block, 1));
      return peak > limitFor(plans[0].margin, others, 0, lengths[0], spec.rows);
    });
    return odd < 0 ? undefined : odd;
  }
}

/** By how much the baseline's own conditions widen the limits, on average. */
function usualWidening(spec: PredictorSpec, rows: BaselineRows): number {
  const model = new RecentModel(spec);
  let total = 0;
  for (let k = 0; k < rows.length; k++) {
    if (!(rows.read(k) > 0)) continue;
    model.noteConditions(rows.row);
    total += model.widening;
  }
  return total / spec.rows;
}

/** The first of `plans` is for the mean. */
export function* calibrate(fit: BlockFit, plans: ChartPlan[], block: number, noise: number): Work<Calibrated> {
  const { shape, whole, count, penalties, loss, blocks } = fit;
  const run = new HeldOutRun(fit, plans, block, {
    ...shape,
    sums: encodeNumbers(whole.sums),
    rows: count,
    penalties,
    errorSizes: [1, 0, 0, 0],
    largestError: Number.MAX_VALUE,
    explains: Math.max(0, 1 - loss / whole.variation(whole.width)) || 0,
    charts: plans.map(({ kind, signal, margin }) => ({
      kind,
      ...(signal !== undefined && { signal }),
      margin,
      unit: Number(kind === "gain"),
      limits: lengthsFor(count).map(() => Number.MAX_VALUE),
    })),
  });
  yield* run.measureErrorSizes(noise);
  const errorSize = yield* run.measureUnits();
  // The limits decide what is clipped, so they are measured again with the first ones in force.
  yield* run.measureLimits(errorSize);
  return {
    spec: run.spec,
    blocks,
    errorSize: errorSize * usualWidening(run.spec, fit.rows) ** 2,
    oddBlock: yield* run.measureLimits(errorSize),
  };
}

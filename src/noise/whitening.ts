/**
 * The innovations filter over a whole recording. It is run once, for its gains; each column then becomes the rows of a
 * regression, with independent errors of equal size.
 */
import type { Recording } from "../derivative/recording";
import { truncationBound } from "../derivative/weak-form";
import type { Calibration } from "../model/document";
import type { Equation, LeftSide, Order } from "../model/equation";
import type { Work } from "../work";
import { innovationOf, InnovationsFilter, levelsOf, slopeAfter, type NoiseLevels } from "./innovations";

/** What a sample does: start the filter anew, only move it on, or give a row too. */
const [RESTART, PASS, ROW] = [0, 1, 2];
/** The numbers kept for each sample. */
const [SPAN, FADE, LEVEL_GAIN, SLOPE_GAIN, KEPT] = [0, 1, 2, 3, 4];

export class Whitening {
  /** For a calibrated state, with the errors that `equation` would make allowed for. */
  static *calibrated(recording: Recording, equation: Equation, calibration: Calibration): Work<Whitening> {
    const spill = yield* recording.spill(equation, calibration.residual);
    const whitening = new Whitening(recording, equation, levelsOf(calibration, equation.order, recording.step), spill);
    return whitening.standardise(calibration.residual, whitening.bounds(yield* recording.truncation(equation)));
  }

  /** Each row's standard deviation, up to a common factor until `standardise` is called. */
  readonly deviations: number[] = [];
  private readonly order: Order;
  private readonly actions: Uint8Array;
  private readonly gains: Float64Array;

  constructor(recording: Recording, { state, order }: LeftSide, levels: NoiseLevels, spill?: Float64Array) {
    const { length, samples, depth, step } = recording;
    this.order = order;
    const actions = (this.actions = new Uint8Array(length));
    const gains = (this.gains = new Float64Array(KEPT * length));
    const filter = new InnovationsFilter(order, levels);
    const exempt = recording.exempt({ state, order });
    let hasBegun = false;
    for (let k = 0; k < length; k++) {
      const measured = recording.measured(state, k);
      if (depth[k] <= order || !hasBegun || exempt?.[k] || spill?.[k] === Infinity) {
        filter.restart();
        hasBegun = measured && depth[k] > 0;
        continue;
      }
      const before = order === 2 ? (samples[k - 1].t - samples[k - 2].t) / step : 1;
      filter.prepare((samples[k].t - samples[k - 1].t) / step, before, spill?.[k]);
      filter.commit(measured);
      gains[KEPT * k + SPAN] = filter.span;
      gains[KEPT * k + FADE] = filter.fade;
      gains[KEPT * k + LEVEL_GAIN] = filter.levelGain;
      gains[KEPT * k + SLOPE_GAIN] = filter.slopeGain;
      actions[k] = measured ? ROW : PASS;
      if (measured) this.deviations.push(Math.sqrt(filter.variance));
    }
  }

  /** A column's innovations, each divided by its standard deviation. */
  apply(column: Float64Array): Float64Array {
    const { order, actions, gains, deviations } = this;
    const rows = new Float64Array(deviations.length);
    let level = 0;
    let slope = 0;
    for (let k = 0, at = 0, row = 0; k < actions.length; k++, at += KEPT) {
      if (actions[k] === RESTART) {
        level = slope = 0;
        continue;
      }
      slope *= gains[at + FADE];
      const innovation = innovationOf(order, column[k], level, slope, gains[at + SPAN]);
      level = (1 - gains[at + LEVEL_GAIN]) * innovation;
      slope = slopeAfter(order, column[k], slope, gains[at + SLOPE_GAIN] * innovation);
      if (actions[k] === ROW) rows[row] = innovation / deviations[row++];
    }
    return rows;
  }

  /** Bounds on the integration rule's error in each row, on the scale of `apply`. */
  bounds(truncation: Float64Array): Float64Array {
    let bound = 0;
    return this.apply(truncation).map((estimate) => (bound = truncationBound(estimate, bound)));
  }

  /** From here on, `apply` gives rows of unit variance, for this much noise and these bounds. */
  standardise(noise: number, bounds: Float64Array): this {
    bounds.forEach((bound, row) => (this.deviations[row] *= Math.sqrt(noise * noise + bound * bound)));
    return this;
  }
}

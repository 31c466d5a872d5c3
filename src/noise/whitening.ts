/** Turns a recording's columns into the rows of one equation's regression, with independent errors of equal size. */
import type { Calibration } from "../model/document";
import type { Work } from "../work";
import type { Equation } from "../model/equation";
import type { Recording } from "../derivative/recording";
import type { Order } from "../derivative/weak-form";
import { truncationBound, Whitener } from "./innovations";

/** What a sample does: start the filter anew, add its step to the next one's, move the filter on, or give a row too. */
const [RESTART, DEFER, PASS, ROW] = [0, 1, 2, 3];

export class Whitening {
  /** For a calibrated state, with the errors that `equation` would make allowed for. */
  static *calibrated(recording: Recording, equation: Equation, { carry, residual }: Calibration): Work<Whitening> {
    const spill = yield* recording.spill(equation, residual);
    const whitening = new Whitening(recording, equation.state, equation.order, carry, spill);
    return whitening.standardise(residual, whitening.bounds(yield* recording.truncation(equation)));
  }

  /** The sample behind each row. */
  readonly rows: number[] = [];
  /** Each row's standard deviation, up to a common factor until `standardise` is called. */
  readonly deviations: number[] = [];
  private readonly actions: Uint8Array;
  private readonly first: Float64Array;
  private readonly second: Float64Array;

  constructor(recording: Recording, state: number, order: Order, carry: number, spill?: Float64Array) {
    const { length, samples, depth, step } = recording;
    this.actions = new Uint8Array(length);
    this.first = new Float64Array(length);
    this.second = new Float64Array(length);
    const whitener = new Whitener(order, carry);
    let since = -1;
    let spilled = 0;
    for (let k = 0; k < length; k++) {
      const measured = recording.measured(state, k);
      spilled += spill?.[k] ?? 0;
      if (depth[k] <= order || since < 0) {
        whitener.restart();
        spilled = 0;
        since = measured && depth[k] > 0 ? k : -1;
      } else if (!measured && order === 1) {
        this.actions[k] = recording.pointwise ? RESTART : DEFER;
      } else {
        const before = order === 2 ? (samples[k - 1].t - samples[k - 2].t) / step : 1;
        whitener.prepare(recording.pointwise ? 1 : (samples[k].t - samples[since].t) / step, before, spilled);
        spilled = 0;
        whitener.commit();
        this.first[k] = whitener.first;
        this.second[k] = whitener.second;
        this.actions[k] = measured ? ROW : PASS;
        since = k;
        if (!measured) continue;
        this.rows.push(k);
        this.deviations.push(Math.sqrt(whitener.variance));
      }
    }
  }

  /** A column's rows, each divided by its standard deviation. */
  apply(column: Float64Array): Float64Array {
    const { actions, first, second, deviations } = this;
    const rows = new Float64Array(deviations.length);
    let [last, older, deferred, row] = [0, 0, 0, 0];
    for (let k = 0; k < actions.length; k++) {
      const action = actions[k];
      if (action === RESTART) {
        last = older = deferred = 0;
      } else if (action === DEFER) {
        deferred += column[k];
      } else {
        const value = column[k] + deferred + first[k] * last + second[k] * older;
        older = last;
        last = value;
        deferred = 0;
        if (action === ROW) {
          rows[row] = value / deviations[row];
          row++;
        }
      }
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

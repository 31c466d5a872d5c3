/** What a stretch of samples says about any proposed equations, given what was known before. */
import type { Term } from "../library/term";
import type { Calibration } from "../model/document";
import { compress, Projection } from "../regression/projection";
import type { Equation } from "../model/equation";
import type { Recording } from "../derivative/recording";
import { effectiveSamples } from "../noise/colour";
import { Whitening } from "../noise/whitening";
import type { Work } from "../work";

/** Earlier coefficients get this much more room than their standard errors, since those assume a perfect model. */
const PRIOR_SLACK = 1.5;

/** Columns L with L·Lᵀ = covariance. Directions without variance get none. */
function factorOf(covariance: number[][]): number[][] {
  const columns: number[][] = [];
  covariance.forEach((row, j) => {
    const rest = row.map((value, i) => columns.reduce((left, column) => left - column[i] * column[j], value));
    if (rest[j] > Number.EPSILON * row[j])
      columns.push(rest.map((value, i) => (i < j ? 0 : value / Math.sqrt(rest[j]))));
  });
  return columns;
}

/** One equation against one stretch: a regression of its residual on candidate edits. */
export class Trial {
  /** The candidates and the residual, less what the equation's own uncertainty explains. */
  readonly columns: Float64Array[];
  readonly target: Float64Array;

  constructor(
    readonly equation: Equation,
    /** The equation's own terms first. */
    readonly terms: Term[],
    private readonly factor: number[][],
    /** The uncertainty's columns, the candidates', and the residual. */
    private readonly compressed: Float64Array[],
    /** What the rows are worth, in independent samples. */
    readonly worth: number,
  ) {
    const free = compressed.slice(factor.length).map((column) => column.subarray(factor.length));
    [this.columns, this.target] = [free.slice(0, -1), free[free.length - 1]];
  }

  /** The residual's variance, as a multiple of the baseline's. */
  ratio(squares: number): number {
    return this.worth > 0 ? squares / this.worth : 0;
  }

  /** χ², but growing only slowly where the residual is larger than noise: then the noise is not what it was. */
  misfit(squares: number): number {
    return squares <= this.worth || this.worth === 0 ? squares : this.worth * (1 + Math.log(squares / this.worth));
  }

  /** The equation with the terms in `edited` fitted freely, and its other ones refined. */
  solve(edited: readonly number[]): Equation {
    const { equation, factor, compressed } = this;
    const chosen = [...compressed.slice(0, factor.length), ...edited.map((j) => compressed[factor.length + j])];
    const projection = new Projection(chosen, compressed[compressed.length - 1]);
    const solution = projection.coefficients();
    const spread = projection.covariance(Math.max(1, this.ratio(projection.squares)));
    const places = [...new Set([...equation.terms.keys(), ...edited])];
    // Each coefficient as a combination of what was solved for.
    const weights = places.map((j) => [
      ...factor.map((column) => column[j] ?? 0),
      ...edited.map((e) => Number(e === j)),
    ]);
    const combine = (weight: number[], values: number[]) => weight.reduce((total, w, i) => total + w * values[i], 0);
    const weighted = weights.map((weight) => spread.map((row) => combine(weight, row)));
    return {
      ...equation,
      terms: places.map((j) => equation.terms[j] ?? this.terms[j]),
      coefficients: places.map((j, i) => (equation.coefficients[j] ?? 0) + combine(weights[i], solution)),
      covariance: weights.map((weight) => weighted.map((other) => combine(weight, other))),
    };
  }
}

/** One state's rows in a stretch. Every proposal is weighed on the same rows, with the same weights. */
export class Evidence {
  private constructor(
    readonly whitening: Whitening,
    /** What one row is worth. */
    private readonly weight: number,
  ) {}

  /** Stretches that are to be compared share `samples`, the size of the whole. */
  static *of(recording: Recording, likely: Equation, calibration: Calibration, samples: number): Work<Evidence> {
    const whitening = yield* Whitening.calibrated(recording, likely, calibration);
    return new Evidence(whitening, effectiveSamples(samples, calibration.colour) / samples);
  }

  *residuals(recording: Recording, equation: Equation): Work<Float64Array> {
    return this.whitening.apply(yield* recording.residuals(equation));
  }

  /** `candidates` are whitened, and start with the equation's own terms. Without them, nothing can be edited. */
  *trial(
    recording: Recording,
    equation: Equation,
    candidates: { terms: Term[]; columns: Float64Array[] } = { terms: [], columns: [] },
  ): Work<Trial> {
    const residuals = yield* this.residuals(recording, equation);
    const own = (yield* recording.integrals(equation.terms, equation.order)).map((c) => this.whitening.apply(c));
    const factor = factorOf(equation.covariance).map((column) => column.map((value) => PRIOR_SLACK * value));
    const uncertain = factor.map((weights) => {
      const column = new Float64Array(residuals.length);
      weights.forEach((weight, j) => own[j].forEach((value, k) => (column[k] += weight * value)));
      return column;
    });
    // Below the data's rows, one more for each uncertain direction says that it is probably 0, give or take 1.
    const scale = Math.sqrt(this.weight);
    const stacked = [...uncertain, ...candidates.columns, residuals].map((column, j) => {
      const rows = new Float64Array(column.length + factor.length);
      for (let k = 0; k < column.length; k++) rows[k] = scale * column[k] || 0;
      if (j < factor.length) rows[column.length + j] = 1;
      return rows;
    });
    return new Trial(equation, candidates.terms, factor, yield* compress(stacked), this.weight * residuals.length);
  }
}

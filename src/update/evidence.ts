/** What a stretch of samples says about any proposed equations, given what was known before. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import type { Recording } from "../derivative/recording";
import { constantIn, type Term } from "../library/term";
import type { Calibration } from "../model/document";
import type { Equation } from "../model/equation";
import { effectiveSamples } from "../noise/colour";
import { Whitening } from "../noise/whitening";
import { LeastSquares } from "../regression/least-squares";
import { factorise, rowsOf } from "../regression/qr";
import { Table } from "../regression/table";
import type { Work } from "../work";

/** Earlier coefficients get this much more room than their standard errors, since those assume a perfect model. */
const PRIOR_SLACK = 1.5;

/** Columns L with L·Lᵀ = covariance. Directions without variance get none. */
function factorOf(covariance: number[][]): number[][] {
  const errors = covariance.map((row, j) => Math.sqrt(row[j]));
  if (!errors.some(Boolean)) return [];
  // Coefficients come in any units, so it is their correlation that is decomposed.
  const correlation = covariance.map((row, i) =>
    row.map((c, j) => c / errors[i] / errors[j]).map((r) => (Number.isFinite(r) ? r : 0)),
  );
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(correlation, { assumeSymmetric: true });
  return realEigenvalues.flatMap((value, k) =>
    value > Number.EPSILON ? [errors.map((error, j) => error * eigenvectorMatrix.get(j, k) * Math.sqrt(value))] : [],
  );
}

/** One equation against one stretch: a regression of its residual on candidate edits. */
export class EditRegression {
  /** The candidates and the residual, less what the equation's own uncertainty explains. */
  readonly table: Table;
  readonly target: Float64Array;
  /** Likewise, for each of the equation's own terms, what a steady change of its coefficient would add. */
  readonly trends: Float64Array[];

  constructor(
    readonly equation: Equation,
    /** The equation's own terms first. */
    readonly terms: Term[],
    private readonly factor: number[][],
    /** The uncertainty's columns, the candidates', the trends, and the residual. */
    private readonly compressed: Float64Array[],
    /** What the rows are worth, in independent samples. */
    readonly worth: number,
    rows: number,
  ) {
    const free = compressed.slice(factor.length).map((column) => column.subarray(factor.length));
    this.table = new Table(free.slice(0, terms.length), rows, constantIn(terms));
    this.trends = free.slice(terms.length, -1);
    this.target = free[free.length - 1];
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
    if (edited.length === 0) return equation;
    const chosen = [...compressed.slice(0, factor.length), ...edited.map((j) => compressed[factor.length + j])];
    const fit = new LeastSquares(chosen, compressed[compressed.length - 1]);
    const places = [...new Set([...equation.terms.keys(), ...edited])];
    // Each coefficient as a combination of what was solved for.
    const weights = new Matrix(
      places.map((j) => [...factor.map((column) => column[j] ?? 0), ...edited.map((e) => Number(e === j))]),
    );
    const changes = weights.mmul(Matrix.columnVector(fit.coefficients())).to1DArray();
    const covariance = new Matrix(fit.covariance(Math.max(1, this.ratio(fit.squares))));
    return {
      ...equation,
      terms: places.map((j) => equation.terms[j] ?? this.terms[j]),
      coefficients: places.map((j, i) => (equation.coefficients[j] ?? 0) + changes[i]),
      covariance: weights.mmul(covariance).mmul(weights.transpose()).to2DArray(),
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
  *regression(
    recording: Recording,
    equation: Equation,
    candidates: { terms: Term[]; columns: Float64Array[] } = { terms: [], columns: [] },
  ): Work<EditRegression> {
    const residuals = yield* this.residuals(recording, equation);
    const integrals = yield* recording.integrals(equation.terms, equation);
    const present = integrals.map((column) => this.whitening.apply(column));
    const trends = (candidates.terms.length > 0 ? integrals : []).map((column) =>
      this.whitening.apply(column.map((value, k) => value * (k / column.length - 0.5))),
    );
    const factor = factorOf(equation.covariance).map((column) => column.map((value) => PRIOR_SLACK * value));
    const uncertain = factor.map((weights) => {
      const column = new Float64Array(residuals.length);
      weights.forEach((weight, j) => present[j].forEach((value, k) => (column[k] += weight * value)));
      return column;
    });
    // Below the data's rows, one more for each uncertain direction says that it is probably 0, give or take 1.
    const scale = Math.sqrt(this.weight);
    const stacked = [...uncertain, ...candidates.columns, ...trends, residuals].map((column, j) => {
      const rows = new Float64Array(column.length + factor.length);
      for (let k = 0; k < column.length; k++) rows[k] = scale * column[k] || 0;
      if (j < factor.length) rows[column.length + j] = 1;
      return rows;
    });
    const compressed = (yield* factorise(rowsOf(stacked))).columns();
    const { length } = residuals;
    return new EditRegression(equation, candidates.terms, factor, compressed, this.weight * length, length);
  }
}

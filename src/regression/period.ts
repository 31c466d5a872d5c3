/** A stretch of time, summed up so that any ridge regression on its rows can be had from it. Periods add. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { dot } from "../statistics";
import { listOf, zeros } from "../zeros";

/** This share of each diagonal entry is added to it, so that collinear columns are safe. */
const JITTER = 1e-10;

/** Where row `i` of a packed lower triangle begins. */
const rowAt = (i: number) => (i * (i + 1)) >> 1;

/** The numbers in a period whose rows have `width` columns and a target. */
export const periodLength = (width: number): number => rowAt(width + 1);

export class RidgeFit {
  constructor(
    readonly coefficients: number[],
    /** The packed Cholesky factor of the penalised sums of products. */
    private readonly factor: number[],
  ) {}

  /**
   * The leverage xᵀ(XᵀX + Λ)⁻¹x of a row's first `width` columns, less that of the constant: its squared Mahalanobis distance from the rows that
   * were fitted, divided by their number. `scratch` is overwritten.
   */
  leverage(row: readonly number[], width: number, scratch: number[]): number {
    const { factor } = this;
    let total = 0;
    for (let i = 0, at = 0; i < width; i++, at++) {
      let rest = row[i];
      for (let j = 0; j < i; j++) rest -= factor[at++] * scratch[j];
      scratch[i] = rest / factor[at];
      if (i > 0) total += scratch[i] * scratch[i];
    }
    return total;
  }
}

/** A row has `width` columns, of which the first is the constant, and then its target. */
export class Period {
  constructor(
    readonly width: number,
    /** The sums of products of the rows' entries, as a packed lower triangle. */
    public sums: number[] = zeros(periodLength(width)),
  ) {}

  get checkpointed(): string[] {
    return ["sums"];
  }

  /** The sum of the products of two entries, of which `i` is the later. */
  product(i: number, j: number): number {
    return this.sums[rowAt(i) + j];
  }

  /** A column's sum of squares about its mean. Column `width` is the target. */
  variation(j: number): number {
    return Math.max(0, this.product(j, j) - this.product(j, 0) ** 2 / this.product(0, 0));
  }

  add(row: ArrayLike<number>, weight = 1): void {
    const { sums, width } = this;
    for (let i = 0, at = 0; i <= width; i++) {
      const entry = weight * row[i];
      for (let j = 0; j <= i; j++) sums[at++] += entry * row[j];
    }
  }

  /** This period with another's rows, each at a weight. A negative one takes them out again. */
  plus(other: Period, weight = 1, ownWeight = 1): Period {
    return new Period(this.width, listOf(this.sums.map((sum, at) => ownWeight * sum + weight * other.sums[at])));
  }

  /** The period that the same columns would give, had the targets been what these coefficients predict. */
  withTargets(coefficients: readonly number[]): Period {
    const moments = coefficients.map((_, i) =>
      coefficients.reduce((total, c, j) => total + c * this.product(Math.max(i, j), Math.min(i, j)), 0),
    );
    return new Period(
      this.width,
      listOf([...this.sums.slice(0, rowAt(this.width)), ...moments, dot(moments, coefficients)]),
    );
  }

  /** Minimises ‖target − Σ cⱼ·columnⱼ‖² + Σ penaltyⱼ·(cⱼ − priorⱼ)². */
  fit(penalties: readonly number[], prior: readonly number[] = []): RidgeFit {
    const { width } = this;
    const products = new Matrix(width, width);
    for (let i = 0; i < width; i++) {
      for (let j = 0; j < i; j++) products.set(i, j, this.product(i, j)).set(j, i, this.product(i, j));
      products.set(i, i, this.product(i, i) * (1 + JITTER) + penalties[i] || 1);
    }
    const cholesky = new CholeskyDecomposition(products);
    if (!cholesky.isPositiveDefinite()) return new RidgeFit(zeros(width), zeros(rowAt(width)).fill(1));
    const moments = Matrix.columnVector(
      penalties.map((penalty, j) => this.product(width, j) + penalty * (prior[j] ?? 0)),
    );
    const lower = cholesky.lowerTriangularMatrix.to2DArray().flatMap((row, i) => row.slice(0, i + 1));
    return new RidgeFit(listOf(cholesky.solve(moments).to1DArray()), listOf(lower));
  }

  /** The sum of the squared errors that these coefficients leave. */
  squaresLeftBy(coefficients: readonly number[]): number {
    const weights = [...coefficients, -1];
    let total = 0;
    for (let i = 0, at = 0; i < weights.length; i++)
      for (let j = 0; j <= i; j++) total += (i === j ? 1 : 2) * weights[i] * weights[j] * this.sums[at++];
    return Math.max(total, 0);
  }
}

/** Least squares on a few columns, in a form that also says what any further column would add. */
import type { Work } from "../work";
import { StreamingQr } from "./qr";

/** A column with less than this share of its length outside the others' span is collinear with them. */
const COLLINEAR = 1e-9;
/** Below this share of its squared length, the part outside the span is lost to cancellation unless it is formed. */
const CANCELLED = 1e-7;
/** Multiplications between two pauses. */
const SLICE = 1_000_000;

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** The columns of the triangular factor: as short as there are columns, and with the same least-squares answers. */
export function* compress(columns: readonly Float64Array[], from = 0, to = columns[0].length): Work<Float64Array[]> {
  const width = columns.length;
  const triangle = new StreamingQr(width);
  const row = new Float64Array(width);
  const stride = Math.ceil(SLICE / (width * width + 20));
  for (let k = from; k < to; k++) {
    for (let j = 0; j < width; j++) row[j] = columns[j][k];
    triangle.add(row);
    if ((k - from) % stride === stride - 1) yield;
  }
  const factor = triangle.factor();
  return columns.map((_, j) => factor.subarray(j * width, (j + 1) * width));
}

/** A target projected on columns, by modified Gram–Schmidt. A collinear column gets the coefficient 0. */
export class Projection {
  readonly residual: Float64Array;
  /** The residual's sum of squares. */
  readonly squares: number;
  /** The indices of the columns that are not collinear with earlier ones. */
  readonly independent: number[] = [];
  private readonly basis: Float64Array[] = [];
  /** The independent columns, and the target, in that basis. */
  private readonly upper: number[][] = [];
  private readonly along: number[];

  constructor(
    private readonly columns: readonly Float64Array[],
    target: Float64Array,
  ) {
    columns.forEach((column, j) => {
      const rest = column.slice();
      const parts = this.reduce(rest);
      const length = Math.sqrt(dot(rest, rest));
      if (!(length > COLLINEAR * Math.sqrt(dot(column, column)))) return;
      for (let i = 0; i < rest.length; i++) rest[i] /= length;
      this.basis.push(rest);
      this.upper.push([...parts, length]);
      this.independent.push(j);
    });
    this.residual = target.slice();
    this.along = this.reduce(this.residual);
    this.squares = dot(this.residual, this.residual);
  }

  /** Takes the basis out of `vector`, and returns how much of each it held. */
  private reduce(vector: Float64Array): number[] {
    return this.basis.map((unit) => {
      const part = dot(unit, vector);
      for (let i = 0; i < vector.length; i++) vector[i] -= part * unit[i];
      return part;
    });
  }

  /** By how much one more column would lower `squares`. */
  gain(column: Float64Array): number {
    const whole = dot(column, column);
    let outside = whole;
    for (const unit of this.basis) outside -= dot(unit, column) ** 2;
    let rest = column;
    if (outside < CANCELLED * whole) {
      this.reduce((rest = column.slice()));
      outside = dot(rest, rest);
    }
    if (!(outside > COLLINEAR * COLLINEAR * whole)) return 0;
    return Math.min(dot(rest, this.residual) ** 2 / outside, this.squares);
  }

  private solve(right: number[]): number[] {
    const { upper, independent } = this;
    const rest = [...right];
    const solution = this.columns.map(() => 0);
    for (let j = upper.length - 1; j >= 0; j--) {
      const value = (solution[independent[j]] = rest[j] / upper[j][j]);
      for (let i = 0; i < j; i++) rest[i] -= value * upper[j][i];
    }
    return solution;
  }

  coefficients(): number[] {
    return this.solve(this.along);
  }

  /** The coefficients' covariance, for rows whose errors have this variance. */
  covariance(variance = 1): number[][] {
    const inverse = this.upper.map((_, j) => this.solve(this.upper.map((_, i) => Number(i === j))));
    const rows = this.columns.map((_, i) => inverse.map((column) => column[i]));
    return rows.map((a) => rows.map((b) => variance * dot(a, b)));
  }

  /** By how much leaving out each column would raise `squares`. */
  losses(): number[] {
    const covariance = this.covariance();
    return this.coefficients().map((coefficient, j) => (coefficient * coefficient) / covariance[j][j] || 0);
  }
}

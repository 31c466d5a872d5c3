/**
 * The one least-squares solver. It minimises ‖target − Σ cⱼ·columnⱼ‖² + Σ (cⱼ·penaltyⱼ)² by modified Gram–Schmidt, and
 * keeps its basis, so that it can also say what any further column would add. A search asks that thousands of times,
 * which a general library would answer with as many factorisations.
 */
import { Matrix } from "ml-matrix";

/** A column with less than this share of its length outside the others' span is collinear with them. */
const COLLINEAR = 1e-9;
/** Below this share of its squared length, the part outside the span is lost to cancellation unless it is formed. */
const CANCELLED = 1e-7;

/** A small typed array costs more to make than to fill, so they are cut from a slab of this many numbers. */
const SLAB = 16_384;

let slab = new Float64Array(0);
let used = 0;

function zeros(length: number): Float64Array {
  if (length > SLAB / 4) return new Float64Array(length);
  if (used + length > slab.length) [slab, used] = [new Float64Array(SLAB), 0];
  return slab.subarray(used, (used += length));
}

/** Four sums are kept in flight, since each addition must wait for the one before. */
function dotAt(a: Float64Array, aAt: number, b: Float64Array, bAt: number, length: number): number {
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  const end = aAt + length;
  for (; aAt + 3 < end; aAt += 4, bAt += 4) {
    first += a[aAt] * b[bAt];
    second += a[aAt + 1] * b[bAt + 1];
    third += a[aAt + 2] * b[bAt + 2];
    fourth += a[aAt + 3] * b[bAt + 3];
  }
  while (aAt < end) first += a[aAt++] * b[bAt++];
  return first + second + third + fourth;
}

export class LeastSquares {
  /** The residual's sum of squares, with any penalty. */
  readonly squares: number;
  /** The orthonormal basis, then the residual. Each has the penalties' rows, then the data's. */
  private readonly vectors: Float64Array;
  private readonly height: number;
  private readonly penaltyRows: number;
  /** For each basis vector: its column, where its trailing zeros begin, and that column in the basis so far. */
  private readonly independent: number[] = [];
  private readonly ends: number[] = [];
  private readonly upper: number[][] = [];
  /** The target in the basis. */
  private readonly along: number[];
  private readonly count: number;

  /** A column that is collinear with earlier ones gets the coefficient 0. */
  constructor(columns: readonly Float64Array[], target: Float64Array, penalties?: readonly number[]) {
    const count = (this.count = columns.length);
    const first = (this.penaltyRows = penalties ? count : 0);
    const height = (this.height = first + target.length);
    const vectors = (this.vectors = zeros((count + 1) * height));
    let end = 0;
    for (let j = 0; j < count; j++) {
      const at = this.ends.length * height;
      const column = columns[j];
      for (let i = 0; i < first; i++) vectors[at + i] = 0;
      vectors.set(column, at + first);
      if (penalties) vectors[at + j] = penalties[j];
      // The columns of a triangular factor end in zeros, which need no work.
      let reach = height;
      while (reach > end && vectors[at + reach - 1] === 0) reach--;
      const whole = dotAt(vectors, at, vectors, at, reach);
      const parts = this.reduce(vectors, at);
      const length = Math.sqrt(dotAt(vectors, at, vectors, at, reach));
      if (!(length > COLLINEAR * Math.sqrt(whole))) continue;
      for (let i = at, scale = 1 / length; i < at + reach; i++) vectors[i] *= scale;
      parts.push(length);
      this.upper.push(parts);
      this.independent.push(j);
      this.ends.push((end = reach));
    }
    vectors.set(target, count * height + first);
    this.along = this.reduce(vectors, count * height);
    this.squares = dotAt(vectors, count * height, vectors, count * height, height);
  }

  /** What is left of the target. */
  get residual(): Float64Array {
    return this.vectors.slice(this.count * this.height + this.penaltyRows);
  }

  coefficients(): number[] {
    return this.coefficientsOf(this.along.slice());
  }

  /** The coefficients' covariance, for rows whose errors are independent and have this variance. */
  covariance(variance = 1): number[][] {
    if (this.upper.length === 0) return Array.from({ length: this.count }, () => new Array<number>(this.count).fill(0));
    const weights = new Matrix(this.weights());
    return weights.transpose().mmul(weights).mul(variance).to2DArray();
  }

  /** By how much leaving out each column would raise `squares`. */
  losses(): number[] {
    const weights = this.weights();
    return this.coefficients().map((c, j) => (c * c) / weights.reduce((total, w) => total + w[j] * w[j], 0) || 0);
  }

  /** By how much one more column would lower `squares`. Only for a fit without penalties. */
  gain(column: Float64Array): number {
    const { vectors, height, ends } = this;
    const whole = dotAt(column, 0, column, 0, height);
    let outside = whole;
    for (let k = 0; k < ends.length; k++) outside -= dotAt(vectors, k * height, column, 0, ends[k]) ** 2;
    let rest = column;
    if (outside < CANCELLED * whole) {
      this.reduce((rest = column.slice()), 0);
      outside = dotAt(rest, 0, rest, 0, height);
    }
    if (!(outside > COLLINEAR * COLLINEAR * whole)) return 0;
    return Math.min(dotAt(rest, 0, vectors, this.count * height, height) ** 2 / outside, this.squares);
  }

  /** The coefficients that each basis vector would get as a target. */
  private weights(): number[][] {
    return this.upper.map((column) => this.coefficientsOf(column.map((_, i) => Number(i === column.length - 1))));
  }

  /** Of a target with these parts along the first basis vectors. Uses them up. */
  private coefficientsOf(parts: number[]): number[] {
    const { upper, independent } = this;
    const solution = new Array<number>(this.count).fill(0);
    for (let j = parts.length - 1; j >= 0; j--) {
      const value = (solution[independent[j]] = parts[j] / upper[j][j]);
      for (let i = 0; i < j; i++) parts[i] -= value * upper[j][i];
    }
    return solution;
  }

  /** Takes the basis out of the vector that starts at `at`, and returns how much of each it held. */
  private reduce(vector: Float64Array, at: number): number[] {
    const { vectors, height, ends } = this;
    const parts: number[] = [];
    for (let k = 0; k < ends.length; k++) {
      const unit = k * height;
      const end = ends[k];
      const part = dotAt(vectors, unit, vector, at, end);
      for (let i = 0; i < end; i++) vector[at + i] -= part * vectors[unit + i];
      parts.push(part);
    }
    return parts;
  }
}

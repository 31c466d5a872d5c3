/** The columns of a regression. They are usually compressed, so that no answer costs more for having more rows. */
import { dot } from "../statistics";
import type { Work } from "../work";
import { LeastSquares } from "./least-squares";
import { factorise, type RowSource } from "./qr";

/** A column that varies by less than this share of its size is constant, and cannot be scaled to unit variance. */
const STILL = 1e-6;

export class Table {
  private readonly spreads: number[] = [];

  constructor(
    readonly columns: readonly Float64Array[],
    /** How many rows the columns stand for. */
    readonly rows: number,
    /** The column of the constant term, or -1. */
    private readonly constant = -1,
  ) {}

  static *of(source: RowSource, constant?: number): Work<Table> {
    return new Table((yield* factorise(source)).columns(), source.length, constant);
  }

  /** Least squares of `target` on some columns. With a ridge weight, it is ridge regression on standardised ones. */
  solve(members: readonly number[], target: Float64Array, ridge = 0): LeastSquares {
    const penalties = ridge > 0 ? members.map((j) => Math.sqrt(ridge) * this.spread(j)) : undefined;
    return new LeastSquares(
      members.map((j) => this.columns[j]),
      target,
      penalties,
    );
  }

  /** `target` less a weighted sum of columns. */
  remainder(target: Float64Array, members: readonly number[], coefficients: readonly number[]): Float64Array {
    const rest = target.slice();
    members.forEach((j, k) => {
      const column = this.columns[j];
      for (let i = 0; i < rest.length; i++) rest[i] -= coefficients[k] * column[i];
    });
    return rest;
  }

  /** A column's standard deviation. */
  spread(j: number): number {
    return (this.spreads[j] ??= this.spreadOf(this.columns[j]));
  }

  isStill(j: number): boolean {
    return this.spread(j) <= STILL * this.sizeOf(this.columns[j]);
  }

  /** What a target's terms are measured against: its standard deviation, unless it is constant. */
  scaleOf(target: Float64Array): number {
    return Math.max(this.spreadOf(target), STILL * this.sizeOf(target));
  }

  private sizeOf(vector: Float64Array): number {
    return Math.sqrt(dot(vector, vector) / this.rows);
  }

  private spreadOf(vector: Float64Array): number {
    const unit = this.columns[this.constant];
    const share = (unit && dot(unit, vector) / dot(unit, unit)) || 0;
    let squares = 0;
    for (let i = 0; i < vector.length; i++) squares += (share ? vector[i] - share * unit[i] : vector[i]) ** 2;
    return Math.sqrt(squares / this.rows);
  }
}

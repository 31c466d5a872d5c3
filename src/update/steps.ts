/** One equation's way through the paper's three steps. */
import type { Term } from "../library/term";
import { sumOfSquares, type Columns, type Solution } from "../regression/least-squares";
import { scaleOf, stridge } from "../regression/stridge";
import type { Row } from "../derivative/pointwise";
import type { Work } from "../work";

/** A residual below this share of the rate's spread is small: differencing alone leaves nearly as much. */
const SMALL = 0.01;
/** An edit that explains less than this share of the rate's spread is within the error of the old coefficients. */
const RESOLUTION = 0.002;
/** An edit must lower the sum of squares by this many noise variances, which chance does once in 2,000 tries. */
const EVIDENCE = 12;
/** A window in which the plant nearly rests is judged against this share of the baseline's movement. */
const LEAST_MOVEMENT = 0.05;
/** Differenced noise is uncorrelated this many samples apart, while a missing term is still much the same. */
const NOISE_LAG = 3;
/** The residual's variance may exceed the noise's by this many standard errors, and still be small. */
const NOISE_ERRORS = 3;
/** Rounds of addition. Each adds at least a term, and more would not be a sparse change. */
const MOST_ROUNDS = 4;
/** Every choice of one or two edits is tried, for equations with up to this many terms. */
const MOST_PAIRED = 16;

/** The new data: its rows, and their table over `terms`. */
export interface Evidence {
  rows: readonly Row[];
  terms: readonly Term[];
  table: Columns;
}

/** The equation in force, by column, and the settings that the baseline locked. */
export interface Prior {
  state: number;
  coefficients: ReadonlyMap<number, number>;
  required: ReadonlySet<number>;
  alpha: number;
  gamma: number;
  /** The rate's spread in the baseline, or 0. */
  usualScale: number;
}

const rising = (columns: Iterable<number>) => [...new Set(columns)].sort((a, b) => a - b);
const closest = (fits: Solution[]) => fits.reduce((a, b) => (b.squares < a.squares ? b : a));
const without = (columns: number[], column: number) => columns.filter((other) => other !== column);

export class Revision {
  private readonly table: Columns;
  private readonly rate: number;
  private readonly scale: number;
  private readonly active: number[];

  constructor(
    private readonly evidence: Evidence,
    private readonly prior: Prior,
  ) {
    this.table = evidence.table;
    this.rate = evidence.terms.length + prior.state;
    this.scale = Math.max(scaleOf(this.table, this.rate), LEAST_MOVEMENT * prior.usualScale);
    this.active = rising(prior.coefficients.keys());
  }

  /** Variation: least squares on the terms that the equation has. */
  vary(): Solution {
    return this.refit(this.active);
  }

  /** Whether `fit` leaves no more than `slack` times what differencing or noise would. */
  isSmall(fit: Solution, slack = 1): boolean {
    const { rows } = this.table;
    if (fit.squares <= this.squaresOf(slack * SMALL)) return true;
    return fit.squares / rows <= slack ** 2 * this.noiseVariance(fit) * (1 + NOISE_ERRORS / Math.sqrt(rows));
  }

  /**
   * Addition: STRidge of the residual on the inactive `candidates`, then a refit of the union, until the residual is
   * small. Where terms correlate, STRidge can miss the one that is wanted, so the best single term competes with it.
   */
  *add(candidates: number[]): Work<Solution> {
    const { table } = this;
    const { alpha, gamma } = this.prior;
    const threshold = gamma * this.scale;
    const target = table.remainder(this.rate);
    const settle = (columns: number[]) =>
      stridge(table, target, table.solve(rising(columns), target), {
        alpha: 0,
        threshold,
        required: new Set(this.active),
      });
    let fit = this.vary();
    for (let round = 0; round < MOST_ROUNDS && !this.isSmall(fit); round++) {
      const { columns, coefficients } = fit;
      const inactive = candidates.filter((column) => !columns.includes(column));
      if (inactive.length === 0 || columns.length + 2 >= table.rows) break;
      let next = yield* settle(
        closest(inactive.map((column) => table.solve(rising([...columns, column]), target))).columns,
      );
      yield;
      if (!this.isSmall(next)) {
        const residual = table.remainder(this.rate, columns, coefficients);
        const first = table.solve(inactive, residual, alpha);
        const proposed = yield* stridge(table, residual, first, { alpha, threshold, required: new Set() });
        const union = yield* settle([...columns, ...proposed.columns]);
        const extra = union.columns.length - next.columns.length;
        if (union.squares + extra * this.price(next) < next.squares) next = union;
        yield;
      }
      if (fit.squares - next.squares <= this.price(next)) break;
      fit = next;
    }
    return fit;
  }

  /** Of the coefficients that `fit` frees, changes only those that the data demand, and zeroes those that vanish. */
  *conclude(fit: Solution): Work<Map<number, number>> {
    const price = this.price(fit);
    let changed = yield* this.fewestChanges(fit.columns, fit.squares + price);
    const kept = this.active.filter((column) => !changed.columns.includes(column));
    for (;;) {
      const { columns, coefficients, squares } = changed;
      const deletions = columns.flatMap((column, k) => {
        const slight = Math.abs(coefficients[k]) * this.table.spreads[column] < this.prior.gamma * this.scale;
        const rest = this.refit(without(columns, column), kept);
        const harmless = rest.squares - squares <= Math.max(price, slight ? this.squaresOf(SMALL) : 0);
        return harmless && !this.prior.required.has(column) ? rest : [];
      });
      if (deletions.length === 0) break;
      changed = closest(deletions);
      yield;
    }
    const result = new Map(this.prior.coefficients);
    for (const column of this.active) if (!kept.includes(column)) result.set(column, 0);
    changed.columns.forEach((column, k) => result.set(column, changed.coefficients[k]));
    return result;
  }

  private *fewestChanges(columns: number[], mostSquares: number): Work<Solution> {
    const change = (free: number[]) =>
      this.refit(
        free,
        this.active.filter((column) => !free.includes(column)),
      );
    const pairs =
      columns.length > MOST_PAIRED ? [] : columns.flatMap((a, i) => columns.slice(i + 1).map((b) => [a, b]));
    for (const choices of [[[]], columns.map((column) => [column]), pairs]) {
      const fits = choices.map(change).filter(({ squares }) => squares <= mostSquares);
      if (fits.length > 0) return closest(fits);
    }
    let fit = change(columns);
    while (fit.columns.length > 0) {
      const fewer: Solution[] = [];
      for (const column of fit.columns) {
        fewer.push(change(without(fit.columns, column)));
        if (columns.length > MOST_PAIRED) yield;
      }
      if (closest(fewer).squares > mostSquares) break;
      fit = closest(fewer);
    }
    return fit;
  }

  /** Fits `free`, while the columns in `kept` hold their old coefficients. */
  private refit(free: number[], kept: number[] = []): Solution {
    const old = kept.map((column) => this.prior.coefficients.get(column) ?? 0);
    return this.table.solve(free, this.table.remainder(this.rate, kept, old));
  }

  /** The sum of squares of a residual that is this share of the rate's spread. */
  private squaresOf(share: number): number {
    return this.table.rows * (share * this.scale) ** 2;
  }

  /** By how much an edit must lower the sum of squares. */
  private price({ squares, columns }: Solution): number {
    return Math.max(this.squaresOf(RESOLUTION), (EVIDENCE * squares) / Math.max(1, this.table.rows - columns.length));
  }

  /** The part of the residual's variance that does not last from one sample to the next few. */
  private noiseVariance({ columns, coefficients }: Solution): number {
    const { rows, terms } = this.evidence;
    const residuals = rows.map(({ vector, rates }) =>
      columns.reduce(
        (rest, column, k) => rest - coefficients[k] * terms[column].value(vector),
        rates[this.prior.state],
      ),
    );
    const changes = residuals.slice(NOISE_LAG).map((residual, k) => residual - residuals[k]);
    return sumOfSquares(changes) / (2 * changes.length) || 0;
  }
}

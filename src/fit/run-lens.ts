/** The rows of a free run's errors, linearised about one draft of the equation; and Gauss–Newton descent on those. */
import { LeastSquares } from "../regression/least-squares";
import { dot } from "../statistics";
import type { Work } from "../work";
import type { Piece } from "./form";
import type { FreeRun, Runs } from "./runs";
import { columnsOf, moved, slopesOf, type Lens } from "./tuning";

/**
 * A free run's errors are far from independent, so however many there are, they count as this much evidence. A linear
 * term must then cut the squared error by a tenth, and a curve by a fifth.
 */
const EVIDENCE = 150;
/** Where the errors are worth fewer independent samples, a curve costs up to this many times as much. */
export const MOST_CAUTION = 4;
/** An error of this share of the signal's spread is worth no further term. */
export const GOOD_ENOUGH = 0.01;
const MOST_STEPS = 25;
/** The shares of a step that are tried. */
const STRIDES = [1, 0.4, 0.12, 0.03];
/** In units of χ²: a step that gains less ends the descent. */
const CONVERGED = 0.2;

export interface Draft {
  pieces: Piece[];
  coefficients: number[];
}

export class RunLens implements Lens, Draft {
  private readonly known = new Map<string, Float64Array>();
  private whole?: Float64Array;
  readonly squares: number;
  readonly isRough = true;

  /** Undefined if the draft cannot be run. */
  static *of(runs: Runs, draft: Draft, starts?: number[]): Work<RunLens | undefined> {
    const texts = draft.pieces.map(({ text }) => text);
    // The rows are linearised along the run, so it must have its starts already.
    const begun = starts ?? (yield* runs.run(texts, draft.coefficients))?.starts;
    const run = begun && (yield* runs.run(texts, draft.coefficients, begun));
    return run && new RunLens(runs, draft.pieces, draft.coefficients, run);
  }

  private constructor(
    readonly runs: Runs,
    readonly pieces: Piece[],
    readonly coefficients: number[],
    readonly run: FreeRun,
  ) {
    this.squares = dot(run.residuals, run.residuals);
  }

  /** The time constants by which a small error grows over a stretch. */
  get growth(): number {
    return this.run.growth * this.runs.horizon * this.runs.tracks.recording.step;
  }

  get isStable(): boolean {
    return this.growth <= 0;
  }

  /** What the draft's terms, and any better ones, are to add up to. */
  get target(): Float64Array {
    if (this.whole) return this.whole;
    const target = this.run.residuals.slice();
    this.pieces.forEach(({ text }, j) =>
      this.responseTo(text).forEach((value, k) => (target[k] += this.coefficients[j] * value)),
    );
    return (this.whole = target);
  }

  *column(text: string): Work<Float64Array> {
    if (!this.known.has(text)) yield;
    return this.responseTo(text);
  }

  misfit(squares: number): number {
    const { rows, spread } = this.runs;
    return EVIDENCE * Math.log(squares / rows.length + (GOOD_ENOUGH * spread) ** 2);
  }

  /** The factor on the price of a curve. The errors are worth one sample in thrice the time that they take to halve. */
  get caution(): number {
    const { residuals } = this.run;
    let lag = 1;
    while (dot(residuals.subarray(lag), residuals) > this.squares / 2) lag = Math.ceil(lag * Math.SQRT2);
    return Math.min(Math.max((3 * lag * EVIDENCE) / residuals.length, 1), MOST_CAUTION);
  }

  /** The best draft with these terms that can be reached from here. Unless `tunes`, inner parameters stay. */
  *descend(tunes = true): Work<RunLens> {
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    let best: RunLens = this;
    for (let count = 0; count < MOST_STEPS; count++) {
      const before = best;
      const { pieces, coefficients, run } = before;
      const slopes = tunes ? yield* slopesOf(before, pieces, coefficients) : [];
      const fit = new LeastSquares([...(yield* columnsOf(before, pieces)), ...slopes], run.residuals);
      if (count > 0 && this.misfit(before.squares) - this.misfit(fit.squares) < CONVERGED) break;
      const steps = fit.coefficients();
      for (const stride of STRIDES) {
        const next = tunes ? moved(pieces, steps.slice(pieces.length), stride) : pieces;
        const draft = next && { pieces: next, coefficients: coefficients.map((c, j) => c + stride * steps[j]) };
        const lens = draft && (yield* RunLens.of(this.runs, draft, run.starts));
        if (lens && lens.squares < best.squares && (lens.isStable || lens.growth < before.growth)) best = lens;
        if (best !== before) break;
      }
      if (best === before) return tunes && slopes.length > 0 ? yield* best.descend(false) : best;
      if (this.misfit(before.squares) - this.misfit(best.squares) < CONVERGED) break;
    }
    return best;
  }

  private responseTo(text: string): Float64Array {
    const column = this.known.get(text) ?? this.run.response(this.run.tracks.middles(text));
    if (this.known.size > 4 * MOST_STEPS) this.known.clear();
    this.known.set(text, column);
    return column;
  }
}

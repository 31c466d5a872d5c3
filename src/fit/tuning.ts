/** Fits inner parameters by variable projection: Gauss–Newton steps, with the coefficients solved anew at each. */
import { LeastSquares } from "../regression/least-squares";
import { dot } from "../statistics";
import type { Work } from "../work";
import type { Piece } from "./form";

/** A slope is taken over this share of a parameter's scale. */
const NUDGE = 0.004;
const MOST_STEPS = 10;
/** The shares of a step that are tried. */
const STRIDES = [1, 0.4, 0.1];
/** In units of χ²: a step that gains less ends the search, and a round number may lose the second. */
const CONVERGED = 0.3;
const ROUNDING = 1.5;
const ROUND_DIGITS = 3;
const MOST_DIGITS = 7;

/** A way of making a recording's samples into the rows of a regression for one equation. */
export interface Lens {
  readonly target: Float64Array;
  /** Whether more than noise is known to be left of the target. */
  readonly isRough: boolean;
  /** Unless it is `exact`, it may be made by a rougher and quicker rule. */
  column(text: string, exact: boolean): Work<Float64Array>;
  /** Minus twice the log likelihood, from the residual's sum of squares. */
  misfit(squares: number): number;
}

function retuned(piece: Piece, parameters: number[]): Piece {
  const { tuning } = piece;
  return tuning ? { ...piece, text: tuning.form.text(parameters), tuning: { ...tuning, parameters } } : piece;
}

export const toDigits = (piece: Piece, digits: number): Piece =>
  retuned(piece, piece.tuning?.parameters.map((value) => Number(value.toPrecision(digits))) ?? []);

const areAllowed = (pieces: Piece[]) => pieces.every(({ tuning }) => tuning?.form.allows(tuning.parameters) ?? true);

/** The pieces with each parameter moved by its step, at most by its scale; undefined where a form does not allow that. */
export function moved(pieces: Piece[], steps: number[], stride: number): Piece[] | undefined {
  const scales = pieces.flatMap(({ tuning }) => tuning?.form.scales(tuning.parameters) ?? []);
  const share = stride / Math.max(1, ...steps.map((step, i) => Math.abs(step / scales[i])));
  let next = 0;
  const result = pieces.map((piece) =>
    retuned(piece, piece.tuning?.parameters.map((value) => value + share * steps[next++]) ?? []),
  );
  return areAllowed(result) ? result : undefined;
}

export function* columnsOf(lens: Lens, pieces: Piece[], exact = true): Work<Float64Array[]> {
  const columns: Float64Array[] = [];
  for (const { text } of pieces) columns.push(yield* lens.column(text, exact));
  return columns;
}

/** For each inner parameter, how its term's column, times the term's coefficient, changes with it. */
export function* slopesOf(lens: Lens, pieces: Piece[], coefficients?: number[]): Work<Float64Array[]> {
  const slopes: Float64Array[] = [];
  for (const [j, { text, tuning }] of pieces.entries()) {
    if (!tuning) continue;
    const { form, parameters } = tuning;
    for (const [i, scale] of form.scales(parameters).entries()) {
      const nudge = NUDGE * scale * (form.allows(parameters.with(i, parameters[i] + NUDGE * scale)) ? 1 : -1);
      const [from, to] = [
        yield* lens.column(text, false),
        yield* lens.column(form.text(parameters.with(i, parameters[i] + nudge)), false),
      ];
      const factor = (coefficients?.[j] ?? 1) / nudge;
      slopes.push(to.map((value, k) => factor * (value - from[k]) || 0));
    }
  }
  return slopes;
}

export interface Tuned {
  pieces: Piece[];
  coefficients: number[];
  misfit: number;
}

/** The pieces as they are, beside some fixed columns. */
export function* solved(lens: Lens, pieces: Piece[], beside: Float64Array[] = [], exact = true): Work<Tuned> {
  const columns = yield* columnsOf(lens, pieces, exact);
  if (!columns.every((column) => Number.isFinite(dot(column, column))))
    return { pieces, coefficients: [], misfit: Infinity };
  const fit = new LeastSquares([...beside, ...columns], lens.target);
  yield;
  return { pieces, coefficients: fit.coefficients().slice(beside.length), misfit: lens.misfit(fit.squares) };
}

export function* tuned(lens: Lens, pieces: Piece[], beside: Float64Array[] = [], exact = true): Work<Tuned> {
  let best = yield* solved(lens, pieces, beside, exact);
  for (let count = 0; count < MOST_STEPS && best.misfit < Infinity; count++) {
    const slopes = yield* slopesOf(lens, best.pieces, best.coefficients);
    if (slopes.length === 0) break;
    const columns = [...beside, ...(yield* columnsOf(lens, best.pieces, exact)), ...slopes];
    const steps = new LeastSquares(columns, lens.target).coefficients().slice(-slopes.length);
    const before = best;
    for (const stride of STRIDES) {
      const trial = moved(before.pieces, steps, stride);
      const next = trial && (yield* solved(lens, trial, beside, exact));
      if (next && next.misfit < best.misfit) best = next;
      if (best !== before) break;
    }
    if (before.misfit - best.misfit < CONVERGED) break;
  }
  return best;
}

/** With each parameter to as few digits as the data bear out, since a round number reads better. */
export function* rounded(lens: Lens, found: Tuned): Work<Tuned> {
  let best = found;
  // Parameters may make up for each other, so that they are round only all at once.
  for (let digits = 1; digits <= ROUND_DIGITS && best === found; digits++) {
    const pieces = found.pieces.map((piece) => toDigits(piece, digits));
    const parameters = pieces.flatMap(({ tuning }) => tuning?.parameters ?? []);
    const next = parameters.length > 1 && areAllowed(pieces) && (yield* solved(lens, pieces));
    if (next && next.misfit <= found.misfit + ROUNDING * parameters.length) best = next;
  }
  for (const [j, piece] of best.pieces.entries()) {
    const { form, parameters = [] } = piece.tuning ?? {};
    let values = form?.opposite && found.coefficients[j] < 0 ? form.opposite(parameters) : parameters;
    for (const i of values.keys()) {
      const limit = best.misfit + ROUNDING / values.length;
      for (let digits = 1; digits <= MOST_DIGITS; digits++) {
        const trial = values.with(i, Number(values[i].toPrecision(digits)));
        const next = form?.allows(trial) && (yield* solved(lens, best.pieces.with(j, retuned(piece, trial))));
        if (!next || (next.misfit > limit && digits < MOST_DIGITS)) continue;
        [best, values] = [next, trial];
        break;
      }
    }
  }
  return best;
}

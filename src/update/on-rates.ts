/** The paper's update as published: its steps on the rates, with the α, γ and degree of the baseline. */
import { Matrix } from "ml-matrix";
import { ratePoints, rateRows, termAt, type RatePoint } from "../derivative/pointwise";
import { affordableDegrees, columnsHolding, columnTerms } from "../fit/paper-library";
import { parseTerm } from "../library/parse";
import { withFeatures } from "../library/supplied";
import { distinctTerms, type Term } from "../library/term";
import type { Model, Regime } from "../model/document";
import { equationsOf, offsetsOf, regimeOf, withoutZeros, type Equation } from "../model/equation";
import { variablesFor } from "../model/variables";
import { own } from "../own";
import type { LeastSquares } from "../regression/least-squares";
import { rising } from "../regression/selection";
import { DEFAULT_ALPHA, DEFAULT_GAMMA } from "../regression/stridge";
import { Table } from "../regression/table";
import type { Sample } from "../sample";
import { dot } from "../statistics";
import type { Work } from "../work";
import { editTarget, paperSteps, SPARE_ROWS, type StepName, type SteppedEquation } from "./steps";

/** A residual below this share of the rate's spread is small: differencing alone leaves nearly as much. */
const SMALL = 0.01;
/** A residual of up to this many times a small one is what a rough derivative leaves, and no sign of a missing term. */
const EXPLAINED_SLACK = 3;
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

export interface RateUpdate {
  regime: Regime;
  /** False if a residual is still large, or the samples were too few to tell. */
  explained: boolean;
  /** By state. */
  steps: StepName[][];
}

/** The window's rows, and their tables: over the model's own terms, and when it is first asked for, the library's. */
class RateWindow {
  /** The constant, the model's terms, then the rest of the library once it is needed. */
  terms: Term[];
  private wide?: Table;

  constructor(
    readonly points: RatePoint[],
    known: Term[],
    private readonly libraryTerms: () => Term[],
  ) {
    this.terms = known;
  }

  *tabulate(): Work<Table> {
    return yield* Table.of(rateRows(this.points, this.terms), 0);
  }

  *widened(): Work<Table> {
    if (!this.wide) this.terms = distinctTerms([...this.terms, ...this.libraryTerms()]);
    return (this.wide ??= yield* this.tabulate());
  }

  residuals(state: number, members: readonly number[], coefficients: readonly number[]): number[] {
    return this.points.map((point) =>
      members.reduce((rest, j, k) => rest - coefficients[k] * termAt(point, this.terms[j]), point.rates[state]),
    );
  }
}

/** The part of the residuals' variance that does not last from one sample to the next few. */
function noiseVariance(residuals: number[]): number {
  const changes = residuals.slice(NOISE_LAG).map((residual, k) => residual - residuals[k]);
  return dot(changes, changes) / (2 * changes.length) || 0;
}

/**
 * The covariance of the coefficients of `terms`. Differences share their noise with their neighbours, so the rows are
 * not independent; about √n blocks of them are taken to be (the cluster-robust, or sandwich, estimate).
 */
function robustCovariance(points: RatePoint[], terms: Term[], residuals: number[], fit: LeastSquares): Matrix {
  const blocks = Math.min(points.length, Math.max(Math.round(Math.sqrt(points.length)), terms.length + SPARE_ROWS));
  const scores = Matrix.zeros(blocks, terms.length);
  points.forEach((point, k) => {
    const block = Math.floor((k * blocks) / points.length);
    terms.forEach((term, j) => scores.set(block, j, scores.get(block, j) + termAt(point, term) * residuals[k]));
  });
  const influence = scores.mmul(new Matrix(fit.covariance()));
  return influence
    .transpose()
    .mmul(influence)
    .mul(blocks / Math.max(1, blocks - terms.length));
}

/** The equation with its edits made. The errors of the coefficients that stay pass into those that are refitted. */
function edited(window: RateWindow, equation: Equation, columns: number[], stepped: SteppedEquation): Equation {
  const { table, refitted, deleted } = stepped;
  if (refitted.length + deleted.length === 0) return equation;
  const before = new Map(columns.map((j, i) => [j, equation.coefficients[i]]));
  const fit = table.solve(refitted, editTarget(before, stepped, [...refitted, ...deleted]));
  const members = [...new Set([...columns, ...refitted])].filter((j) => !deleted.includes(j));
  const fitted = fit.coefficients();
  const coefficients = members.map((j) => fitted[refitted.indexOf(j)] ?? before.get(j) ?? 0);
  const terms = members.map((j) => window.terms[j]);
  if (members.length === 0) return { ...equation, terms, coefficients, covariance: [] };

  const covariance = Matrix.zeros(members.length, members.length);
  if (columns.length > 0) {
    const passedOn = columns.map((old) => {
      if (refitted.includes(old) || deleted.includes(old)) return members.map(() => 0);
      const shares = table.solve(refitted, table.columns[old]).coefficients();
      return members.map((j) => (j === old ? 1 : -(shares[refitted.indexOf(j)] ?? 0)));
    });
    covariance.add(new Matrix(passedOn).transpose().mmul(new Matrix(equation.covariance)).mmul(new Matrix(passedOn)));
  }
  if (refitted.length > 0) {
    const residuals = window.residuals(equation.state, members, coefficients);
    const placed = new Matrix(members.map((j) => refitted.map((other) => Number(other === j))));
    const fresh = robustCovariance(
      window.points,
      refitted.map((j) => window.terms[j]),
      residuals,
      fit,
    );
    covariance.add(placed.mmul(fresh).mmul(placed.transpose()));
  }
  return withoutZeros({ ...equation, terms, coefficients, covariance: covariance.to2DArray() });
}

function* revise(model: Model, window: RateWindow, known: Table, equation: Equation, withheld: readonly string[]) {
  const { method, states } = model;
  const { state } = equation;
  const tabulated = (table: Table) => ({ table, target: table.columns[table.columns.length - states.length + state] });
  const usualScale = own(model.calibration, states[state])?.rateScale ?? 0;
  const scale = Math.max(known.scaleOf(tabulated(known).target), LEAST_MOVEMENT * usualScale);
  const squaresOf = (share: number) => known.rows * (share * scale) ** 2;
  const isSmall = (members: readonly number[], fit: LeastSquares, slack = 1) => {
    if (fit.squares <= squaresOf(slack * SMALL)) return true;
    const noise = noiseVariance(window.residuals(state, members, fit.coefficients()));
    return fit.squares / known.rows <= slack ** 2 * noise * (1 + NOISE_ERRORS / Math.sqrt(known.rows));
  };
  const columns = equation.terms.map(({ label }) => window.terms.findIndex((term) => term.label === label));
  const stepped = yield* paperSteps({
    known: tabulated(known),
    *library() {
      const table = yield* window.widened();
      const forbidden = columnsHolding(window.terms, [...(own(method.forbidden, states[state]) ?? []), ...withheld]);
      return {
        ...tabulated(table),
        degrees: new Map(
          window.terms.flatMap(({ degree }, j) => (forbidden.includes(j) ? [] : [[j, degree] as const])),
        ),
      };
    },
    coefficients: new Map(columns.map((j, i) => [j, equation.coefficients[i]])),
    required: columnsHolding(window.terms, own(method.required, states[state])),
    ridge: method.alpha ?? DEFAULT_ALPHA,
    threshold: (method.gamma ?? DEFAULT_GAMMA) * scale,
    price: (squares, terms) => Math.max(squaresOf(RESOLUTION), (EVIDENCE * squares) / Math.max(1, known.rows - terms)),
    negligible: squaresOf(SMALL),
    isSmall,
  });
  const members = rising([...columns, ...stepped.refitted]);
  const explained = isSmall(members, stepped.table.solve(members, stepped.target), EXPLAINED_SLACK);
  return { equation: edited(window, equation, columns, stepped), explained, steps: stepped.steps };
}

function withoutOffsets(samples: readonly Sample[], offsets: number[]): readonly Sample[] {
  if (offsets.every((offset) => offset === 0)) return samples;
  return samples.map((sample) => ({ ...sample, values: sample.values.map((value, i) => value - (offsets[i] ?? 0)) }));
}

/** Revises the model for samples from after the change, which are extended by its derived inputs. */
export function* updateOnRates(model: Model, all: Sample[], withheld: readonly string[] = []): Work<RateUpdate> {
  const variables = variablesFor(model);
  const { features, samples } = withFeatures(all, variables.names);
  const equations = equationsOf(model, variables);
  const points = yield* ratePoints(
    withoutOffsets(samples, offsetsOf(model.offsets, variables)),
    variables,
    model.method.scheme,
  );
  if (points.length < SPARE_ROWS + Math.max(...equations.map(({ terms }) => terms.length))) {
    return { regime: model, explained: false, steps: [] };
  }

  const known = distinctTerms([parseTerm("1", variables.names), ...equations.flatMap(({ terms }) => terms)]);
  const degree = () => Math.max(...affordableDegrees(model.library, variables, Infinity));
  const window = new RateWindow(points, known, () => columnTerms(model.library, variables, degree(), features));
  const table = yield* window.tabulate();
  const results = [];
  for (const equation of equations) {
    // The paper's method has no second derivatives, so a second-order equation stays as it is.
    const isFirstOrder = equation.order === 1;
    results.push(
      isFirstOrder
        ? yield* revise(model, window, table, equation, withheld)
        : { equation, explained: false, steps: [] },
    );
    yield;
  }
  return {
    regime: regimeOf(
      results.map(({ equation }) => equation),
      variables,
      model.offsets,
    ),
    explained: results.every(({ explained }) => explained),
    steps: results.map(({ steps }) => steps),
  };
}

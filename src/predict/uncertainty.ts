/**
 * How uncertainty grows along a trajectory, to first order. With the Jacobian J, it integrates
 *   P' = J P + P Jᵀ + Q   the covariance that comes of the start and of process noise Q, and
 *   S' = J S + Θ          the sensitivity to each coefficient, whose term Θ drives its own equation.
 * A reading's variance is its entry of P + S Σ Sᵀ, for the coefficients' covariance Σ, plus its sensor's own.
 */
import { termFor } from "../library/supplied";
import type { Term } from "../library/term";
import { wanderOf } from "../model/calibration";
import type { Model } from "../model/document";
import type { Dynamics } from "../model/dynamics";
import { valueName } from "../model/variables";
import { own } from "../own";
import { dot, sum } from "../statistics";

/** Noise is about this share of a signal's range, so P is integrated against that smaller scale. */
const NOISE_SHARE = 1e-2;
/** At this many times a signal's size, the band says "anything", and stops growing before it overflows. */
const WIDEST = 100;

/** One equation's coefficients. `first` counts the coefficients of the equations before it. */
interface Block {
  row: number;
  first: number;
  terms: Term[];
  matrix: number[][];
}

export class Uncertainty {
  readonly scales: number[];
  private readonly size: number;
  private readonly blocks: Block[] = [];
  /** The coefficients of the static relations, by state. They move nothing. */
  private readonly relations = new Map<number, Pick<Block, "terms" | "matrix">>();
  private readonly coefficients: number = 0;
  /** Where P and S begin in the state. */
  private readonly covarianceAt: number;
  private readonly sensitivityAt: number;
  private readonly sensorVariance: number[];
  private readonly processVariance: number[];
  private readonly jacobian: Float64Array;
  private saturated = false;

  constructor(
    private readonly dynamics: Dynamics,
    model: Model,
  ) {
    const { moving, scales, field } = dynamics;
    const size = (this.size = moving.length);
    for (const [state, { terms, matrix }] of Object.entries(model.covariance)) {
      const parsed = terms.map((label) => termFor(label, field.names, model.features));
      const follower = model.states.findIndex((name) => valueName(name) === state);
      if (field.relations.has(follower)) {
        this.relations.set(follower, { terms: parsed, matrix });
        continue;
      }
      this.blocks.push({ row: moving.indexOf(state), first: this.coefficients, terms: parsed, matrix });
      this.coefficients += terms.length;
    }
    const errors = this.blocks.flatMap(({ matrix }) => matrix.map((row, j) => Math.sqrt(Math.abs(row[j]))));
    this.scales = [
      ...scales.flatMap((a) => scales.map((b) => a * b * NOISE_SHARE ** 2)),
      ...scales.flatMap((scale) => errors.map((error) => scale / error)),
    ];
    this.covarianceAt = size;
    this.sensitivityAt = size + size * size;
    const calibrations = model.states.map((state) => own(model.calibration, state));
    this.sensorVariance = calibrations.map((calibration) => (calibration?.sensorNoise ?? 0) ** 2);
    this.processVariance = calibrations.map((calibration) => (calibration ? wanderOf(calibration) : 0));
    this.jacobian = new Float64Array(size * size);
  }

  /** Sets P, once the trajectory carries it. */
  start(covariance: number[][]): void {
    this.dynamics.state.set(covariance.flat(), this.covarianceAt);
  }

  rates(state: Float64Array, out: Float64Array): void {
    const { size, coefficients, covarianceAt, sensitivityAt, jacobian } = this;
    const { field } = this.dynamics;
    out.fill(0, covarianceAt);
    if (this.saturated) return;
    field.jacobian(jacobian);
    for (let i = 0; i < size; i++) {
      for (let k = 0; k < size; k++) {
        const slope = jacobian[i * size + k];
        if (slope === 0) continue;
        for (let j = 0; j < size; j++) {
          const change = slope * state[covarianceAt + k * size + j];
          out[covarianceAt + i * size + j] += change;
          out[covarianceAt + j * size + i] += change;
        }
        const [to, from] = [sensitivityAt + i * coefficients, sensitivityAt + k * coefficients];
        for (let j = 0; j < coefficients; j++) out[to + j] += slope * state[from + j];
      }
      out[covarianceAt + i * size + i] += this.processVariance[i] ?? 0;
    }
    for (const { row, first, terms } of this.blocks) {
      const at = sensitivityAt + row * coefficients + first;
      for (let j = 0; j < terms.length; j++) out[at + j] += field.termValue(terms[j]);
    }
  }

  /** The standard deviation of each state's reading, as things stand. */
  deviations(): number[] {
    const { state, sizes, field } = this.dynamics;
    return this.sensorVariance.map((sensorVariance, i) => {
      const variance = field.relations.has(i) ? this.relationVariance(i) : this.covariance(i, i);
      const deviation = Math.sqrt(Math.max(variance, 0) + sensorVariance);
      if (deviation > WIDEST * (sizes[i] + Math.abs(state[i]))) this.saturated = true;
      return deviation;
    });
  }

  /** Of two moving variables. */
  private covariance(a: number, b: number): number {
    const { state } = this.dynamics;
    const [ofA, ofB] = [a, b].map((row) => this.sensitivityAt + row * this.coefficients);
    let total = state[this.covarianceAt + a * this.size + b];
    for (const { first, matrix } of this.blocks) {
      for (let j = 0; j < matrix.length; j++) {
        for (let k = 0; k < matrix.length; k++) total += state[ofA + first + j] * matrix[j][k] * state[ofB + first + k];
      }
    }
    return total;
  }

  /** A static state is as uncertain as its coefficients, and as the states that it follows. */
  private relationVariance(follower: number): number {
    const { field, state } = this.dynamics;
    field.load(state);
    const gradient = new Float64Array(field.names.length);
    const relation = field.relations.get(follower);
    relation?.terms.forEach((term, j) => term.addGradient(field.values, relation.coefficients[j], gradient));
    const used = [...this.sensorVariance.keys()].filter((i) => gradient[i] !== 0);
    const { terms = [], matrix = [] } = this.relations.get(follower) ?? {};
    const values = terms.map((term) => field.termValue(term));
    const passedOn = used.flatMap((a) => used.map((b) => gradient[a] * gradient[b] * this.covariance(a, b)));
    return (
      sum(passedOn) +
      dot(
        values,
        matrix.map((row) => dot(row, values)),
      )
    );
  }
}

/** How many standard deviations either side of its mean hold `share` of a normal distribution. */
export function normalHalfWidth(share: number): number {
  let width = 0;
  // Newton's method rises steadily to the root, since the share is concave in the width.
  for (let change = 1; change > 1e-9; width += change) {
    let series = 0;
    for (let term = width, n = 3; term > 1e-17 * series; term *= width ** 2 / n, n += 2) series += term;
    change = share / (Math.sqrt(2 / Math.PI) * Math.exp(-(width ** 2) / 2)) - series;
  }
  return width;
}

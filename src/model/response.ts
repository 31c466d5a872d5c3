/** How a model responds near where it settles: the figures by which engineers know a machine. */
import { EigenvalueDecomposition, LuDecomposition, Matrix } from "ml-matrix";
import { own } from "../own";
import { signalsOf } from "../sample";
import type { Model } from "./document";
import { Dynamics } from "./dynamics";

const MOST_STEPS = 60;
/** A step of Newton's method moves no variable by more than the first share of its range, and the last by less than the second. */
const LONGEST_STEP = 0.5;
const CONVERGED = 1e-7;
/** A level this many ranges from the middle is beyond what the baseline can vouch for. */
const FURTHEST = 2;
/** A mode grows if it does so by this share of its speed. */
const GROWING = 1e-3;

/** With more damping than this, nobody would see a swing. */
const MOST_DAMPING = 0.7;

export interface Swing {
  /** In hertz. */
  frequency: number;
  /** 0 for none, and 1 where it would only just not swing. */
  damping: number;
}

/** The middle of a signal's range. Friction and drag have no pace at a standstill, so with those it is the middle of its upper part. */
export function usualSetting({ ranges, equations }: Model, signal: string): number {
  const [low, high] = own(ranges, signal) ?? [NaN, NaN];
  const hasCorner = Object.values(equations).some((terms) =>
    Object.keys(terms).some((label) => /\b(sign|abs|deadband)\(/.test(label)),
  );
  return ((hasCorner && high > 0 ? Math.max(low, 0) : low) + high) / 2;
}

/** A model at rest, with its controls held. */
export class Equilibrium {
  private constructor(
    private readonly moving: string[],
    private readonly jacobian: number[][],
    /** The states that come to rest, and their readings there. */
    readonly levels: Map<string, number>,
    /** Whether those are near enough to the baseline's to be quoted. */
    readonly isNear: boolean,
  ) {}

  /** Undefined unless it has one that is stable. Controls that are not given are at their usual settings. */
  static of(model: Model, controls: Record<string, number> = {}): Equilibrium | undefined {
    const start = signalsOf(model).map((name) => own(controls, name) ?? usualSetting(model, name));
    if (model.features || start.some(Number.isNaN)) return undefined;
    const dynamics = new Dynamics(model);
    const { moving, scales, state, field } = dynamics;
    dynamics.start(start);
    for (const { variable } of field.cycles) field.values[variable] = 0;
    const linearised = () => Matrix.from1DArray(moving.length, moving.length, dynamics.jacobian());
    const free = settling(linearised());
    for (let step = 0; step < MOST_STEPS && free.length > 0; step++) {
      const [whole, rates] = [linearised(), dynamics.rates()];
      const system = new LuDecomposition(whole.selection(free, free));
      if (system.isSingular() || !Number.isFinite(whole.sum())) return undefined;
      const move = system.solve(Matrix.columnVector(free.map((i) => -rates[i]))).to1DArray();
      const size = Math.max(...move.map((each, j) => Math.abs(each) / scales[free[j]]));
      free.forEach((i, j) => (state[i] += move[j] * Math.min(1, LONGEST_STEP / size)));
      if (!(size < CONVERGED)) continue;
      const readings = dynamics.readings();
      const isNear = model.states.every(
        (_, i) => Math.abs(readings[i] - start[i]) <= FURTHEST * scales[i] || !free.includes(i),
      );
      if (grows(whole.selection(free, free))) return undefined;
      const resting = model.states.flatMap((name, i) =>
        free.includes(i) || field.relations.has(i) ? [[name, readings[i]] as const] : [],
      );
      return new Equilibrium(moving, whole.to2DArray(), new Map(resting), isNear);
    }
    return undefined;
  }

  /** The other variable with which a variable most forms a spring, and the sum and product of their two modes. */
  private pairOf(variable: string): { partner: string; sum: number; product: number } | undefined {
    const { jacobian: rows, moving } = this;
    const i = moving.indexOf(variable);
    const pulls = rows.map((row, j) => (j === i || i < 0 ? 0 : rows[i][j] * row[i]));
    const j = pulls.indexOf(Math.min(...pulls));
    if (!(pulls[j] < 0)) return undefined;
    return { partner: moving[j], sum: rows[i][i] + rows[j][j], product: rows[i][i] * rows[j][j] - pulls[j] };
  }

  /** How a variable swings, if it does, and with which other. */
  swing(variable: string): (Swing & { partner: string }) | undefined {
    const { partner = "", sum = 0, product = 0 } = this.pairOf(variable) ?? {};
    const damping = Math.max(0, -sum / (2 * Math.sqrt(product)));
    return damping < MOST_DAMPING ? { partner, frequency: Math.sqrt(product) / (2 * Math.PI), damping } : undefined;
  }

  /** The seconds in which a state covers 63 % of its way, with the others held. Undefined if it swings, or has no pull. */
  timeConstant(variable: string): number | undefined {
    const i = this.moving.indexOf(variable);
    const [own, pair] = [this.jacobian[i]?.[i], this.pairOf(variable)];
    if (this.swing(variable)) return undefined;
    const rate = own === 0 && pair ? (pair.sum + Math.sqrt(Math.max(0, pair.sum ** 2 - 4 * pair.product))) / 2 : own;
    return rate < 0 ? -1 / rate : undefined;
  }
}

/** The variables that are both moved and moving: a level has no equation, and an angle may turn for ever. */
function settling(jacobian: Matrix): number[] {
  let free = Array.from({ length: jacobian.rows }, (_, i) => i);
  for (let before = Infinity; free.length < before;) {
    const all = free;
    before = all.length;
    free = all.filter((i) => all.some((j) => jacobian.get(i, j) !== 0) && all.some((j) => jacobian.get(j, i) !== 0));
  }
  return free;
}

function grows(jacobian: Matrix): boolean {
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(jacobian);
  return realEigenvalues.some((real, i) => real > GROWING * Math.hypot(real, imaginaryEigenvalues[i]));
}

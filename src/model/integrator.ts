/** Adaptive integration by the embedded Runge–Kutta pair of Dormand and Prince (1980), of orders 5 and 4. */

/** `too-stiff`: the effort ran out, because the model has motions far faster than the span. */
export type Outcome = "complete" | "blow-up" | "too-stiff";

/** Each stage's weights. The last row gives the new state, whose rates start the next step. */
const STAGES = [
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
/** The fifth-order weights less the fourth-order ones. */
const ERROR_WEIGHTS = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];

/** The usual step control: aim a little under the tolerance, and change the step at most fivefold. */
const SAFETY = 0.9;
const MOST_CHANGE = 5;
/** A step this small a share of the way so far means that the solution has no continuation. */
const VANISHING_STEP = 1e-13;
/** Steps times components that one call may spend: some milliseconds. */
const EFFORT = 60_000;
/** Steps that even the largest system may take in one call. */
const LEAST_STEPS = 60;

export interface System {
  rates(state: Float64Array, out: Float64Array): void;
  /** The error allowed in a step, as a share of a component's scale plus its size. */
  tolerance: number;
  scales: readonly number[];
  /** A component beyond its bound has blown up. Components past the end of this list have none. */
  bounds: Float64Array;
  /** Puts a state back within its stops, and tells whether it had to. */
  confine?(state: Float64Array): boolean;
  /** Called after each step, with its length and the rates at its two ends. */
  stepped?(length: number, before: Float64Array, after: Float64Array): void;
}

export class Integrator {
  readonly state: Float64Array;
  private readonly trial: Float64Array;
  private readonly slopes: Float64Array[];
  /** The step that the latest error suggests, kept between calls. */
  private step = Infinity;

  constructor(private readonly system: System) {
    const size = system.scales.length;
    this.state = new Float64Array(size);
    this.trial = new Float64Array(size);
    this.slopes = ERROR_WEIGHTS.map(() => new Float64Array(size));
  }

  /** Forgets the step size, so that what follows does not depend on what came before. */
  restart(): void {
    this.step = Infinity;
  }

  /** Moves the state on by `span` seconds. Unless that is complete, the state is the last that could be reached. */
  advance(span: number): Outcome {
    const { state, slopes, system } = this;
    const last = slopes[STAGES.length];
    let allowed = Math.max(LEAST_STEPS, EFFORT / state.length);
    system.rates(state, slopes[0]);
    for (let left = span; left > 0;) {
      if (allowed-- <= 0) return "too-stiff";
      const length = Math.min(this.step, left);
      const error = this.attempt(length);
      const next = length * Math.min(MOST_CHANGE, Math.max(1 / MOST_CHANGE, SAFETY * error ** -0.2));
      if (error > 1) {
        if (next < VANISHING_STEP * (span - left) || !slopes[0].every(Number.isFinite)) return "blow-up";
        this.step = next;
        continue;
      }
      // A step that the end of the span cut short says nothing against a longer one.
      if (length === this.step || next > this.step) this.step = next;
      if (this.trialIsOutOfBounds()) return "blow-up";
      state.set(this.trial);
      if (system.confine?.(state)) system.rates(state, last);
      system.stepped?.(length, slopes[0], last);
      slopes[0].set(last);
      left -= length;
    }
    return "complete";
  }

  /** Leaves the end of one step in `trial`, and returns its error as a multiple of what is allowed. */
  private attempt(length: number): number {
    const { state, trial, slopes, system } = this;
    for (let stage = 0; stage < STAGES.length; stage++) {
      const weights = STAGES[stage];
      for (let i = 0; i < state.length; i++) {
        let slope = 0;
        for (let j = 0; j <= stage; j++) slope += weights[j] * slopes[j][i];
        trial[i] = state[i] + length * slope;
      }
      system.rates(trial, slopes[stage + 1]);
    }
    let worst = 0;
    for (let i = 0; i < state.length; i++) {
      let error = 0;
      for (let j = 0; j < slopes.length; j++) error += ERROR_WEIGHTS[j] * slopes[j][i];
      const size = system.scales[i] + Math.max(Math.abs(state[i]), Math.abs(trial[i]));
      worst = Math.max(worst, Math.abs(length * error) / size);
    }
    return Number.isNaN(worst) ? Infinity : worst / system.tolerance;
  }

  private trialIsOutOfBounds(): boolean {
    const { bounds } = this.system;
    for (let i = 0; i < bounds.length; i++) if (!(Math.abs(this.trial[i]) <= bounds[i])) return true;
    return false;
  }
}

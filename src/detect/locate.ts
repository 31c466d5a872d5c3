/** After a surprise: when the change began, which signals it concerns, and whether any of them jumped. */
import { optionsFor, Recording } from "../derivative/recording";
import type { Variables } from "../library/variables";
import { calibrationsOf, isLevel } from "../model/calibration";
import type { Calibration, Model } from "../model/document";
import { equationsOf, type Equation } from "../model/equation";
import { LONGEST_SPIKE, withoutSpikes } from "../noise/spikes";
import { Whitening } from "../noise/whitening";
import { LeastSquares } from "../regression/least-squares";
import type { Sample } from "../sample";
import { dot } from "../statistics";
import { levelOf } from "../update/offsets";
import type { Work } from "../work";
import type { Location } from "./detector";

/** The onset is sought among this many times the samples over which the error added up, and a few more. */
const REACH = 2;
const REACH_EXTRA = 8;
/** In units of χ²: what a further signal must show to be concerned, and by how much a jump must beat a change of rate. */
const CONCERNED = 30;
const JUMP_LEAD = 6;
/** Against an equation, a jump shows within this many readings or not at all. */
const JUMP_SHOWS = 24;

/** The state whose errors added up, and over how many of its newest readings. */
export interface Surprise {
  state: number;
  span: number;
}

/** One state's innovations, and what a jump or a change of rate after any sample would do to them. */
class Signatures {
  private constructor(
    private readonly recording: Recording,
    private readonly equation: Equation,
    private readonly whitening: Whitening,
    private readonly innovations: Float64Array,
  ) {}

  static *of(recording: Recording, equation: Equation, calibration: Calibration): Work<Signatures> {
    const whitening = yield* Whitening.calibrated(recording, equation, calibration);
    return new Signatures(recording, equation, whitening, whitening.apply(yield* recording.residuals(equation)));
  }

  private signatures(onset: number): { ramp: Float64Array; jump: Float64Array } {
    const { length } = this.recording;
    const jump = new Float64Array(length + 2);
    // To a static relation, a jump is a change like any other.
    jump.set([1, -1].slice(0, this.equation.order), onset + 1);
    const ramp = new Float64Array(length).fill(1, onset + 1);
    return { ramp: this.whitening.apply(ramp), jump: this.whitening.apply(jump) };
  }

  /** The χ² that each would explain. */
  gains(onset: number): { ramp: number; jump: number } {
    const { ramp, jump } = this.signatures(onset);
    const gain = (signature: Float64Array) => dot(signature, this.innovations) ** 2 / dot(signature, signature) || 0;
    return { ramp: gain(ramp), jump: gain(jump) };
  }

  /** A displaced reading also changes the rate that the terms predict, so both are fitted. */
  size(onset: number): number {
    const { ramp, jump } = this.signatures(onset);
    const alone = new LeastSquares([jump], this.innovations);
    return (alone.gain(ramp) > JUMP_LEAD ? new LeastSquares([jump, ramp], this.innovations) : alone).coefficients()[0];
  }
}

/** `model` is the one that was surprised by the last of `samples`. */
export function* locate(model: Model, variables: Variables, samples: Sample[], surprise: Surprise): Work<Location> {
  const [equations, calibrations] = [equationsOf(model, variables), calibrationsOf(model)];
  const options = optionsFor(model, variables);
  const noise = calibrations.map(({ residual }) => residual);
  const cleaned = yield* withoutSpikes(new Recording(variables, samples, options), noise, equations);
  const newest = samples.length - LONGEST_SPIKE - 1;
  const recording = new Recording(
    variables,
    cleaned.map((sample, k) => (k < newest ? sample : samples[k])),
    options,
  );
  const all: Signatures[] = [];
  for (const equation of equations) all.push(yield* Signatures.of(recording, equation, calibrations[equation.state]));

  // A state that is read less often than the others has its span in its own readings.
  const read = [...samples.keys()].filter((k) => recording.measured(surprise.state, k));
  const firstJump = isLevel(calibrations[surprise.state]) ? 0 : (read[read.length - JUMP_SHOWS] ?? 0);
  let [onset, most] = [Math.max(0, samples.length - 2), 0];
  for (const k of read.slice(-REACH * surprise.span - REACH_EXTRA, -1)) {
    const { ramp, jump } = all[surprise.state].gains(k);
    const gain = k >= firstJump ? Math.max(ramp, jump - JUMP_LEAD) : ramp;
    if (gain >= most) [onset, most] = [k, gain];
    if (k % REACH_EXTRA === 0) yield;
  }

  const location: Location = { onset, states: [], shifts: [], jumps: [] };
  for (const [state, signatures] of all.entries()) {
    const { ramp, jump } = signatures.gains(onset);
    if (
      state !== surprise.state &&
      Math.max(ramp, jump) < CONCERNED * calibrations[state].colour * calibrations[state].spread[0] ** 2
    )
      continue;
    location.states.push(state);
    const size = onset >= firstJump && jump > ramp + JUMP_LEAD ? signatures.size(onset) : undefined;
    if (size !== undefined) location.jumps.push({ state, size });
    const level = levelOf(cleaned.slice(0, onset + 1), state);
    if (isLevel(calibrations[state]) && Number.isFinite(level)) location.shifts.push({ state, level });
    else if (size !== undefined) location.shifts.push({ state, size });
  }
  return location;
}

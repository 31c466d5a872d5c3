/** Decides, for each step, which states are not expected to follow their equations. */
import { MassAtRest } from "../derivative/sticking";
import type { WeakStep } from "../derivative/weak-form";
import type { Variables } from "../library/variables";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import type { Equation } from "../model/equation";
import { UpsetWatch } from "../noise/upsets";
import { own } from "../own";
import type { Sample } from "../sample";
import { stopsOf } from "../travel";
import type { CoefficientFilter } from "./coefficient-filter";
import { StopRest } from "./stop-rest";

/** A control that moves this many times as sharply as ever in the baseline stirs up what no equation has been fitted to. */
const SHARPER = 2;
/** That excuses this many steps, and no more often than once in the second. */
const LEAP_STEPS = 4;
const LEAP_SPACING = 32;

export class Excuses {
  /** By state: the stop that it may rest on, and its normal upsets. */
  private readonly rests: (StopRest | undefined)[];
  private readonly upsets: (UpsetWatch | undefined)[];
  /** By state: the mass that dry friction may hold. */
  private readonly masses: (MassAtRest | undefined)[];
  /** By state: for how many more steps a leap excuses it. */
  private readonly leapSteps: number[];
  private readonly controls: { signal: number; sharpest: number; last: number; wait: number; states: number[] }[];

  constructor(model: Model, equations: Equation[], variables: Variables) {
    const calibrations = calibrationsOf(model);
    this.rests = stopsOf(model).map((stop, state) => {
      const [low, high] = own(model.ranges, model.states[state]) ?? [0, Infinity];
      return stop && new StopRest(stop, calibrations[state].sensorNoise, high - low, equations[state].order);
    });
    this.upsets = calibrations.map(({ upsets }) => upsets && new UpsetWatch(upsets));
    this.masses = equations.map((equation) => MassAtRest.of(equation));
    this.leapSteps = equations.map(() => 0);
    this.controls = model.controls.map((name, i) => {
      const signal = model.states.length + i;
      const driven = equations.filter(({ terms }) =>
        terms.some(({ uses }) => uses.some((variable) => variables.source(variable) === signal)),
      );
      const sharpest = SHARPER * (own(model.leaps, name) ?? Infinity);
      return { signal, sharpest, last: NaN, wait: 0, states: driven.map(({ state }) => state) };
    });
  }

  get checkpointed(): string[] {
    return ["rests", "upsets", "masses", "leapSteps", "controls"];
  }

  /** For how many samples a state has been in an upset that is not normal, if it is. */
  overrun(state: number): number {
    const upset = this.upsets[state];
    return upset?.isOverrun ? upset.length : 0;
  }

  /** `hasMoved` marks the levels whose next reading is to be taken as it is. */
  grant({ values }: Sample, weakStep: WeakStep, filters: CoefficientFilter[], hasMoved: readonly boolean[]): void {
    const { rests, upsets, leapSteps, masses } = this;
    for (const control of this.controls) {
      const hasLeapt = --control.wait < 0 && Math.abs(values[control.signal] - control.last) > control.sharpest;
      control.last = values[control.signal];
      if (!hasLeapt) continue;
      control.wait = LEAP_SPACING;
      for (const state of control.states) leapSteps[state] = LEAP_STEPS;
    }
    for (let state = 0; state < filters.length; state++) {
      const filter = filters[state];
      const isResting = rests[state]?.excuses(weakStep.value(state), filter.innovation) ?? false;
      const isUpset = upsets[state]?.excuses(filter.stepError) ?? false;
      const isHeld = masses[state]?.excuses(weakStep) ?? false;
      filter.isExcused = leapSteps[state]-- > 0 || isResting || isHeld || isUpset || hasMoved[state];
    }
  }
}

/** What the healthy machine would have done with the controls that it was given. */
import { isLevel } from "../model/calibration";
import type { Model } from "../model/document";
import { Dynamics } from "../model/dynamics";
import { baselineOf, inForce } from "../model/regimes";
import { own } from "../own";
import type { Sample } from "../sample";

/** Where a model does not say how far it predicts, it is drawn to the readings over this many steps. */
const SHORT_REACH = 8;

export class Expectation {
  private readonly dynamics: Dynamics;
  /** By state: the seconds over which it is drawn to its readings; 0 for one with no equation, which is simply read. */
  private readonly reaches: number[];
  private readonly signals: number;
  private previous?: { t: number; values: number[] };

  constructor(model: Model) {
    this.dynamics = new Dynamics(inForce(model, baselineOf(model)));
    this.signals = model.states.length + model.controls.length;
    this.reaches = model.states.map((state) => {
      const calibration = own(model.calibration, state);
      return calibration && isLevel(calibration) ? 0 : (calibration?.predicts?.over ?? SHORT_REACH * model.step);
    });
  }

  /**
   * Each state's expected reading, NaN where there is none. The run is drawn gently to the readings, since no model
   * holds for ever; while it `runsFree` it is not, so that a fault stays in view.
   */
  next({ t, values: all, gap }: Sample, runsFree: boolean): number[] {
    const { dynamics, reaches, previous } = this;
    const values = all.slice(0, this.signals);
    const span = t - (previous?.t ?? NaN);
    const goesOn =
      previous &&
      !gap &&
      span > 0 &&
      values.slice(reaches.length).every(Number.isFinite) &&
      dynamics.advance(span, previous.values, values) === "complete";
    if (!goesOn) {
      this.previous = values.every(Number.isFinite) ? { t, values } : undefined;
      if (!this.previous) return reaches.map(() => NaN);
      dynamics.start(values, t);
    }
    this.previous = { t, values };
    // An angle is expected on the turn that its reading is on.
    const misses = reaches.map((_, i) => dynamics.miss(i, values[i]));
    const run = Array.from(dynamics.readings());
    const pullOn = (reach: number) => (reach === 0 ? 1 : runsFree ? 0 : Math.min(1, span / reach) || 0);
    dynamics.observe(run.map((value, i) => value + pullOn(reaches[i]) * (misses[i] || 0)));
    return run.map((value, i) => (reaches[i] === 0 ? NaN : Number.isNaN(misses[i]) ? value : values[i] - misses[i]));
  }
}

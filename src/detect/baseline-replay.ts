/** Puts a baseline through the steps that live samples take, and keeps what the predictors' rows are made of. */
import { InputFilter } from "../library/inputs";
import { calibrationsOf } from "../model/calibration";
import type { Model } from "../model/document";
import type { Reference, RowSpec } from "../model/reference";
import { variablesFor } from "../model/variables";
import type { Sample } from "../sample";
import { listOf } from "../zeros";
import type { Work } from "../work";
import type { BaselineRows } from "./held-out";
import { NORMAL_THRESHOLD } from "./options";
import { ResidualTest } from "./residual-test";
import { rowsFor, type SampleView } from "./rows";
import { Sensors } from "./sensors";
import { SignalBank } from "./signal-bank";
import { Usual } from "./sums";

/** Readings between two pauses. */
const SLICE = 3000;

export class BaselineReplay {
  /** By state: whether the sums were ever surprised. */
  readonly surprised: boolean[];
  readonly observations: SampleView[] = [];
  private readonly bank: SignalBank;
  /** By state, and by sample: a row of its equation, and then that row's weight. */
  private readonly steps: (number[] | undefined)[][];

  constructor(
    private readonly model: Model,
    scales: Reference["scales"],
    private readonly equations: RowSpec[],
  ) {
    this.bank = new SignalBank(model, scales);
    this.surprised = model.states.map(() => false);
    this.steps = model.states.map(() => []);
  }

  /** The equations describe only the samples whose times are in `fitted`. */
  *run(readings: Sample[], fitted: ReadonlySet<number>): Work {
    const { model, bank } = this;
    const variables = variablesFor(model);
    const inputs = new InputFilter(variables);
    const sensors = new Sensors(model, () => undefined);
    const allRead = new Sensors(model, () => undefined);
    const usual = calibrationsOf(model).map(({ spread }) => new Usual(spread));
    const followed = [...model.states.keys()];
    const residuals = new ResidualTest(model, variables, { threshold: NORMAL_THRESHOLD, usual, followed });
    const sources = this.equations.map((shape) => rowsFor(shape, model, bank));
    for (const [k, reading] of readings.entries()) {
      const sample = inputs.extend(sensors.check(reading, false));
      const isFitted = fitted.has(sample.t);
      if (isFitted) residuals.update(sample);
      else residuals.restart();
      bank.update(sample, (sample.t - readings[Math.max(0, k - 1)].t) / model.step);
      const observation = {
        sample,
        bank: { columns: listOf(bank.columns), before: listOf(bank.before) },
        residuals,
        sensors: allRead,
      };
      this.observations.push(observation);
      sources.forEach((rows, state) => {
        const weight = isFitted ? rows.read(observation) : 0;
        this.steps[state].push(weight > 0 ? [...rows.row, weight] : undefined);
        this.surprised[state] ||= isFitted && residuals.hasMoved[state];
      });
      if (k % Math.ceil(SLICE / model.states.length) === 0) yield;
    }
  }

  rowsOf(shape: RowSpec): BaselineRows {
    const { observations } = this;
    const rows = rowsFor(shape, this.model, this.bank);
    const steps = this.steps[this.model.states.indexOf(shape.signal)];
    const readStep = (k: number) => {
      const step = steps[k];
      for (let j = 0; step && j < rows.row.length; j++) rows.row[j] = step[j];
      return step?.[rows.row.length] ?? 0;
    };
    return {
      length: observations.length,
      row: rows.row,
      read: shape.terms ? readStep : (k) => rows.read(observations[k]),
      isGap: (k) => observations[k].sample.gap === true,
    };
  }
}

/** Tries faults on held-out blocks of a model's own baseline, to find the smallest that the default tests would catch. */
import { checkpointOf, encodeNumbers, restoreCheckpoint } from "../checkpoint";
import { calibrationsOf, gradeOf } from "../model/calibration";
import type { Model, Sight, Sighting } from "../model/document";
import type { PredictorSpec } from "../model/reference";
import { variablesFor } from "../model/variables";
import { own } from "../own";
import type { Sample } from "../sample";
import type { Work } from "../work";
import type { PredictorChoice } from "./choice";
import { Detectors } from "./detectors";
import { BLOCKS, blockStart } from "./held-out";
import { readDetectOptions } from "./options";
import { columnsUsing } from "./rows";
import { RING_SAMPLES } from "./sample-ring";

/** Each fault is tried from the start of these blocks, and must be caught each time within the second number of blocks. */
const FIRST_BLOCKS = [1, 2, 3, 4];
const TRIAL_BLOCKS = 2;
/** The shares of a control's effect that are taken away. */
const LOSSES = [0.02, 0.03, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 0.9];
/** A sensor's offsets grow by this factor, from its noise to twice its range. */
const GROWTH = 1.35;
/** Against an equation alone, an offset shows within this many samples or not at all. */
const OFFSET_SHOWS = 32;
/** Readings between two pauses. */
const SLICE = 1000;

/** A signal's reading with a fault of some size, in the first, second … trial. */
type Spoiler = (reading: number, size: number, trial: number) => number;

/** A stretch of the baseline, watched with predictors that were fitted without it. */
class Stretch {
  /** The samples up to the first alarm that comes with no fault. */
  private end: number;
  private primed = "";

  constructor(
    private readonly model: Model,
    private readonly readings: Sample[],
    readonly start: number,
    end: number,
  ) {
    this.end = end;
  }

  *prepare(): Work {
    const detectors = this.detectors();
    for (const reading of this.readings.slice(Math.max(0, this.start - RING_SAMPLES), this.start)) {
      detectors.prime([reading]);
      if (detectors.recent.count % Math.ceil(SLICE / this.model.states.length) === 0) yield;
    }
    this.primed = checkpointOf(detectors);
    this.end = (yield* this.alarmWith(0, (reading) => reading)) ?? this.end;
  }

  /** Whether a signal is ever other than zero. */
  uses(signal: number): boolean {
    return this.readings.slice(this.start, this.end).some(({ values }) => Math.abs(values[signal]) > 0);
  }

  /** The seconds until a fault in a signal raises an alarm; Infinity if it does not. */
  *delayWith(signal: number, spoil: (reading: number) => number): Work<number> {
    const caught = yield* this.alarmWith(signal, spoil);
    return caught === undefined ? Infinity : this.readings[caught].t - this.readings[this.start - 1].t;
  }

  private detectors(): Detectors {
    return new Detectors(this.model, variablesFor(this.model), readDetectOptions({}), {}, () => undefined);
  }

  private *alarmWith(signal: number, spoil: (reading: number) => number): Work<number | undefined> {
    const detectors = this.detectors();
    restoreCheckpoint(detectors, this.primed);
    for (let k = this.start; k < this.end; k++) {
      const { values, ...rest } = this.readings[k];
      const sample = detectors.admit({ ...rest, values: values.with(signal, spoil(values[signal])) }, false);
      if (detectors.test(sample, true, "calm") || detectors.predictions.begun) return k;
      if (k % Math.ceil(SLICE / this.model.states.length) === 0) yield;
    }
    return undefined;
  }
}

/** A size so many `steps` above the smallest that is always caught, since later data are less kind than the baseline's. */
function* smallestCaught(
  stretches: Stretch[],
  signal: number,
  sizes: number[],
  spoil: Spoiler,
  steps: number,
): Work<Sighting | null> {
  function* slowest(size: number): Work<number> {
    let seconds = stretches.length > 0 ? 0 : Infinity;
    for (const [trial, stretch] of stretches.entries()) {
      if (seconds < Infinity)
        seconds = Math.max(seconds, yield* stretch.delayWith(signal, (reading) => spoil(reading, size, trial)));
    }
    return seconds;
  }
  let missed = -1;
  let caught = sizes.length;
  let within = Infinity;
  while (caught - missed > 1) {
    const middle = (missed + caught) >> 1;
    const seconds = yield* slowest(sizes[middle]);
    if (seconds === Infinity) missed = middle;
    else {
      caught = middle;
      within = seconds;
    }
  }
  if (within === Infinity) return null;
  return { change: sizes[Math.min(caught + steps, sizes.length - 1)], within: Number(within.toPrecision(3)) };
}

/** The stretches of the baseline, each with those of the predictors that `isWanted`, and no longer than `longest`. */
function* stretchesOf(
  model: Model,
  readings: Sample[],
  { reference, calibrated }: PredictorChoice,
  isWanted: (spec: PredictorSpec) => boolean,
  longest = Infinity,
): Work<Stretch[]> {
  const stretches: Stretch[] = [];
  for (const first of FIRST_BLOCKS) {
    const predictors = calibrated
      .filter(({ spec }) => isWanted(spec))
      .map(({ spec, blocks }) => {
        const rest = blocks.toSpliced(first, TRIAL_BLOCKS).reduce((total, block) => total.plus(block));
        return { ...spec, sums: encodeNumbers(rest.sums) };
      });
    const start = blockStart(first, readings.length);
    const end = Math.min(start + longest, blockStart(Math.min(first + TRIAL_BLOCKS, BLOCKS), readings.length));
    stretches.push(new Stretch({ ...model, reference: { ...reference, predictors } }, readings, start, end));
    yield* stretches[stretches.length - 1].prepare();
  }
  return stretches;
}

/** A control that has lost a share of its effect reads that much too high for what it does. */
const weakened: Spoiler = (reading, loss) => reading / (1 - loss);
/** Upwards and downwards in turn. */
const displaced: Spoiler = (reading, offset, trial) => reading + (trial % 2 ? -offset : offset);

/** `readings` are the baseline's, in the model's layout. */
export function* measureSight(model: Model, readings: Sample[], choice: PredictorChoice): Work<Sight> {
  const controls: [string, Sighting | null][] = [];
  const sensors: [string, Sighting | null][] = [];
  const { predictors } = choice.reference;
  // Limits that are not those of an exact equation will widen with new conditions.
  const steps = model.states.every((state) => gradeOf(model, state) === "exact") ? 1 : 2;
  const all = model.controls.length > 0 ? yield* stretchesOf(model, readings, choice, () => true) : [];
  for (const [i, name] of model.controls.entries()) {
    const signal = model.states.length + i;
    const isUsed = (spec: PredictorSpec) => spec.signal === name || columnsUsing(spec, name, model).length > 0;
    const stretches = predictors.some(isUsed) ? all.filter((stretch) => stretch.uses(signal)) : [];
    controls.push([name, yield* smallestCaught(stretches, signal, LOSSES, weakened, steps)]);
  }
  for (const [state, { residual }] of calibrationsOf(model).entries()) {
    const name = model.states[state];
    const [low, high] = own(model.ranges, name) ?? [0, 0];
    const length = Math.ceil(Math.log(Math.max(10, (2 * (high - low)) / residual)) / Math.log(GROWTH));
    const offsets = Array.from({ length }, (_, i) => Number((residual * GROWTH ** (i + 1)).toPrecision(2)));
    const isOwn = ({ signal, terms, stepwise }: PredictorSpec) => signal === name && !terms && !stepwise;
    const stretches = yield* stretchesOf(
      model,
      readings,
      choice,
      isOwn,
      predictors.some(isOwn) ? Infinity : OFFSET_SHOWS,
    );
    sensors.push([name, yield* smallestCaught(stretches, state, offsets, displaced, steps)]);
  }
  return { controls: Object.fromEntries(controls), sensors: Object.fromEntries(sensors) };
}

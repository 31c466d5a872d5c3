/** Tries faults on a model's own baseline, to find the smallest that the default tests would catch. */
import { withInputs } from "../library/inputs";
import type { Variables } from "../library/variables";
import { calibrationsOf } from "../model/calibration";
import type { Model, Sight, Sighting } from "../model/document";
import { equationsOf } from "../model/equation";
import { variablesFor } from "../model/variables";
import { own } from "../own";
import type { Sample } from "../sample";
import type { Work } from "../work";
import { Band } from "./band";
import { Detectors } from "./detectors";
import { NORMAL_THRESHOLD, readDetectOptions } from "./options";
import { residualTestFor } from "./rehearsal";
import { RING_SAMPLES } from "./sample-ring";

/** Each fault is tried from these shares of the baseline on, and must be caught each time, within the last share of it. */
const STARTS = [0.1, 0.27, 0.43, 0.6];
const LONGEST = 0.4;
/** The shares of a control's effect that are taken away. */
const LOSSES = [0.02, 0.03, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 0.9];
/** A sensor's offsets grow by this factor, from its noise to twice its range. */
const GROWTH = 1.35;
/** An offset shows against an equation within this many samples or not at all; and so many healthy ones come first. */
const OFFSET_SHOWS = 32;
const LEAD = 12;
/** Readings between two pauses. */
const SLICE = 3000;

/** Gives the index of the sample that raises the alarm, or -1. */
type FaultTrial = (size: number, start: number) => Work<number>;

/** The size next above the smallest that is always caught, since new data are less kind than those that set the limits. */
function* smallestCaught(sizes: readonly number[], samples: Sample[], trial: FaultTrial): Work<Sighting | null> {
  function* slowest(size: number): Work<number> {
    let seconds = 0;
    for (const start of STARTS.map((share) => Math.floor(share * samples.length))) {
      const caught = yield* trial(size, start);
      if (caught < 0) return Infinity;
      seconds = Math.max(seconds, samples[caught].t - samples[Math.max(0, start - 1)].t);
    }
    return seconds;
  }
  let [low, high, within] = [-1, sizes.length, Infinity];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    const seconds = yield* slowest(sizes[middle]);
    if (seconds < Infinity) [high, within] = [middle, seconds];
    else low = middle;
  }
  if (within === Infinity) return null;
  const change = sizes[Math.min(high + 1, sizes.length - 1)];
  const seconds = yield* slowest(change);
  return { change, within: Number((seconds < Infinity ? seconds : within).toPrecision(3)) };
}

const changed = (sample: Sample, signal: number, value: number): Sample => ({
  ...sample,
  values: sample.values.with(signal, value),
});

const endOf = (samples: Sample[], start: number) => Math.min(samples.length, start + LONGEST * samples.length);

/** A control that has lost a share of its effect reads that much too high for what it does. */
const lossTrial = (model: Model, variables: Variables, readings: Sample[], signal: number): FaultTrial =>
  function* (loss, start) {
    const detectors = new Detectors(model, variables, readDetectOptions({}), {}, () => undefined);
    const stride = Math.ceil(SLICE / model.states.length);
    detectors.prime(readings.slice(Math.max(0, start - RING_SAMPLES), start));
    yield;
    for (let k = start; k < endOf(readings, start); k++) {
      const reading = changed(readings[k], signal, readings[k].values[signal] / (1 - loss));
      if (detectors.test(detectors.admit(reading, false), true) || detectors.bands.begun) return k;
      if (k % stride === 0) yield;
    }
    return -1;
  };

/** Upwards and downwards in turn. */
const signAt = (samples: Sample[], start: number) =>
  STARTS.findIndex((share) => share * samples.length >= start) % 2 ? -1 : 1;

function offsetTrials(model: Model, variables: Variables, readings: Sample[]): (state: number) => FaultTrial {
  const [residuals, samples] = [residualTestFor(model, variables), withInputs(readings, variables)];
  return (state) =>
    function* (offset, start) {
      const level = model.bands?.find(({ kind, signal }) => kind === "level" && signal === model.states[state]);
      const band = level && new Band(level, NORMAL_THRESHOLD);
      const end = band ? endOf(samples, start) : Math.min(samples.length, start + OFFSET_SHOWS);
      const by = signAt(samples, start) * offset;
      residuals.restart();
      yield;
      for (let k = Math.max(0, start - LEAD); k < end; k++) {
        const value = samples[k].values[state] + (k < start ? 0 : by);
        if (band && !Number.isNaN(value)) band.add(value, 1, 0, "judge");
        const isCaught = band ? band.record.excursion : residuals.update(changed(samples[k], state, value), false);
        if (isCaught && k >= start) return k;
      }
      return -1;
    };
}

/** `readings` are the baseline's, in the model's layout. */
export function* measureSight(model: Model, readings: Sample[]): Work<Sight> {
  const variables = variablesFor(model);
  const terms = equationsOf(model, variables).flatMap((equation) => equation.terms);
  const used = new Set(terms.flatMap(({ uses }) => uses.map((variable) => variables.source(variable))));
  const [controls, sensors]: [string, Sighting | null][][] = [[], []];
  for (const [i, name] of model.controls.entries()) {
    const signal = model.states.length + i;
    const isWatched = used.has(signal) || model.bands?.some((band) => band.signal === name);
    const trial = lossTrial(model, variables, readings, signal);
    controls.push([name, isWatched ? yield* smallestCaught(LOSSES, readings, trial) : null]);
  }
  const trialFor = offsetTrials(model, variables, readings);
  for (const [state, { residual }] of calibrationsOf(model).entries()) {
    const name = model.states[state];
    const [low, high] = own(model.ranges, name) ?? [0, 0];
    const length = Math.ceil(Math.log(Math.max(10, (2 * (high - low)) / residual)) / Math.log(GROWTH));
    const offsets = Array.from({ length }, (_, i) => Number((residual * GROWTH ** (i + 1)).toPrecision(2)));
    sensors.push([name, yield* smallestCaught(offsets, readings, trialFor(state))]);
  }
  return { controls: Object.fromEntries(controls), sensors: Object.fromEntries(sensors) };
}

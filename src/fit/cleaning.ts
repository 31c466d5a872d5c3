/** Takes a sensor's own faults out of a baseline, as far as they show with no model. */
import { Recording } from "../derivative/recording";
import { Variables } from "../library/variables";
import { isAbsurd, LONGEST_SPIKE, withoutSpikes } from "../noise/spikes";
import type { Layout, Sample } from "../sample";
import { median, sum } from "../statistics";
import type { Work } from "../work";
import { stepOf, survey } from "./survey";

/** A control's usual range leaves out this share of its values at either end. */
const TAILS = 0.01;
/** A sensor was stuck if it rested for this many samples and then leapt, by this many of its next increments. */
const SHORTEST_STUCK = 10;
const LEAP = 8;
/** A signal that does so for over this share of the baseline, as a machine's load does each night, is meant to. */
const MOST_STUCK = 0.25;

/** A control's error code is replaced by the value before it. Many of them are pulses that were meant. */
function holdAbsurd(samples: Sample[], control: number): void {
  const sorted = Float64Array.from(samples, ({ values }) => values[control]).sort();
  const tail = Math.floor(TAILS * sorted.length);
  const [low, high] = [sorted[tail], sorted[sorted.length - 1 - tail]];
  const absurd = [...samples.keys()].filter((k) => isAbsurd(samples[k].values[control], low, high));
  for (const k of absurd.length > 2 * LONGEST_SPIKE ? [] : absurd) {
    samples[k] = { ...samples[k], values: samples[k].values.with(control, samples[k - 1]?.values[control] ?? low) };
  }
}

/** Marks the samples during which a state's sensor was stuck. */
function markStuck(samples: Sample[], state: number, noise: number, stuck: Uint8Array): void {
  const at = (k: number) => samples[k]?.values[state];
  const rests: [number, number][] = [];
  for (let start = 0, k = 1; k < samples.length; k++) {
    if (at(k) === at(start)) continue;
    if (k - start >= SHORTEST_STUCK && !samples[k].gap) {
      const next = Array.from({ length: SHORTEST_STUCK }, (_, i) => Math.abs(at(k + i + 1) - at(k + i)));
      // A level that steps and rests again, as a coarse sensor's does, has no increments to compare with.
      const usual = median(next.filter(Number.isFinite));
      if (usual > 0 && Math.abs(at(k) - at(start)) > LEAP * Math.max(usual, noise)) rests.push([start + 1, k]);
    }
    start = k;
  }
  if (sum(rests.map(([from, to]) => to - from)) > MOST_STUCK * samples.length) return;
  for (const [from, to] of rests) stuck.fill(1, from, to);
}

/** The samples without spikes, error codes, and stretches with a stuck sensor. */
export function* cleaned(raw: Sample[], layout: Layout): Work<Sample[]> {
  const { length } = layout.states;
  const noise = (yield* survey(raw, layout)).slice(0, length).map(({ noise }) => noise);
  const samples = yield* withoutSpikes(new Recording(new Variables(layout), raw, { step: stepOf(raw), noise }), noise);
  const stuck = new Uint8Array(samples.length);
  for (let signal = 0; signal < length + layout.controls.length; signal++) {
    if (signal < length) markStuck(samples, signal, noise[signal], stuck);
    else holdAbsurd(samples, signal);
    yield;
  }
  return samples.flatMap((sample, k) => (stuck[k] ? [] : stuck[k - 1] ? { ...sample, gap: true } : sample));
}

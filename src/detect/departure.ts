/** A chart that has left its limits, from then until the machine is as it was before. */
import { CHART_LENGTHS } from "../model/reference";
import type { Chart } from "./chart";

/** An average is back once it is within this share of its limit, and the second share of the departure's size. */
const WITHIN_LIMIT = 0.85;
const WITHIN_SIZE = 0.5;
/** It must stay back for this share of the departure's age, within these numbers of steps. */
const STAY = 0.1;
const SHORTEST_STAY = 16;
const LONGEST_STAY = 128;

/** A level has settled this many steps after it last moved. */
const SETTLING = 64;

/** A dead heater looks well while it is off, so a control that was on must be on again before a departure is over. */
export interface Excitation {
  /** The control's place in a sample, the size above which it is on, and the steps for which it has been since. */
  place: number;
  on: number;
  steps: number;
}

/** Plain JSON. */
export interface OpenDeparture {
  /** The chart that found it, at which length, and on which side. */
  chart: number;
  scale: number;
  side: number;
  onset: number;
  /** How far out the chart's values have been of late, while they were out. */
  size: number;
  /** In usual steps: since it was found, and since it was last seen. */
  age: number;
  calm: number;
  excitations: Excitation[];
  /** Where a plain level has settled, and the age at which it last moved. */
  settled?: { at: number; age: number };
}

export function openDeparture(charts: readonly Chart[], chart: number, excitations: Excitation[]): OpenDeparture {
  const { scale, averages, calmAt } = charts[chart];
  const size = Math.abs(averages[scale]);
  return { chart, scale, side: Math.sign(averages[scale]), onset: calmAt[scale], size, age: 0, calm: 0, excitations };
}

/** The shortest length at which a departure of this size still stands out. */
function tellingScale(chart: Chart, { scale, size }: OpenDeparture): number {
  while (scale > 0 && chart.limit(scale - 1) < size) scale--;
  return scale;
}

/** Call when the charts have moved on by `span` steps, to a sample with these `values`. Returns whether it is over.
 * `isHeld`: something else says that it is not. */
export function isOver(
  departure: OpenDeparture,
  charts: readonly Chart[],
  values: number[],
  span: number,
  isHeld: boolean,
): boolean {
  const chart = charts[departure.chart];
  const scale = tellingScale(chart, departure);
  const away = departure.side * chart.averages[scale];
  const isShowing =
    away > Math.min(WITHIN_LIMIT * chart.limit(scale), WITHIN_SIZE * departure.size) ||
    charts.some((other) => other.score >= 1 && (other !== chart || other.scale <= scale));
  const present = departure.side * chart.present;
  if (present > WITHIN_SIZE * departure.size)
    departure.size += Math.min(1, span / CHART_LENGTHS[1]) * (present - departure.size);
  departure.age += span;
  departure.calm = isShowing ? 0 : departure.calm + span;
  for (const excitation of departure.excitations) {
    const isOn = Math.abs(values[excitation.place]) >= excitation.on;
    excitation.steps = isShowing ? 0 : excitation.steps + (isOn ? span : 0);
  }
  const needed = Math.min(Math.max(STAY * departure.age, SHORTEST_STAY), LONGEST_STAY);
  return !isHeld && departure.calm >= needed && departure.excitations.every(({ steps }) => steps >= needed);
}

/** Call likewise for a plain level. Returns whether it had settled outside its limits, and has now moved again. */
export function hasMovedAgain(departure: OpenDeparture, chart: Chart, span: number): boolean {
  const { age, size } = departure;
  const settled = (departure.settled ??= { at: chart.present, age: 0 });
  if (age - settled.age < SETTLING) settled.at = chart.present;
  const move = chart.present - settled.at;
  settled.at += Math.min(1, span / SETTLING) * move;
  if (Math.abs(move) < Math.max(WITHIN_LIMIT * chart.limit(0), WITHIN_SIZE * size)) return false;
  settled.age = age;
  return true;
}

/** The ends of a state's travel: a stop that it cannot pass, or the point at which an angle's reading wraps round. */
import { own } from "./own";
import type { Layout } from "./sample";

/** A rim, an end stop, or an empty vessel. */
export interface Stop {
  low?: number;
  high?: number;
}

/** An angle's reading runs from the first number up to the second, and then starts again. */
export type Wrap = [number, number];

/** By state. */
export interface Travel {
  stops?: Record<string, Stop>;
  wraps?: Record<string, Wrap>;
}

/** A reading this many standard deviations of its noise from a stop is on it. */
export const ON_STOP = 3.5;

export const stopsOf = ({ states, stops }: Layout & Travel): (Stop | undefined)[] =>
  states.map((state) => own(stops, state));

/** For each state, a full turn in its unit; 0 unless it wraps. */
export const turnsOf = ({ states, wraps }: Layout & Travel): number[] =>
  states.map((state) => {
    const [low, high] = own(wraps, state) ?? [0, 0];
    return high - low;
  });

/** 1 on the high stop, -1 on the low one, and otherwise 0. */
export function sideOf({ low = NaN, high = NaN }: Stop, reading: number, noise: number): number {
  return Number(Math.abs(reading - high) <= ON_STOP * noise) - Number(Math.abs(reading - low) <= ON_STOP * noise);
}

export const confined = ({ low = -Infinity, high = Infinity }: Stop, value: number): number =>
  Math.min(Math.max(value, low), high);

/** The angle that is whole turns from `value`, and nearest to `near`. */
export const nearest = (value: number, near: number, turn: number): number =>
  turn > 0 ? value + turn * (Math.round((near - value) / turn) || 0) : value;

export const wrapped = (value: number, [low, high]: Wrap): number => nearest(value, (low + high) / 2, high - low);

/** Rows of values in which each angle runs on, instead of wrapping round. */
export function unwrapped(rows: number[][], turns: readonly number[]): number[][] {
  if (!turns.some(Boolean)) return rows;
  const last = turns.map(() => NaN);
  return rows.map((row) =>
    row.map((value, i) => (turns[i] && !Number.isNaN(value) ? (last[i] = nearest(value, last[i], turns[i])) : value)),
  );
}

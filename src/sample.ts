import { own } from "./own";
import type { AssetState } from "./state";

/** The signals of one asset. A sample's values follow this order: states, then controls. */
export interface Layout {
  states: string[];
  controls: string[];
}

export interface Sample {
  /** Seconds of the data's clock. It rises strictly, except where `gap` is set. */
  t: number;
  /** A state with no reading at this time is NaN. A control holds until the next sample, and is NaN only once its feed has failed. */
  values: number[];
  /** Nothing may be differenced or integrated from the previous sample to this one. */
  gap?: boolean;
  /** Each state's rate of change as the derivative stage estimates it, NaN where it cannot. */
  rates?: number[];
  supplied?: Supplied;
}

/** What a flow put on the wire in place of, or beside, what the derivative and library stages work out. */
export interface Supplied {
  /** By state; null where a state's rates are supplied, but this one is unknown. */
  rates?: Record<string, number | null>;
  /** By key. */
  features?: Record<string, number>;
  /** Set where a reading was wild, so that the features are the previous sample's. */
  stale?: boolean;
}

/** Each state's rate: as a flow supplied it, or else as estimated. */
export function ratesOf({ rates, supplied }: Sample, states: readonly string[]): number[] | undefined {
  if (!supplied?.rates) return rates;
  return states.map((state, i) => {
    const given = own(supplied.rates, state);
    return (given === undefined ? rates?.[i] : given) ?? NaN;
  });
}

export const signalsOf = ({ states, controls }: Layout): string[] => [...states, ...controls];

export const sameNames = (a: readonly string[], b: readonly string[]): boolean =>
  a.length === b.length && a.every((name, i) => name === b[i]);

export const sameLayout = (a: Layout, b: Layout): boolean =>
  a === b || (sameNames(a.states, b.states) && sameNames(a.controls, b.controls));

/** Times from here on are seconds since 1970; smaller ones count from an arbitrary start. */
export const FIRST_CALENDAR_TIME = 1e9;

export const isoTime = (t: number): string | undefined =>
  t >= FIRST_CALENDAR_TIME ? (new Date(1000 * t).toJSON() ?? undefined) : undefined;

/** Something worth telling that is not a change of dynamics. */
export interface Notice {
  code: string;
  t: number;
  /** One plain sentence, without the asset's name. */
  text: string;
  signals?: string[];
  /** Set where the notice is of a change of state. */
  state?: AssetState;
}

/** What became of a recording's rows. */
export interface Tally {
  samples: number;
  /** Counts by reason. */
  rejected: Record<string, number>;
}

/** Makes a function that picks the signals of `to` from samples of `from`. A signal that `from` lacks is NaN. */
export function projector(from: Layout, to: Layout): (sample: Sample) => Sample {
  if (sameLayout(from, to)) return (sample) => sample;
  const names = signalsOf(from);
  const places = signalsOf(to).map((name) => names.indexOf(name));
  const pick = (values: number[], count: number) => places.slice(0, count).map((place) => values[place] ?? NaN);
  return ({ values, rates, ...rest }) => ({
    ...rest,
    values: pick(values, places.length),
    ...(rates && { rates: pick(rates, to.states.length) }),
  });
}

/**
 * Makes a function that holds each control, from the one at `from` on, through its missing values, and gives nothing for a sample from before they
 * have all had one. It keeps their latest values in `held`.
 */
export function holder(
  { states, controls }: Layout,
  held = controls.map(() => NaN),
  from = 0,
): (sample: Sample) => Sample | undefined {
  return (sample) => {
    let isWhole = true;
    for (let i = from; i < held.length; i++) {
      if (Number.isNaN(sample.values[states.length + i])) isWhole = false;
      else held[i] = sample.values[states.length + i];
    }
    if (isWhole) return sample;
    const kept = held.slice(from);
    return kept.some(Number.isNaN)
      ? undefined
      : { ...sample, values: [...sample.values.slice(0, states.length + from), ...kept] };
  };
}

/**
 * A copy to hold on to. If the originals were held, V8 would learn that they live long, and make all later ones in the
 * part of the heap that is costly to collect.
 */
export function keepable({ t, values, gap, rates, supplied }: Sample): Sample {
  const copy: Sample = { t, values: values.slice() };
  if (gap) copy.gap = true;
  if (rates) copy.rates = rates.slice();
  if (supplied) copy.supplied = supplied;
  return copy;
}

/** A time with values. Made as literals, these would go the same way as soon as one batch of them had been kept waiting. */
export class Timed {
  declare t: number;
  declare values: number[];

  constructor(t: number, values: number[]) {
    this.t = t;
    this.values = values;
  }
}

/** The same with rates. */
export class Rated implements Sample {
  declare t: number;
  declare values: number[];
  declare rates: number[];

  constructor(t: number, values: number[], rates: number[]) {
    this.t = t;
    this.values = values;
    this.rates = rates;
  }
}

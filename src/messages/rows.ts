/** Samples as they travel between nodes: readable in the debug sidebar, and plain JSON. */
import { SindyError } from "../errors";
import type { LibrarySpec } from "../library/spec";
import type { Method } from "../model/document";
import type { Layout, Notice, Sample, Tally } from "../sample";
import type { Answer, Inquiry } from "../update/inquiry";
import { packOf, type Pack } from "./batch";
import type { Message } from "../stages/stage";

/** What the stages so far know of a stream. The same object rides on every message until something changes. */
export interface Stream extends Layout {
  scheme?: Method["scheme"];
  library?: LibrarySpec;
  /** Set where the user named no states. */
  chosen?: boolean;
  /** The zone in which sentences tell the time. */
  timezone?: string;
}

/** `msg.sindy`. */
export interface Envelope {
  /** With every message that holds samples. */
  stream?: Stream;
  /** From a stage with no output for events; fit announces it. */
  notice?: Notice;
  /** With `msg.complete`. */
  tally?: Tally;
  /** With fit's model after a restart: detect ignores it if it has it. */
  again?: boolean;
  /** With the model on its way from detect to update, and on its way back. */
  inquiry?: Inquiry;
  answer?: Answer;
}

export type Readings = Record<string, number | null>;

/** `msg.payload` is one of these, or an array of them where several samples are ready at once. */
export interface WireSample {
  t: number;
  values: Readings;
  gap?: true;
  rates?: Readings;
  features?: Readings;
  /** From the monitor: each state as the model expected it, and how near the sample came to an alarm, which is at 1. */
  predicted?: Readings;
  score?: number | null;
}

/** Makes a function that pairs values with `names`. Any name is safe, `__proto__` too; NaN becomes null. */
export function labeller(names: readonly string[]): (values: ArrayLike<number>) => Readings {
  const template: Readings = Object.fromEntries(names.map((name) => [name, null]));
  return (values) => {
    const readings = { ...template };
    for (let i = 0; i < names.length; i++) if (Number.isFinite(values[i])) readings[names[i]] = values[i];
    return readings;
  };
}

function inOrder(readings: Readings, names: readonly string[]): number[] {
  const values = new Array<number>(names.length);
  for (let i = 0; i < names.length; i++) {
    const value = readings[names[i]];
    values[i] = typeof value === "number" && Number.isFinite(value) ? value : NaN;
  }
  return values;
}

export const sameNames = (a: readonly string[], b: readonly string[]): boolean =>
  a.length === b.length && a.every((name, i) => name === b[i]);

export const sameLayout = (a: Layout, b: Layout): boolean =>
  a === b || (sameNames(a.states, b.states) && sameNames(a.controls, b.controls));

export function envelopeOf(msg: Message): Envelope {
  return typeof msg.sindy === "object" && msg.sindy !== null ? msg.sindy : {};
}

/** Whether a message has more to say than any samples that it holds. */
export const steers = (msg: Message): boolean =>
  Boolean(msg.complete || msg.reset || envelopeOf(msg).notice) || msg.model !== undefined || msg.command !== undefined;

const notSamples = () =>
  new SindyError("payload", "The payload does not hold samples from sindy-signals. Wire that node in before this one.");

/** The stream of a message's samples, or undefined if it holds none. */
export function streamOf(msg: Message): Stream | undefined {
  if (!packOf(msg) && msg.payload === undefined) return undefined;
  const { stream } = envelopeOf(msg);
  if (Array.isArray(stream?.states) && Array.isArray(stream.controls)) return stream;
  if (steers(msg)) return undefined;
  throw notSamples();
}

export function wireSamplesOf(msg: Message): WireSample[] {
  const samples = (Array.isArray(msg.payload) ? msg.payload : [msg.payload]) as (WireSample | null)[];
  for (const sample of samples) {
    if (!Number.isFinite(sample?.t) || typeof sample?.values !== "object" || !sample.values) throw notSamples();
  }
  return samples as WireSample[];
}

/** Converts one layout's samples to and from their wire form. */
export class Codec {
  private readonly names: string[];
  readonly labelValues: (values: ArrayLike<number>) => Readings;
  readonly labelStates: (values: ArrayLike<number>) => Readings;

  constructor(readonly layout: Layout) {
    this.names = [...layout.states, ...layout.controls];
    this.labelValues = labeller(this.names);
    this.labelStates = labeller(layout.states);
  }

  pack(samples: Sample[]): Pack {
    return { samples, spell: () => samples.map((sample) => this.encode(sample)) };
  }

  samplesOf(msg: Message): Sample[] {
    return packOf(msg)?.samples ?? wireSamplesOf(msg).map((wire) => this.decode(wire));
  }

  encode(sample: Sample): WireSample {
    const wire: WireSample = { t: sample.t, values: this.labelValues(sample.values) };
    if (sample.gap) wire.gap = true;
    if (sample.rates) wire.rates = this.labelStates(sample.rates);
    return wire;
  }

  decode(wire: WireSample): Sample {
    const sample: Sample = { t: wire.t, values: inOrder(wire.values, this.names) };
    if (wire.gap) sample.gap = true;
    if (wire.rates) sample.rates = inOrder(wire.rates, this.layout.states);
    return sample;
  }
}

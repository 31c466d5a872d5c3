/** Carries samples over from their stream's signals to another choice or order of them, such as a model's. */
import { parseTerm } from "../library/parse";
import { formulaOf } from "../library/supplied";
import { holder, projector, sameLayout, signalsOf, type Layout, type Sample } from "../sample";
import type { Stream } from "./message";

/** Samples in a row that may lack a signal before that is an error: plain rows need not each hold every one. */
export const LACKING_SAMPLES = 10;

/** A term's label follows the order of the signals. Makes a function that gives a key's spelling in the new order. */
function respeller(from: Layout, to: Layout): (key: string) => string {
  const known = new Map<string, string>();
  return (key) => {
    if (!known.has(key)) {
      const uses = formulaOf(key, signalsOf(from))?.uses.map((i) => signalsOf(from)[i]);
      known.set(key, uses?.every((name) => signalsOf(to).includes(name)) ? parseTerm(key, signalsOf(to)).label : key);
    }
    return known.get(key) ?? key;
  };
}

export class Relayout {
  /** The stream's withheld terms, as they are spelt in the new layout. */
  readonly withheld?: readonly string[];
  /** The signals of the new layout that the stream lacks, or has only as controls. */
  readonly lacking: string[];
  private readonly project: (sample: Sample) => Sample;
  private readonly respell?: (key: string) => string;
  /** The last value of each control, where the stream has not held them already. */
  private readonly held?: number[];
  private readonly hold?: (sample: Sample) => Sample | undefined;

  /** `before` is the one that served the asset's earlier samples. */
  constructor(
    readonly from: Stream,
    readonly to: Layout,
    before?: Relayout,
  ) {
    // A model may have as a control what the stream has as a state.
    const states = from.plain ? signalsOf(from) : from.states;
    const controls = signalsOf(from);
    this.lacking = [
      ...to.states.filter((name) => !states.includes(name)),
      ...to.controls.filter((name) => !controls.includes(name)),
    ];
    this.project = projector(from, to);
    if (!sameLayout(from, to)) this.respell = respeller(from, to);
    if (from.plain || to.controls.some((name) => from.states.includes(name)))
      this.held = to.controls.map((name) => before?.held?.[before.to.controls.indexOf(name)] ?? NaN);
    this.hold =
      this.held && holder(to, this.held, from.plain ? 0 : to.controls.findIndex((name) => from.states.includes(name)));
    this.withheld = this.respell ? from.withheld?.map(this.respell) : from.withheld;
  }

  /** Undefined for a sample from before a control's first value. */
  apply(sample: Sample): Sample | undefined {
    const { respell, hold } = this;
    let moved = this.project(sample);
    if (respell && sample.supplied?.features) {
      const features = Object.entries(sample.supplied.features).map(([key, value]) => [respell(key), value]);
      moved = { ...moved, supplied: { ...sample.supplied, features: Object.fromEntries(features) } };
    }
    return hold ? hold(moved) : moved;
  }
}

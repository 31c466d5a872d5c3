/** Any variable over a recording's steps, derived ones too, so that a term can be tried before it is adopted. */
import type { Recording } from "../derivative/recording";
import { findDerived, type Derived } from "../library/derived";
import { parseTerm } from "../library/parse";
import { dailyAt, InputPath } from "../library/route";
import type { Term } from "../library/term";
import { Variables } from "../library/variables";
import type { Order } from "../model/equation";
import type { Layout } from "../sample";

/** Derived variables that are kept. A search tries hundreds, and returns only to the latest. */
const KEPT = 24;
/** Numbers that are kept in the integrals of terms that have been tried. */
const SKETCHED = 2_000_000;
/** Quantiles are taken of about this many steps. */
const PROBES = 500;

/** A variable at the start and at the end of the step that ends at each sample. */
export interface StepValues {
  start: Float64Array;
  end: Float64Array;
  /** Where it is not `end`: as the sample shows it. */
  shown?: Float64Array;
}

const earlier = (values: Float64Array) => values.slice().copyWithin(1, 0);

/** Terms, and the variables that they need. */
export function readTerms(
  texts: readonly string[],
  layout: Layout,
  more: Derived[] = [],
): { terms: Term[]; variables: Variables } {
  const variables = new Variables(layout, [...findDerived(texts, layout), ...more]);
  return { terms: texts.map((text) => parseTerm(text, variables.names)), variables };
}

export class Tracks {
  private readonly sketches = new Map<string, Float64Array>();
  private readonly known = new Map<string, StepValues>();

  /** `given` stand in for the variables of those names. */
  constructor(
    readonly recording: Recording,
    private readonly given = new Map<string, StepValues>(),
    private readonly parent?: Tracks,
  ) {}

  with(given: Map<string, StepValues>): Tracks {
    return new Tracks(this.recording, given, this);
  }

  of(variables: Variables, variable: number): StepValues {
    const name = variables.names[variable];
    let track = this.given.get(name) ?? this.parent?.of(variables, variable) ?? this.known.get(name);
    if (track) return track;
    if (this.known.size >= KEPT + variables.firstInput) this.known.clear();
    const derived = variables.derived[variable - variables.firstInput];
    this.known.set(name, (track = derived ? this.derive(derived, variables.source(variable)) : this.read(variable)));
    return track;
  }

  /** A term in the middle of each step; 0 where no step ends. */
  middles(text: string): Float64Array {
    const { terms, variables } = readTerms([text], this.recording.variables.layout);
    return this.evaluate(terms[0], variables, false);
  }

  /** What a term adds to each step of an equation of this order, by the midpoint rule. */
  integrals(term: Term, variables: Variables, order: Order): Float64Array {
    const { samples, step } = this.recording;
    const column = this.evaluate(term, variables, order === 0);
    if (order > 0) for (let k = 1; k < column.length; k++) column[k] *= samples[k].t - samples[k - 1].t;
    if (order === 2) for (let k = column.length - 1; k > 0; k--) column[k] = (step * (column[k] + column[k - 1])) / 2;
    return column;
  }

  /** The same for a term as written. Each round of a search asks for most of them again. */
  sketch(text: string, order: Order): Float64Array {
    const { sketches } = this;
    const key = `${order} ${text}`;
    const known = sketches.get(key);
    if (known) return known;
    const { terms, variables } = readTerms([text], this.recording.variables.layout);
    const column = this.integrals(terms[0], variables, order);
    if (sketches.size * column.length > SKETCHED) sketches.delete(sketches.keys().next().value ?? key);
    sketches.set(key, column);
    return column;
  }

  private evaluate(term: Term, variables: Variables, isInstant: boolean): Float64Array {
    const { depth } = this.recording;
    const { uses } = term;
    const tracks = uses.map((variable) => this.of(variables, variable));
    const from = tracks.map(({ start, end, shown = end }) => (isInstant ? shown : start));
    const to = tracks.map(({ end }, i) => (isInstant ? from[i] : end));
    const [point, middles] = [new Float64Array(variables.names.length), new Float64Array(depth.length)];
    for (let k = 1; k < middles.length; k++) {
      if (depth[k] < 2) continue;
      for (let i = 0; i < uses.length; i++) point[uses[i]] = (from[i][k] + to[i][k]) / 2;
      middles[k] = term.value(point);
    }
    return middles;
  }

  /** Makes a function that gives the value below which a share of a term's values lie. */
  quantiles(text: string): (share: number) => number {
    const { depth } = this.recording;
    const stride = Math.ceil(depth.length / PROBES);
    const sorted = this.middles(text)
      .filter((_, k) => depth[k] > 1 && k % stride === 0)
      .sort();
    return (share) => sorted[Math.round(share * (sorted.length - 1))];
  }

  private read(signal: number): StepValues {
    const { values, variables } = this.recording;
    const end = new Float64Array(values.map((row) => row[signal]));
    const start = earlier(end);
    return { start, end: variables.isHeld(signal) ? start : end, shown: end };
  }

  private derive(derived: Derived, source: number): StepValues {
    const { samples, values } = this.recording;
    const end = new Float64Array(samples.length);
    if (derived.kind === "daily") samples.forEach(({ t }, k) => (end[k] = dailyAt(derived, t)));
    else if (derived.kind === "rate") {
      for (let k = 1; k < end.length; k++)
        end[k] = (values[k][source] - values[k - 1][source]) / (samples[k].t - samples[k - 1].t);
    } else {
      const path = new InputPath(derived);
      for (let k = 0; k < end.length; k++) {
        path.advance(k > 0 ? samples[k - 1].t : NaN, samples[k].t, values[k][source], false);
        end[k] = path.value;
      }
    }
    const isHeld = derived.kind === "rate" || (derived.kind === "input" && InputPath.isHeld(derived));
    return { start: isHeld ? end : earlier(end), end };
  }
}

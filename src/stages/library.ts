/** sindy-library: adds `features` to each sample, and `library` to the stream. */
import { candidateCount, candidateTerms } from "../library/candidates";
import { derivedName, findDerived } from "../library/derived";
import { readLibrarySpec } from "../library/settings";
import { HIGHEST_AUTOMATIC_DEGREE, type LibrarySpec } from "../library/spec";
import type { Term } from "../library/term";
import type { Layout } from "../sample";
import type { Settings } from "../settings";
import type { Work } from "../work";
import { handOn, inSlices } from "./annotate";
import { packOf } from "../messages/batch";
import type { Blueprint, Message, Outlet, Stage, Status } from "./stage";
import { labeller, streamOf, wireSamplesOf, type Readings, type Stream, type WireSample } from "../messages/rows";

/** With no degree set, the features stop at the degree that keeps them readable; a fit goes further on evidence. */
const MOST_SHOWN = 36;
/** Features between pauses: a few milliseconds. */
const FEATURES_PER_SLICE = 40_000;
/** Layouts whose terms are kept for the next asset; a fleet has few kinds of machine. */
const LAYOUTS_KEPT = 64;

/** Evaluates the library for one layout. Assets of that layout share it. */
class Features {
  readonly terms: Term[];
  private readonly signals: string[];
  /** Derived variables follow from a signal's past, so they stay NaN here, and their terms show as null. */
  private readonly vector: Float64Array;
  private readonly values: Float64Array;
  private readonly label: (values: ArrayLike<number>) => Readings;

  constructor(spec: LibrarySpec, layout: Layout) {
    const stateCount = layout.states.length;
    this.signals = [...layout.states, ...layout.controls];
    const variables = [...this.signals, ...findDerived(spec.terms, layout).map(derivedName)];
    let degree = spec.degree ?? HIGHEST_AUTOMATIC_DEGREE;
    const tooMany = () => candidateCount(spec, variables, stateCount, degree) > MOST_SHOWN;
    while (spec.degree === undefined && degree > 1 && tooMany()) degree--;
    this.terms = candidateTerms(spec, variables, stateCount, degree);
    this.vector = new Float64Array(variables.length).fill(NaN);
    this.values = new Float64Array(this.terms.length);
    this.label = labeller(this.terms.map(({ label }) => label));
  }

  addTo({ t, values: readings, rates, gap }: WireSample): WireSample {
    const { signals, vector, terms, values } = this;
    for (let i = 0; i < signals.length; i++) {
      const reading = readings[signals[i]];
      vector[i] = typeof reading === "number" ? reading : NaN;
    }
    for (let j = 0; j < terms.length; j++) values[j] = terms[j].value(vector);
    const features = this.label(values);
    const wire: WireSample = rates ? { t, values: readings, rates, features } : { t, values: readings, features };
    if (gap) wire.gap = true;
    return wire;
  }
}

class LibraryStage implements Stage {
  private current?: { incoming: Stream; outgoing: Stream; features: Features };

  constructor(
    private readonly spec: LibrarySpec,
    private readonly featuresFor: (layout: Layout) => Features,
    private readonly outlet: Outlet,
  ) {}

  receive(msg: Message): Work | undefined {
    const incoming = streamOf(msg);
    if (!incoming) return void handOn(this.outlet, msg);
    if (incoming !== this.current?.incoming) {
      const features = this.featuresFor(incoming);
      this.current = { incoming, outgoing: { ...incoming, library: this.spec }, features };
    }
    const { outgoing, features } = this.current;
    const pack = packOf(msg);
    if (pack) {
      const spell = () => pack.spell().map((sample) => features.addTo(sample));
      return void handOn(this.outlet, msg, outgoing, { samples: pack.samples, spell });
    }
    const ready: WireSample[] = [];
    return inSlices(
      wireSamplesOf(msg),
      Math.ceil(FEATURES_PER_SLICE / features.terms.length),
      (sample) => ready.push(features.addTo(sample)),
      () => handOn(this.outlet, msg, outgoing, ready),
    );
  }

  status(): Status {
    return { phase: this.current ? "running" : "waiting" };
  }
}

export function libraryBlueprint(settings: Settings): Blueprint {
  const spec = readLibrarySpec(settings);
  const known = new Map<string, Features>();
  const featuresFor = (layout: Layout) => {
    const key = JSON.stringify([layout.states, layout.controls]);
    const features = known.get(key) ?? new Features(spec, layout);
    if (known.size >= LAYOUTS_KEPT) known.clear();
    known.set(key, features);
    return features;
  };
  return { rank: 2, fingerprint: "", create: (outlet) => new LibraryStage(spec, featuresFor, outlet) };
}

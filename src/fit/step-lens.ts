/** The rows of an equation's innovations: each reading against its prediction from those before. */
import { findDerived, derivedName } from "../library/derived";
import type { Work } from "../work";
import type { CandidatePool } from "./candidates";
import { misfitOn, type Estimate } from "./estimate";
import { readTerms, type Tracks } from "./tracks";
import type { Lens } from "./tuning";

/** Columns that are kept: an equation's own, and the latest trials. */
const KEPT = 64;
/** Chance seldom gives white innovations this much colour. */
const ROUGH = 1.3;

export class StepLens implements Lens {
  private readonly known = new Map<string, Float64Array>();

  static *of(tracks: Tracks, pool: CandidatePool, fit: Estimate): Work<StepLens> {
    return new StepLens(tracks, pool, fit, fit.whitening.apply(yield* tracks.recording.increments(fit)));
  }

  private constructor(
    private readonly tracks: Tracks,
    private readonly pool: CandidatePool,
    private readonly fit: Estimate,
    readonly target: Float64Array,
  ) {}

  get isRough(): boolean {
    return this.fit.colour > ROUGH;
  }

  *column(text: string, exact: boolean): Work<Float64Array> {
    const { known, fit, pool } = this;
    const { recording } = this.tracks;
    const key = `${exact} ${text}`;
    let column = known.get(key);
    if (!column) {
      const { names, layout } = recording.variables;
      const isRecorded = exact && findDerived([text], layout).every((derived) => names.includes(derivedName(derived)));
      const [steps] = isRecorded ? yield* recording.integrals([pool.term(text)], fit) : [this.sketch(text)];
      column = fit.whitening.apply(steps);
      yield;
    }
    known.delete(key);
    if (known.size >= KEPT) known.delete(known.keys().next().value ?? key);
    known.set(key, column);
    return column;
  }

  misfit(squares: number): number {
    return misfitOn(this.fit, squares);
  }

  private sketch(text: string): Float64Array {
    const { terms, variables } = readTerms([text], this.pool.variables.layout);
    return this.tracks.integrals(terms[0], variables, this.fit.order);
  }
}

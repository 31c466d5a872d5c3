/** The rows of an equation's innovations: each reading against its prediction from those before. */
import type { Recording } from "../derivative/recording";
import { findDerived, derivedName } from "../library/derived";
import type { Work } from "../work";
import type { CandidatePool } from "./candidates";
import { misfitOn, type Estimate } from "./estimate";
import type { Tracks } from "./tracks";
import type { Lens } from "./tuning";
import type { Workspace } from "./workspace";

/** Columns that are kept: an equation's own, and the latest trials. */
const KEPT = 64;
/** Chance seldom gives white innovations this much colour. */
const ROUGH = 1.3;

export class StepLens implements Lens {
  private readonly known = new Map<string, Float64Array>();

  static *of({ recording, tracks, pool }: Workspace, fit: Estimate): Work<StepLens> {
    return new StepLens(recording, tracks, pool, fit, fit.whitening.apply(yield* recording.increments(fit)));
  }

  private constructor(
    private readonly recording: Recording,
    private readonly tracks: Tracks,
    private readonly pool: CandidatePool,
    private readonly fit: Estimate,
    readonly target: Float64Array,
  ) {}

  get isRough(): boolean {
    return this.fit.colour > ROUGH;
  }

  *column(text: string, exact: boolean): Work<Float64Array> {
    const { known, fit, pool, recording } = this;
    const key = `${exact} ${text}`;
    let column = known.get(key);
    if (!column) {
      const { names, layout } = recording.variables;
      const isRecorded = exact && findDerived([text], layout).every((derived) => names.includes(derivedName(derived)));
      const [steps] = isRecorded
        ? yield* recording.integrals([pool.term(text)], fit)
        : [this.tracks.sketch(text, fit.order)];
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
}

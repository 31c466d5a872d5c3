/** The equations of a baseline while they are searched for, with the recording and the candidates that go with them. */
import { Recording } from "../derivative/recording";
import { SindyError } from "../errors";
import { findDerived, type Derived } from "../library/derived";
import { withInputs } from "../library/inputs";
import type { LibrarySpec } from "../library/spec";
import type { WireFeatures } from "../library/supplied";
import { distinctTerms } from "../library/term";
import { Variables } from "../library/variables";
import type { Equations, Method } from "../model/document";
import { equationKey, type LeftSide } from "../model/equation";
import { rateName, staticsIn, textsOf } from "../model/variables";
import { withoutSpikes } from "../noise/spikes";
import { own } from "../own";
import { foldCoefficients } from "../regression/cross-validation";
import { rowsOf } from "../regression/qr";
import { sameNames, type Layout, type Sample } from "../sample";
import type { Travel } from "../travel";
import type { Work } from "../work";
import { CandidatePool } from "./candidates";
import { estimate, whitenedColumns, type Estimate } from "./estimate";
import { excerptOf } from "./excerpt";
import type { Piece } from "./form";
import { selectTerms } from "./select";
import { stepOf, type Survey } from "./survey";
import { Tracks } from "./tracks";

/** Second-order steps use a rougher rule, whose error is about this share of the increment on well-sampled data. */
const SECOND_ORDER_FLOOR = 30;

export interface Task extends WireFeatures {
  layout: Layout & Travel;
  library: LibrarySpec;
  method: Method;
  /** One for each signal. */
  surveys: Survey[];
  /** Equations whose terms are settled. */
  given: Equations;
  /** The derived variables and the static states, where they are settled too. */
  derived?: Derived[];
  statics?: readonly number[];
}

export class Workspace {
  recording!: Recording;
  pool!: CandidatePool;
  fits: Estimate[] = [];
  /** Each state's sensor noise, as far as it is known yet. */
  readonly noise: number[];
  /** The derived variables that are settled, or that the user's terms and equations mention. */
  readonly mentioned: Derived[];
  /** The terms from beyond the library that some equation has had, by label. */
  readonly found = new Map<string, Piece>();
  /**
   * By state, for the equations that were fitted to free runs, or between upsets: those coefficients, and what they are without each fifth
   * of the samples. `fits` have the innovations' own.
   */
  readonly predictive = new Map<number, { coefficients: number[]; folds: number[][]; pieces?: Piece[] }>();
  /** The states that follow other signals at once. */
  statics: readonly number[];
  /** While an equation is fitted to the time between its upsets: marks on their steps. */
  upsets?: ReadonlyMap<number, Uint8Array>;
  /** For the states that have upsets: the noise between them. */
  readonly noiseBetween = new Map<number, number>();
  /** By state, a curve that the data hinted at, and did not decide on. */
  readonly hints = new Map<number, string>();
  private readonly step: number;
  private samples: Sample[];
  private tracked?: { samples: Sample[]; tracks: Tracks };
  /** Whether the terms are searched for on a part of the samples. */
  readonly isExcerpt: boolean;

  constructor(
    readonly task: Task,
    private readonly all: Sample[],
  ) {
    this.samples = excerptOf(all, task.surveys);
    this.isExcerpt = this.samples !== all;
    this.noise = task.layout.states.map((_, state) => task.surveys[state].noise);
    this.step = stepOf(all);
    const { layout, library, method, given, features = [] } = task;
    const required = Object.values(method.required).flatMap((texts) =>
      texts.filter((text) => !features.includes(text)),
    );
    const texts = [...library.terms, ...required, ...textsOf({ equations: given, features: [...features] })];
    this.mentioned = task.derived ?? findDerived(texts, layout);
    this.statics = task.statics ?? staticsIn(texts, layout);
  }

  /** Makes a function that takes the equations back to what they are now. */
  checkpoint(): () => void {
    const [{ recording, pool, statics, upsets }, fits, labels] = [this, [...this.fits], [...this.found.keys()]];
    return () => {
      [this.recording, this.pool, this.statics, this.upsets, this.fits] = [recording, pool, statics, upsets, fits];
      for (const label of this.found.keys()) if (!labels.includes(label)) this.found.delete(label);
    };
  }

  /** For an improvement that may prove impossible: its term too long to write, or its lag too long for the samples. */
  *attempt(improvement: Work): Work {
    const undo = this.checkpoint();
    try {
      yield* improvement;
    } catch (error) {
      if (!(error instanceof SindyError)) throw error;
      undo();
    }
  }

  /** Of a recording with no derived inputs, so that they serve whichever are in use. */
  get tracks(): Tracks {
    if (this.tracked?.samples !== this.samples)
      this.tracked = { samples: this.samples, tracks: new Tracks(this.recordingOf(new Variables(this.task.layout))) };
    return this.tracked.tracks;
  }

  private recordingOf(variables: Variables): Recording {
    const { step, noise, upsets } = this;
    return new Recording(variables, withInputs(this.samples, variables), { step, noise, upsets });
  }

  poolOf(variables: Variables): CandidatePool {
    const { library, method, surveys } = this.task;
    const idle = [...surveys.keys()].filter((i) => !(surveys[i].range[0] < surveys[i].range[1]));
    return new CandidatePool(variables, library, method, this.task, idle, this.found);
  }

  floorOf(state: number): number {
    const { floor, noise } = this.task.surveys[state];
    return this.pool.variables.rates.includes(state) ? Math.min(SECOND_ORDER_FLOOR * floor, noise) : floor;
  }

  /** The derived variables that the equations use. */
  inUse(): Derived[] {
    const { inputs, firstInput, rates, layout } = this.pool.variables;
    const used = new Set(this.fits.flatMap((fit) => fit.terms.flatMap((term) => term.uses)));
    return [
      ...inputs.filter((_, i) => used.has(firstInput + i)),
      ...rates.map((state): Derived => ({ kind: "rate", state: layout.states[state] })),
    ];
  }

  /** An equation's coefficients without each fifth of the samples. */
  *foldsOf(state: number): Work<number[][]> {
    const known = this.predictive.get(state)?.folds;
    return known ?? (yield* foldCoefficients(rowsOf(yield* whitenedColumns(this.recording, this.fits[state]))));
  }

  /** Goes over to these derived variables, and fits the equations' terms again with them; only `some`, if others are to be chosen anew. */
  *use(derived: Derived[], some?: number[]): Work {
    const { layout } = this.task;
    const variables = new Variables(layout, [...this.mentioned, ...derived], this.statics);
    this.recording = this.recordingOf(variables);
    yield;
    this.pool = this.poolOf(variables);
    yield;
    const fits: Estimate[] = [];
    for (const fit of this.fits) {
      const terms = fit.terms.map(({ label }) => this.pool.term(label));
      const isDue = some?.includes(fit.state) ?? true;
      fits.push(
        isDue ? yield* estimate(this.recording, { ...fit, terms }, this.floorOf(fit.state)) : { ...fit, terms },
      );
    }
    this.fits = fits;
  }

  /** Fits the equations as they stand to the whole baseline. */
  *useAll(): Work {
    this.samples = this.all;
    yield* this.use(this.inUse());
    yield* this.removeSpikes();
  }

  /** Removes the spikes that only the equations reveal. Tells whether there were any. */
  *removeSpikes(): Work<boolean> {
    const noise = this.fits.map(({ state, noise }) => Math.max(this.task.surveys[state].noise, noise));
    const cleaned = yield* withoutSpikes(this.recording, noise, this.fits);
    if (cleaned.every((sample, k) => sample === this.recording.samples[k])) return false;
    const signals = this.pool.variables.firstInput;
    this.samples = cleaned.map((sample) => ({ ...sample, values: sample.values.slice(0, signals) }));
    yield* this.use(this.inUse());
    return true;
  }

  *select(states: number[]): Work {
    const { recording, pool } = this;
    for (const state of states) {
      const order = pool.variables.orderOf(state);
      const given = own(this.task.given, equationKey({ state, order }, pool.variables));
      const terms = distinctTerms([
        ...Object.keys(given ?? {}).map((text) => pool.term(text)),
        ...pool.required(state),
      ]);
      this.fits[state] = given
        ? yield* estimate(recording, { state, order, terms }, this.floorOf(state))
        : yield* selectTerms(recording, pool, state, order, this.floorOf(state));
      this.noise[state] = Math.min(this.task.surveys[state].noise, this.fits[state].noise);
    }
  }

  /** Makes these the terms of an equation. */
  *adopt({ state, order, carry }: LeftSide & { carry?: number }, pieces: Piece[]): Work {
    const { layout } = this.task;
    for (const piece of pieces) if (piece.tuning) this.found.set(piece.text, piece);
    const name = layout.states[state];
    const texts = pieces.flatMap(({ text }) => (this.task.features?.includes(text) ? [] : text));
    this.fits[state] = { ...this.fits[state], order, terms: [] };
    const others = this.inUse().filter((each) => each.kind !== "rate" || each.state !== name);
    yield* this.useOnly([...others, ...findDerived([...texts, ...(order === 2 ? [rateName(name)] : [])], layout)]);
    const terms = distinctTerms(pieces.map(({ text }) => this.pool.term(text)));
    this.fits[state] = yield* estimate(this.recording, { state, order, terms, carry }, this.floorOf(state));
  }

  /** As `use`, unless these are the derived variables already. */
  *useOnly(derived: Derived[]): Work {
    const { names } = new Variables(this.task.layout, [...this.mentioned, ...derived]);
    if (!sameNames(names, this.pool.variables.names)) yield* this.use(derived);
  }
}

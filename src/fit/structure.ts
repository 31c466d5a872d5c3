/** Finds every state's equation, with whatever lags, dead times and second-order states the data call for. */
import { Recording } from "../derivative/recording";
import { derivedName, findDerived, type Derived } from "../library/derived";
import { withInputs } from "../library/inputs";
import type { LibrarySpec } from "../library/spec";
import type { WireFeatures } from "../library/supplied";
import { distinctTerms } from "../library/term";
import { Variables } from "../library/variables";
import type { Equations, Method } from "../model/document";
import { equationKey } from "../model/equation";
import { textsOf } from "../model/variables";
import { withoutSpikes } from "../noise/spikes";
import { own } from "../own";
import type { Layout, Sample } from "../sample";
import type { Work } from "../work";
import { CandidatePool } from "./candidates";
import { estimate, heldOutVariance, type Estimate } from "./estimate";
import { findLag } from "./lags";
import { selectTerms } from "./select";
import { stepOf, type Survey } from "./survey";

/** Lags and terms are refined in turn, at most this often. */
const LAG_ROUNDS = 3;
/** A second-order equation must cut the variance of a prediction by this factor. */
const SECOND_ORDER_GAIN = Math.log(1.5);
/** It is tried only where the first-order one leaves this share of the movement: else the velocity is being measured. */
const UNEXPLAINED = 0.05;
/** Second-order steps use a rougher rule, whose error is about this share of the increment on well-sampled data. */
const SECOND_ORDER_FLOOR = 30;

export interface Task extends WireFeatures {
  layout: Layout;
  library: LibrarySpec;
  method: Method;
  /** One for each signal. */
  surveys: Survey[];
  /** Equations whose terms are settled. */
  given: Equations;
  /** The derived variables, where they are settled too. */
  derived?: Derived[];
}

export interface Structure {
  recording: Recording;
  pool: CandidatePool;
  fits: Estimate[];
}

export class StructureSearch {
  private recording!: Recording;
  private pool!: CandidatePool;
  private fits: Estimate[] = [];
  private readonly states: number[];
  /** Each state's sensor noise, as far as it is known yet. */
  private readonly noise: number[];
  private readonly step: number;
  /** The derived variables that are settled, or that the user's terms and equations mention. */
  private readonly mentioned: Derived[];

  constructor(
    private readonly task: Task,
    private samples: Sample[],
  ) {
    this.states = [...task.layout.states.keys()];
    this.noise = this.states.map((state) => task.surveys[state].noise);
    this.step = stepOf(samples);
    const { layout, library, method, given, features = [] } = task;
    const required = Object.values(method.required).flatMap((texts) =>
      texts.filter((text) => !features.includes(text)),
    );
    const texts = [...library.terms, ...required, ...textsOf({ equations: given, features: [...features] })];
    this.mentioned = task.derived ?? findDerived(texts, layout);
  }

  *run(): Work<Structure> {
    yield* this.use([]);
    yield* this.select(this.states);
    // On clean data, what passed for noise was movement, as the equations now show.
    const wasMovement = this.states.some((state) => this.noise[state] < this.task.surveys[state].noise / 2);
    if ((yield* this.removeSpikes()) || wasMovement) yield* this.select(this.states);
    if (!this.task.derived) {
      yield* this.findLags(this.open());
      for (const state of this.open()) yield* this.trySecondOrder(state);
    }
    return { recording: this.recording, pool: this.pool, fits: this.fits };
  }

  /** The states whose terms are to be chosen. */
  private open(): number[] {
    return this.states.filter((state) => !own(this.task.given, this.task.layout.states[state]));
  }

  private floorOf(state: number): number {
    const { floor, noise } = this.task.surveys[state];
    return this.pool.variables.rates.includes(state) ? Math.min(SECOND_ORDER_FLOOR * floor, noise) : floor;
  }

  /** The derived variables that the equations use. */
  private inUse(): Derived[] {
    const { inputs, firstInput, rates, layout } = this.pool.variables;
    const used = new Set(this.fits.flatMap((fit) => fit.terms.flatMap((term) => term.uses)));
    return [
      ...inputs.filter((_, i) => used.has(firstInput + i)),
      ...rates.map((state): Derived => ({ kind: "rate", state: layout.states[state] })),
    ];
  }

  /** Goes over to these derived variables, and fits the equations' terms again with them. */
  private *use(derived: Derived[]): Work {
    const { layout, library, method, surveys } = this.task;
    const variables = new Variables(layout, [...this.mentioned, ...derived]);
    const extended = withInputs(this.samples, variables);
    const idle = [...surveys.keys()].filter((i) => !(surveys[i].range[0] < surveys[i].range[1]));
    yield;
    this.recording = new Recording(variables, extended, { step: this.step, noise: this.noise });
    this.pool = new CandidatePool(variables, library, method, this.task, idle);
    yield;
    const fits: Estimate[] = [];
    for (const fit of this.fits) {
      const terms = fit.terms.map(({ label }) => this.pool.term(label));
      fits.push(yield* estimate(this.recording, { ...fit, terms }, this.floorOf(fit.state)));
    }
    this.fits = fits;
  }

  /** Removes the spikes that only the equations reveal. Tells whether there were any. */
  private *removeSpikes(): Work<boolean> {
    const noise = this.states.map((state) => Math.max(this.task.surveys[state].noise, this.fits[state].noise));
    const cleaned = yield* withoutSpikes(this.recording, noise, this.fits);
    if (cleaned.every((sample, k) => sample === this.recording.samples[k])) return false;
    const signals = this.pool.variables.firstInput;
    this.samples = cleaned.map((sample) => ({ ...sample, values: sample.values.slice(0, signals) }));
    yield* this.use(this.inUse());
    return true;
  }

  private *select(states: number[]): Work {
    const { recording, pool } = this;
    for (const state of states) {
      const order = pool.variables.rates.includes(state) ? 2 : 1;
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

  private *findLags(states: number[]): Work {
    const { layout } = this.task;
    const tried = new Set<string>();
    for (let round = 0; round < LAG_ROUNDS; round++) {
      const found: Derived[] = [];
      const concerned = new Set<number>();
      for (const state of states) {
        for (let control = layout.states.length; control < this.pool.variables.firstInput; control++) {
          const form = yield* findLag(this.recording, this.pool, this.fits[state], control);
          if (!form || tried.size === tried.add(`${state} ${derivedName(form)}`).size) continue;
          found.push(form);
          concerned.add(state);
        }
      }
      if (found.length === 0) return;
      yield* this.use([...this.inUse(), ...found]);
      yield* this.select([...concerned]);
      yield* this.use(this.inUse());
    }
  }

  private *trySecondOrder(state: number): Work {
    const { recording, pool, fits } = this;
    const first = fits[state];
    if (recording.onRates[state]) return;
    if (first.logVariance - 2 * Math.log(this.task.surveys[state].noise) < SECOND_ORDER_GAIN) return;
    const { left, whole } = yield* heldOutVariance(recording, first);
    if (left < UNEXPLAINED * whole) return;
    yield* this.use([...this.inUse(), { kind: "rate", state: this.task.layout.states[state] }]);
    yield* this.select([state]);
    const { logVariance, terms } = this.fits[state];
    if (first.logVariance - logVariance > SECOND_ORDER_GAIN && terms.some(({ uses }) => uses.includes(state))) {
      yield* this.findLags([state]);
      yield* this.use(this.inUse());
    } else {
      [this.recording, this.pool, this.fits] = [recording, pool, fits];
    }
  }
}

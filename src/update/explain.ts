/** Weighs every explanation of the samples after a change: no change, a known regime, a displaced sensor, or edits. */
import { optionsFor, Recording } from "../derivative/recording";
import { dragIn, gripping } from "../derivative/sticking";
import { CandidatePool } from "../fit/candidates";
import { wireOnly, type WireFeatures } from "../library/supplied";
import type { Term } from "../library/term";
import type { Variables } from "../library/variables";
import { calibrationsOf, isLevel } from "../model/calibration";
import type { Calibration, Model, Regime } from "../model/document";
import { equationsOf, withoutZeros, type Equation } from "../model/equation";
import { baselineLike, baselineOf, baselinesOf, differences, sameOffsets } from "../model/regimes";
import { variablesFor } from "../model/variables";
import { withoutSpikes } from "../noise/spikes";
import { markUpsets } from "../noise/upsets";
import { own } from "../own";
import type { Sample } from "../sample";
import { sum } from "../statistics";
import { finish, type Work } from "../work";
import { Evidence } from "./evidence";
import { NOISIER, potential, revise, unrevised, type Revision } from "./search";

/** In units of χ², beside the price of an edit: a regime seen before, and each less likely reading of the sensors. */
const KNOWN_PRICE = 5;
const OFFSETS_PRICE = 6;
/** An equation is searched for edits if freeing its own terms would gain this much, or its residual is this many times too large. */
const SUSPICIOUS_GAIN = 22;
const SUSPICIOUS_RATIO = 2;
/** Standards of tightness ease as evidence mounts without meeting them, by their own size for this many samples. */
const EASING = 1500;
/** A filter that carries no more than this has found next to no sensor noise. */
const CLEAN = 0.25;
/** A residual whose variance is below this multiple of what was expected suggests, as a noisier one does, a wrong expectation. */
const QUIETER = 0.3;

export interface Explanation {
  /** The regime that it starts from. */
  source: Regime;
  /** The healthy regime whose equations that has, if any. */
  healthy?: Regime;
  offsets: Regime["offsets"];
  /** One for each state. */
  revisions: Revision[];
  misfit: number;
  cost: number;
}

export const isEdited = ({ revisions }: Explanation): boolean => revisions.some(({ edited }) => edited.length > 0);

export class Explainer {
  readonly variables: Variables;
  readonly pool: CandidatePool;
  readonly equations: Equation[];
  readonly calibrations: Calibration[];

  /** `model` is from before the change. */
  constructor(
    readonly model: Model,
    private readonly wire: WireFeatures,
  ) {
    this.variables = variablesFor(model);
    this.pool = new CandidatePool(this.variables, model.library, model.method, wire);
    this.equations = equationsOf(model, this.variables);
    this.calibrations = calibrationsOf(model);
  }

  /** With the upsets that are normal left out. */
  private record(samples: readonly Sample[], offsets: Regime["offsets"]): Recording {
    const { model, variables, equations, calibrations } = this;
    const options = optionsFor(model, variables, offsets);
    const recording = new Recording(variables, samples, options);
    const marks = calibrations.flatMap(({ upsets }, state) =>
      upsets ? [[state, markUpsets(finish(recording.residuals(equations[state])), upsets)] as const] : [],
    );
    return marks.length > 0 ? new Recording(variables, samples, { ...options, upsets: new Map(marks) }) : recording;
  }

  *clean(samples: readonly Sample[], offsets: Regime["offsets"]): Work<Sample[]> {
    const noise = this.calibrations.map(({ residual }) => residual);
    return yield* withoutSpikes(this.record(samples, offsets), noise, this.equations);
  }

  /**
   * All explanations, the cheapest first. `shifted` are the offsets that the jumps at the onset suggest. `whole` is
   * the length of the stretch that `samples` are part of.
   */
  *explain(samples: readonly Sample[], shifted: Regime["offsets"], whole = samples.length): Work<Explanation[]> {
    const { model, equations, calibrations } = this;
    const readings = [shifted, model.offsets, baselineOf(model).offsets]
      .filter((offsets, i, all) => all.findIndex((other) => sameOffsets(other, offsets)) === i)
      .map((offsets) => ({ offsets, recording: this.record(samples, offsets) }));
    const gather = function* (likely: Equation[]): Work<Evidence[]> {
      const evidence: Evidence[] = [];
      for (const [state, calibration] of calibrations.entries()) {
        evidence.push(yield* Evidence.of(readings[0].recording, likely[state], calibration, whole));
      }
      return evidence;
    };
    const evidence = yield* gather(equations.map(gripping));
    const explanations = yield* this.weigh(readings, evidence);
    // The integration rule's error, the noise that passes through the terms, and where a mass is held, depend on the true equations.
    const { revisions } = explanations[0];
    const matters = ({ equation, ratio }: Revision, state: number) =>
      dragIn(equations[state]) >= 0 ||
      (equation !== equations[state] && (calibrations[state].carry <= CLEAN || ratio > NOISIER || ratio < QUIETER));
    if (!revisions.some(matters)) return explanations;
    const found = revisions.map(({ equation }) => equation);
    return yield* this.weigh(readings, yield* gather(found));
  }

  private *weigh(readings: { offsets: Regime["offsets"]; recording: Recording }[], evidence: Evidence[]) {
    const { model } = this;
    const baselines = baselinesOf(model);
    const isComputable = ({ features = [] }: Regime) =>
      wireOnly(features, this.variables.names).every((key) => this.wire.features?.includes(key));
    const others = [...baselines, ...model.memory.filter((past) => !baselineLike(model, past))];
    const sources = [model, ...others.filter((other) => differences(model, other).length > 0 && isComputable(other))];
    const explanations: Explanation[] = [];
    for (const source of sources) {
      const equations = source === model ? this.equations : equationsOf(source, this.variables);
      const healthy = source === model ? baselineLike(model, model) : baselines.find((each) => each === source);
      for (const [i, { offsets, recording }] of readings.entries()) {
        const price = i * OFFSETS_PRICE + (source === model ? 0 : KNOWN_PRICE);
        const propose = (revisions: Revision[]) => {
          const [misfit, cost] = [sum(revisions.map((r) => r.misfit)), sum(revisions.map((r) => r.cost)) + price];
          explanations.push({ source, healthy, offsets, revisions, misfit, cost });
        };
        const [plain, revised]: Revision[][] = [[], []];
        for (const [state, equation] of equations.entries()) {
          plain.push(unrevised(yield* evidence[state].regression(recording, equation)));
          // A fault comes on top of the last one, or in its place.
          const isEditable = source === model || source === baselines[0];
          const revision = isEditable && (yield* this.revise(recording, evidence[state], plain[state]));
          revised.push(revision || plain[state]);
        }
        propose(plain);
        if (revised.some(({ edited }) => edited.length > 0)) propose(revised);
      }
    }
    return explanations.sort((a, b) => a.cost - b.cost);
  }

  private *revise(recording: Recording, evidence: Evidence, { equation, ratio }: Revision): Work<Revision | undefined> {
    const { pool } = this;
    const { state } = equation;
    if (isLevel(this.calibrations[state])) return undefined;
    const residuals = yield* evidence.residuals(recording, equation);
    const regressionOn = function* (candidates: Equation["terms"]) {
      const shortlist = yield* pool.shortlist(equation, candidates, recording, evidence.whitening, residuals);
      return yield* evidence.regression(recording, equation, shortlist);
    };
    if (ratio < SUSPICIOUS_RATIO && potential(yield* regressionOn(pool.candidates(equation, 0))) < SUSPICIOUS_GAIN) {
      return undefined;
    }
    const switches = this.switchesIn(recording);
    const candidates = pool.candidates(equation).filter((term) => !switches.some((i) => isCurvedIn(term, i)));
    const leniency = Math.sqrt(this.calibrations[state].colour) * (1 + recording.length / EASING);
    return yield* revise(yield* regressionOn(candidates), {
      ...this.model.method,
      required: pool.required(state),
      leniency,
    });
  }

  /** The controls that are only ever at one end of their range or the other, so that their powers say nothing new. */
  private switchesIn({ samples }: Recording): number[] {
    const { states, controls, ranges } = this.model;
    return controls.flatMap((name, c) => {
      const isAtAnEnd = ({ values }: Sample) => own(ranges, name)?.includes(values[states.length + c]);
      return samples.every(isAtAnEnd) ? [states.length + c] : [];
    });
  }

  /** For a change that no few edits explain: every linear term, fitted freely. */
  *linear(samples: readonly Sample[], offsets: Regime["offsets"], state: number): Work<Equation> {
    const recording = this.record(samples, offsets);
    const blank = { ...this.equations[state], terms: [], coefficients: [], covariance: [] };
    const evidence = yield* Evidence.of(recording, this.equations[state], this.calibrations[state], samples.length);
    const residuals = yield* evidence.residuals(recording, blank);
    const terms = this.pool.candidates(blank, 1).filter((term) => this.variables.isLinear(term));
    const shortlist = yield* this.pool.shortlist(blank, terms, recording, evidence.whitening, residuals);
    return withoutZeros((yield* evidence.regression(recording, blank, shortlist)).solve([...shortlist.terms.keys()]));
  }
}

function isCurvedIn(term: Term, variable: number): boolean {
  const at = (level: number) =>
    term.value(Array.from({ length: Math.max(...term.uses) + 1 }, (_, i) => (i === variable ? level : 1)));
  return term.uses.includes(variable) && at(0) + at(2) !== 2 * at(1);
}

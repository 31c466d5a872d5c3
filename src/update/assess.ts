/** Answers an inquiry: which explanation leads, and whether the samples have decided. */
import { withFeatures } from "../library/supplied";
import { isLevel } from "../model/calibration";
import type { Edit, Model, Regime } from "../model/document";
import { editsBetween } from "../model/edits";
import { equationKey, regimeOf, type Equation } from "../model/equation";
import { adopt, baselineLike, differences, isHealthy, sameOffsets, sameRegime } from "../model/regimes";
import { variablesFor } from "../model/variables";
import type { Sample } from "../sample";
import { sum } from "../statistics";
import type { Work } from "../work";
import { Explainer, isEdited, type Explanation } from "./explain";
import { suspectIndex, type Answer, type Inquiry } from "./inquiry";
import { shiftedOffsets } from "./offsets";
import type { Revision } from "./search";

/** Fewer samples than this decide nothing, however clean they are. */
const FEWEST_SAMPLES = 10;
/** An explanation fits if it leaves no more than this many times the baseline's variance; past the second, it fails. */
const FITS = 2.5;
const FAILS = 4;
/** In units of χ²: the lead that an explanation needs over one of another kind. */
const LEAD = 5;
/** A known regime must gain this much over no change, which pins the size of the change to a tenth. */
const RECOGNISED = 100;
/** That nothing changed, or only a sensor, takes this many samples to show, beside a multiple of the alarm's delay. */
const CALM_SAMPLES = 40;
const CALM_DELAYS = 2;
/** A further change must gain this much over one change that explains everything. */
const SPLIT_PRICE = 10;
const SPLIT_GAIN = 20;
/** The steps that it takes to start the filter anew between the two. */
const LOST_AT_SPLIT = 2;

export interface Assessment extends Pick<Answer, "verdict" | "misfit" | "known"> {
  /** The best explanation, in force. */
  model: Model;
  /** How it differs from the model before. */
  edits: Edit[];
  rivals: Edit[][];
  /** Where no few edits fit: a linear model to use meanwhile. */
  linear?: Model;
}

const isKnown = (explanation: Explanation) =>
  !isEdited(explanation) && explanation.revisions.every(({ ratio }) => ratio <= FITS);

class Assessor {
  private readonly explainer: Explainer;
  private readonly inquiry: Inquiry;

  constructor(
    private readonly model: Model,
    inquiry: Inquiry,
  ) {
    const { features, samples } = withFeatures(inquiry.samples, variablesFor(model).names);
    this.inquiry = { ...inquiry, samples };
    this.explainer = new Explainer(model, { features, withheld: inquiry.withheld });
  }

  *assess(): Work<Assessment> {
    const { model, explainer, inquiry } = this;
    const offsets = shiftedOffsets(model, inquiry.shifts, inquiry.samples);
    const samples = yield* explainer.clean(inquiry.samples, offsets);
    const explanations = yield* explainer.explain(samples, offsets);
    const [best] = explanations;
    const split = suspectIndex(inquiry);
    if (split > 0) {
      const [before] = yield* explainer.explain(samples.slice(0, split + 1), offsets, samples.length);
      const later = yield* explainer.explain(samples.slice(split), before.offsets, samples.length);
      const known = later.some((other) => isKnown(other) && other.cost - later[0].cost < SPLIT_PRICE);
      if (this.isSplit(best, before, later[0])) return { ...this.assessmentOf(before, "split"), known };
    }

    const assessment = this.assessmentOf(best, "open");
    if (samples.length >= FEWEST_SAMPLES && this.isDecided(explanations)) {
      return { ...assessment, verdict: isHealthy(assessment.model) ? "restored" : "recovered" };
    }
    const others = this.rivalsOf(best, explanations.slice(1));
    const swaps = best.revisions.flatMap(({ rivals }, state) =>
      rivals.map((rival) => ({ ...best, revisions: best.revisions.with(state, { ...rival, rivals: [] }) })),
    );
    const rivals = [...swaps, ...others].map((rival) => this.editsOf(rival));
    return { ...assessment, rivals, linear: yield* this.fallback(best, samples) };
  }

  /** Two sets of edits must fit better than one, and not just cost less: the first may have been a part of the second. */
  private isSplit(whole: Explanation, before: Explanation, after: Explanation): boolean {
    // A part may excuse steps that the whole does not, as of a mass that has jammed. Those count as ones that it fails.
    const lost = whole.revisions.map(({ rows }, state) =>
      Math.max(0, rows - before.revisions[state].rows - after.revisions[state].rows - LOST_AT_SPLIT),
    );
    if (before.cost + after.cost + FAILS * sum(lost) + SPLIT_PRICE >= whole.cost) return false;
    if (!this.inquiry.unexplained) return !isEdited(after) || before.misfit + after.misfit + SPLIT_GAIN < whole.misfit;
    return isKnown(after);
  }

  /** Free edits can copy any known regime, so they are no rival to one; nor is another way to the same equations. */
  private rivalsOf(best: Explanation, others: Explanation[]): Explanation[] {
    const close = others.filter((other) => other.cost - best.cost < LEAD && (isEdited(best) || !isEdited(other)));
    return close.filter((other) => !isEdited(other) || !sameRegime(this.regimeOf(best), this.regimeOf(other)));
  }

  private isLevel({ state }: Equation): boolean {
    return isLevel(this.explainer.calibrations[state]);
  }

  private isDecided([best, ...others]: Explanation[]): boolean {
    const isCalm = this.inquiry.samples.length >= CALM_SAMPLES + CALM_DELAYS * this.inquiry.delay;
    const settled = ({ ratio, tight, rivals, equation }: Revision) =>
      tight && rivals.length === 0 && (ratio <= FITS || (isCalm && this.isLevel(equation)));
    if (!best.revisions.every(settled)) return false;
    if (this.rivalsOf(best, others).length > 0) return false;
    if (isEdited(best)) return true;
    // Samples that give a state no steps, such as missing readings, do not show that it is unchanged.
    if (best.source === this.model) return isCalm && best.revisions.every(({ rows }) => rows >= FEWEST_SAMPLES);
    const unchanged = others.filter((other) => other.source === this.model && !isEdited(other));
    return unchanged.every((other) => other.misfit - best.misfit >= RECOGNISED * (isCalm ? 0.5 : 1));
  }

  private regimeOf({ revisions, offsets }: Explanation): Regime {
    const equations = revisions.map(({ equation }) => equation);
    return regimeOf(equations, this.explainer.variables, offsets);
  }

  private editsOf(explanation: Explanation): Edit[] {
    const { model, explainer } = this;
    const regime = this.regimeOf(explanation);
    const named =
      explanation.source === model
        ? explanation.revisions.flatMap(({ equation, edited }) =>
            edited.map((term) => ({ state: equationKey(equation, explainer.variables), term })),
          )
        : differences(model, regime);
    return editsBetween(model.equations, regime.equations).filter((edit) =>
      named.some(({ state, term }) => state === edit.state && term === edit.term),
    );
  }

  private assessmentOf(explanation: Explanation, verdict: Answer["verdict"]): Assessment {
    const { model } = this;
    const { source, offsets, revisions } = explanation;
    const regime = this.regimeOf(explanation);
    const edited = isEdited(explanation);
    const healthy = edited ? baselineLike(model, regime) : explanation.healthy;
    const name = !edited && sameOffsets(source.offsets, offsets) ? source.name : undefined;
    return {
      verdict,
      model: adopt(model, { ...regime, name }, healthy, this.inquiry.onset),
      edits: this.editsOf(explanation),
      rivals: [],
      misfit: revisions.map(({ ratio }) => Math.sqrt(Math.max(1, ratio))),
    };
  }

  private *fallback({ revisions, offsets }: Explanation, samples: Sample[]): Work<Model | undefined> {
    const { explainer, model } = this;
    const fails = ({ ratio, equation }: Revision) => ratio > FAILS && !this.isLevel(equation);
    if (!revisions.some(fails) || samples.length < FEWEST_SAMPLES + 2 * explainer.variables.names.length)
      return undefined;
    const equations = revisions.map(({ equation }) => equation);
    for (const [state, revision] of revisions.entries()) {
      if (fails(revision)) equations[state] = yield* explainer.linear(samples, offsets, state);
    }
    return adopt(model, regimeOf(equations, explainer.variables, offsets), undefined, this.inquiry.onset);
  }
}

/** `model` is from before the change. */
export const assess = (model: Model, inquiry: Inquiry): Work<Assessment> => new Assessor(model, inquiry).assess();

/**
 * The recovery policy for an asset that has a model. It turns what the detectors find, what update answers and what the
 * user commands into triggers of the asset's life, so that one change gives one alarm and then its explanation.
 */
import type { Detector, Location } from "../detect/detector";
import { Detectors } from "../detect/detectors";
import type { DetectOptions } from "../detect/options";
import type { WatchMode } from "../detect/prediction-test";
import type { Variables } from "../library/variables";
import { gradeOf } from "../model/calibration";
import type { Edit, Model, Regime } from "../model/document";
import { editsBetween } from "../model/edits";
import {
  alsoHealthy,
  asBaseline,
  baselineOf,
  inForce,
  isHealthy,
  regimeIn,
  sameRegime,
  statesEdited,
} from "../model/regimes";
import { memoryOf, variablesFor } from "../model/variables";
import type { Layout, Notice, Sample } from "../sample";
import { suspectIndex, type Answer, type Inquiry } from "../update/inquiry";
import type { Work } from "../work";
import {
  addSample,
  ageAt,
  backOff,
  fitsIll,
  inquiryOf,
  isDue,
  isOld,
  isQuick,
  isSuspicious,
  isUnfolding,
  mergeWithEarlier,
  restartSamples,
  scheduleLook,
  sharesStates,
  type Change,
} from "./change";
import { Drift } from "./drift";
import { episodeOf } from "./episode";
import { exercise, isExercised } from "./exercise";
import type { Life } from "./life";
import { loosen } from "./loosen";
import { Alarms, type AlarmListener } from "./raising";
import { modelAt, withBaseline, type Watched } from "./reference";
import { resumedFrom, resumptionOf, type SupervisorState } from "./saved";

export interface Listener extends AlarmListener {
  /** The machine has gone over to another of its healthy regimes. */
  switched(t: number, model: Model): void;
  notice(notice: Notice): void;
  drift(t: number, edits: Edit[]): void;
  /** No sample may be observed until `answer` or `goOnAlone` has been called. */
  ask(model: Model, inquiry: Inquiry, variables: Variables): void;
}

export class Supervisor implements Watched {
  readonly detectors: Detectors;
  decided: Model;
  /** The healthy regime as it was learned or accepted. Nothing but a command, or a switch of regime, replaces it. */
  baseline: Regime;
  readonly drift: Drift;
  readonly alarms: Alarms;
  /** Whether it goes on exactly where it was when it was stored. If not, the next sample is to follow a gap. */
  readonly hasResumed: boolean;
  /** Whether update is being asked, and the further change that it is being asked about. */
  private isAsking = false;
  private suspected?: { samples: Sample[]; location: Location };

  constructor(
    readonly life: Life,
    state: SupervisorState,
    private readonly options: DetectOptions,
    private readonly listener: Listener,
  ) {
    const { model, baseline = baselineOf(model), anchor = model.equations } = state;
    const { change } = life;
    const variables = variablesFor(change?.reference ?? model);
    const start = () => new Detectors(model, variables, options, state, (notice) => listener.notice(notice));
    const resumed = resumedFrom(state, variables, start);
    this.hasResumed = resumed !== undefined;
    this.detectors = resumed?.detectors ?? start();
    this.decided = resumed?.decided ?? model;
    this.baseline = regimeIn(baseline);
    this.drift = new Drift(anchor, state.sinceDriftCheck);
    this.alarms = new Alarms(this, listener, state);
    // With no best guess to go on with, update is asked for one at once.
    if (change && life.isOpen && !resumed) {
      this.detectors.suspended = true;
      change.due = 0;
      change.suspect = undefined;
    }
  }

  get isHealthy(): boolean {
    return isHealthy(this.decided);
  }

  get layout(): Layout {
    return this.detectors.variables.layout;
  }

  /** The model in force, with the baseline as it was learned. */
  model(): Model {
    return withBaseline(this.recent(), this.baseline);
  }

  /** The model in force, with its coefficients as they stand now. */
  recent(): Model {
    return modelAt(this);
  }

  /** The recent model, or while a change is open the best guess. */
  best(): Model {
    return this.life.isOpen && !this.detectors.suspended ? this.detectors.residuals.model : this.recent();
  }

  save(): SupervisorState {
    const { detectors, drift, alarms } = this;
    return {
      model: this.recent(),
      baseline: this.baseline,
      anchor: drift.anchor,
      sinceDriftCheck: drift.seen,
      episode: alarms.episode,
      told: alarms.told,
      ...detectors.experience(),
      // An inquiry that is out is not stored.
      resumption: this.isAsking ? undefined : resumptionOf(detectors, this.decided),
    };
  }

  /** Any work that it returns must be finished before the next call. */
  observe(reading: Sample): Work | undefined {
    const { detectors } = this;
    const { change } = this.life;
    const sample = detectors.admit(reading, !change && this.isHealthy);
    const { predictions } = detectors;
    const wasOut = predictions.open > 0;
    const surprised = detectors.test(sample, !change, this.mode());
    if (change) {
      addSample(change, detectors.completed(sample));
      exercise(change.exercises, sample, predictions.open > 0 && predictions.departed.some(predictions.isShowing));
    }
    // The sums say more of a change than a prediction does, so where both find it at once, theirs is the alarm.
    if (surprised && (!change || change.age > change.ignoreUntil)) return this.investigate(surprised);
    this.alarms.heedPredictions(sample.t, wasOut);
    if (this.life.change) this.attend(this.life.change, sample.t, wasOut && predictions.open === 0);
    else if (this.drift.isDue()) this.drift.check(this.recent(), (edits) => this.listener.drift(sample.t, edits));
    return undefined;
  }

  private mode(): WatchMode {
    if (this.life.isOpen) return this.life.change?.accepted ? "blind" : "explaining";
    return this.isHealthy ? "calm" : "changed";
  }

  /** Asks update about the change in hand. */
  look(ended = false): void {
    const { change, phase } = this.life;
    if (!change) return;
    change.look++;
    this.isAsking = true;
    this.listener.ask(
      change.reference,
      {
        ...inquiryOf(change, phase === "unexplained"),
        ended,
        persists: this.persists(change) || this.detectors.predictions.open > 0,
      },
      this.detectors.variables,
    );
  }

  /** Takes update's answer to the last inquiry, with the model that it proposes. */
  answer(answer: Answer, proposed: Model): void {
    const { known, misfit, wait, final } = answer;
    const { life, suspected, detectors } = this;
    this.isAsking = false;
    const { change } = life;
    if (!change) return;
    const model = this.asTold(change, proposed);
    const verdict = this.weigh(change, answer, model);
    [this.suspected, change.wait] = [undefined, wait];
    if (!suspected) change.isIllFitting = fitsIll(answer);
    if (wait !== undefined) {
      detectors.suspended = true;
      return life.fire("deferred");
    }
    if (verdict === "split") {
      // A decision was made on better grounds than a guess at the time before a split.
      detectors.follow(life.isOpen || sameRegime(this.decided, model) ? model : this.decided);
      const onset = suspectIndex(inquiryOf(change, life.phase === "unexplained"));
      const older = { samples: change.samples, location: { onset, states: change.states, shifts: [], jumps: [] } };
      const { samples, location } = suspected ?? older;
      return this.takeUp(samples, location, known);
    }
    if (verdict === "open" || verdict === "again") {
      // A routine look can improve on a decision. Only a surprise can reopen it.
      if (life.phase === "confirming" && !suspected) return this.schedule(change);
      life.fire("undecided");
    } else {
      this.conclude(change, model);
      life.fire(isHealthy(model) || final || this.options.test === "lyapunov" ? "settled" : "decided");
    }
    this.schedule(change);
    if (verdict === "again") change.due = change.age;
    detectors.follow(model, change.samples, { misfit });
  }

  /** In place of an answer, where none will come: the detectors refit the terms that they have. */
  goOnAlone(): void {
    this.isAsking = false;
    const { life, detectors } = this;
    const { change } = life;
    if (!change) return;
    [this.suspected, change.wait] = [undefined, undefined];
    if (change.quiet) this.alarms.speakUp(change);
    life.fire("unanswered");
    if (!life.change) return;
    this.schedule(change);
    if (detectors.suspended) {
      const loose = loosen(change.reference, detectors.variables);
      detectors.follow(this.asTold(change, loose), change.samples, { learn: true });
    }
    if (!isOld(change)) return;
    this.decide(detectors.residuals.refined());
    life.fire("settled");
    detectors.follow(this.decided);
  }

  decide(model: Model): void {
    this.drift.noteDecision(this.decided, model);
    this.detectors.predictions.rebase(
      model,
      statesEdited(model, editsBetween(this.decided.equations, model.equations)),
    );
    this.decided = model;
  }

  private asTold({ accepted, keepsOld }: Change, model: Model): Model {
    return !accepted ? model : keepsOld ? alsoHealthy(model) : asBaseline(model);
  }

  /** Update's verdict, as far as it stands. `again`: an alarm was held back, so update has yet to announce what it found. */
  private weigh(change: Change, answer: Answer, model: Model): Answer["verdict"] | "again" {
    const isSwitch = isHealthy(model) && !sameRegime(change.reference, model);
    const isPremature = answer.verdict === "restored" && !isSwitch && this.persists(change);
    if (!change.quiet || !(isSuspicious(change, answer, model) || (isPremature && change.departed)))
      return isPremature ? "open" : answer.verdict;
    this.alarms.speakUp(change);
    return answer.verdict === "split" ? "split" : "again";
  }

  private conclude(change: Change, model: Model): void {
    const { name, reference, samples, quiet, accepted, keepsOld } = change;
    this.decide(isHealthy(model) || name === undefined ? model : { ...model, name });
    change.suspect = undefined;
    if (!isHealthy(model)) return this.detectors.predictions.restartEquations();
    if (accepted) this.baseline = regimeIn(model);
    else if (!sameRegime(baselineOf(reference), model)) this.switchBaseline(baselineOf(reference));
    const [wasFault, hasPassed] = [!isHealthy(reference), sameRegime(reference, model)];
    const shown = hasPassed ? episodeOf(change, this.detectors) : [];
    if (keepsOld && hasPassed) this.detectors.tolerate(model, shown);
    else if (quiet && !hasPassed) this.listener.switched(samples[samples.length - 1].t, model);
    else if (!quiet && !accepted) this.alarms.episode = { wasFault, samples: shown };
  }

  /** Another regime has become the healthy one. The one that it leaves, `recent` as it was, is kept as it was learned. */
  private switchBaseline(recent: Regime): void {
    const otherBaselines = this.decided.otherBaselines?.map((other) =>
      sameRegime(other, recent) ? this.baseline : other,
    );
    if (otherBaselines) this.decided = { ...this.decided, otherBaselines };
    this.baseline = regimeIn(this.decided);
  }

  /** Whether it is too soon to call a change over, whatever update finds. */
  private persists({ accepted, departed, exercises, reference }: Change): boolean {
    if (accepted || !this.life.isOpen || !isHealthy(reference)) return false;
    const { predictions } = this.detectors;
    return !isExercised(exercises) || (departed === true && predictions.departed.some(predictions.isOfEquation));
  }

  private schedule(change: Change): void {
    const { phase } = this.life;
    scheduleLook(change, phase === "confirming" ? "decided" : phase === "unexplained" ? phase : "open");
  }

  /**
   * A change that a prediction found ends with its departure. So does one on an approximate equation, for which update may
   * never decide, once the last departure `hasEnded`. Any other is for update to end.
   */
  private attend(change: Change, t: number, hasEnded = false): void {
    const { life, detectors, decided } = this;
    if (life.phase === "confirming" && isOld(change)) return life.fire("settled");
    const isBack =
      hasEnded &&
      change.states.every((state) => gradeOf(decided, decided.states[state]) !== "exact") &&
      sameRegime(baselineOf(decided), decided);
    const hasPassed = change.departed && this.isHealthy && !this.persists(change);
    const isOver = life.isOpen && !change.accepted && (isBack || hasPassed);
    if (!isOver) return isDue(change, t) ? this.look() : undefined;
    life.fire("settled");
    this.decided = inForce(decided, baselineOf(decided));
    detectors.follow(this.decided);
    if (detectors.predictions.open === 0 && !change.quiet) this.listener.calm(t);
  }

  /** With a change in hand, a surprise may only mean that the guess is wrong. Update decides, unless a sensor moved. */
  private *investigate(detector: Detector): Work {
    const { change, phase } = this.life;
    const samples = this.detectors.latest().slice(change ? -change.samples.length : 0);
    const location = yield* detector.locate(samples);
    const span = ageAt(samples, location);
    if (change && phase === "unexplained" && sharesStates(change, location)) {
      backOff(change, span);
    } else if (change && (phase === "explaining" || phase === "confirming") && location.shifts.length === 0) {
      change.suspect = change.age - span;
      backOff(change, span);
      this.suspected = { samples, location };
      return this.look();
    } else {
      this.takeUp(samples, location);
    }
    if (this.life.change) this.attend(this.life.change, samples[samples.length - 1].t);
  }

  /** Treats a change as more of the one in hand, or as a new one. `known`: it leads to a regime seen before. */
  private takeUp(samples: Sample[], location: Location, known = false): void {
    const { life, detectors } = this;
    const { change } = life;
    const lag = memoryOf(this.decided, detectors.variables, 1) / this.decided.step;
    // A known regime, a level that shifts, and a jump from a model that fitted all speak for themselves.
    const isPlain = known || location.shifts.some(({ level }) => level !== undefined || !life.isOpen);
    if (change && life.isOpen && isUnfolding(change, ageAt(samples, location), lag)) {
      restartSamples(change, samples, location);
    } else if (!change || isPlain || change.accepted || change.quiet || !sharesStates(change, location)) {
      this.alarms.raise(samples, location);
    } else if (change.earlier && isQuick(change)) {
      mergeWithEarlier(change);
      this.decided = change.reference;
      life.fire("relapse");
    } else {
      this.alarms.relapse(samples, location, change);
    }
    detectors.suspended = true;
  }
}

/**
 * The recovery policy for an asset that has a model. It turns what the detectors find, what update answers and what the
 * user commands into triggers of the asset's life, so that one change gives one alarm and then its explanation.
 */
import type { Detector, Location } from "../detect/detector";
import { Detectors, type Experience } from "../detect/detectors";
import type { DetectOptions } from "../detect/options";
import { lackingFeatures } from "../library/supplied";
import type { Variables } from "../library/variables";
import type { Edit, Equations, Model } from "../model/document";
import { asBaseline, baselineOf, differences, inForce, isHealthy, remember } from "../model/regimes";
import { memoryOf, variablesFor } from "../model/variables";
import type { Layout, Notice, Sample } from "../sample";
import { suspectIndex, type Answer, type Inquiry } from "../update/inquiry";
import type { Work } from "../work";
import { alarmOf, type Alarm } from "./alarm";
import {
  addSample,
  ageAt,
  backOff,
  inquiryOf,
  isDue,
  isOld,
  isRelapse,
  isUnfolding,
  mergeWithEarlier,
  newChange,
  restartSamples,
  scheduleLook,
  sharesStates,
  type Change,
} from "./change";
import type { Life } from "./life";
import { loosen } from "./loosen";

/** Coefficients are compared with those last announced this often, and have drifted if they are this share apart. */
const DRIFT_CHECK = 1024;
const DRIFT = 0.1;

export interface Listener {
  alarm(alarm: Alarm): void;
  notice(notice: Notice): void;
  drift(t: number, edits: Edit[]): void;
  /** No sample may be observed until `answer` or `goOnAlone` has been called. */
  ask(model: Model, inquiry: Inquiry, variables: Variables): void;
}

/** Plain JSON. */
export interface SupervisorState extends Experience {
  model: Model;
  /** The coefficients from which drift is measured. */
  anchor?: Equations;
}

export class Supervisor {
  readonly detectors: Detectors;
  /** The last model that was decided on. While a change is open, the detectors have the best guess. */
  private decided: Model;
  private anchor: Equations;
  private seen = 0;
  /** The further change that update is being asked about. */
  private suspected?: { samples: Sample[]; location: Location };

  constructor(
    private readonly life: Life,
    { model, anchor = model.equations, ...experience }: SupervisorState,
    private readonly options: DetectOptions,
    private readonly listener: Listener,
  ) {
    const { change } = life;
    [this.decided, this.anchor] = [model, anchor];
    this.detectors = new Detectors(
      model,
      variablesFor(change?.reference ?? model),
      options,
      experience,
      listener.notice,
    );
    // The best guess is not stored, so after a restart update is asked for it at once.
    if (change && life.isOpen) [this.detectors.suspended, change.due, change.suspect] = [true, 0, undefined];
  }

  get isHealthy(): boolean {
    return isHealthy(this.decided);
  }

  get layout(): Layout {
    return this.detectors.variables.layout;
  }

  /** The model in force, with its coefficients as they stood at time `t`, or as they stand now. */
  model(t?: number): Model {
    const { decided } = this;
    if (this.life.isOpen) return decided;
    const { baseline, name } = decided;
    const regime = { ...this.detectors.residuals.refined(t), name };
    // While only a sensor is off, it is the baseline's equations that are being refined.
    const isShared = baseline && differences(baseline, decided).length === 0;
    return inForce(decided, regime, isShared ? { ...regime, name: undefined, offsets: baseline.offsets } : baseline);
  }

  /** The model in force, or while a change is open the best guess. */
  best(): Model {
    return this.life.isOpen && !this.detectors.suspended ? this.detectors.residuals.model : this.model();
  }

  /** The features that the watched model needs from the wire, and a sample lacks; undefined if it needs none. */
  lacks(sample: Sample): string[] | undefined {
    const { residuals, variables } = this.detectors;
    return residuals.model.features && lackingFeatures(residuals.model, sample, variables.names);
  }

  save(): SupervisorState {
    return { model: this.model(), anchor: this.anchor, ...this.detectors.experience() };
  }

  /** Makes the present behaviour the baseline. A change that is still open goes on being looked into, quietly. */
  accept(t: number): Model {
    const { life } = this;
    this.decided = { ...asBaseline(this.best()), from: t };
    this.anchor = this.decided.equations;
    life.fire("accept");
    if (life.change) life.change.accepted = true;
    return (this.detectors.residuals.model = this.decided);
  }

  /** Names the fault in force, or else the last one. Returns false if there has been none. */
  name(name: string): boolean {
    const { decided, life } = this;
    const last = decided.memory.at(-1);
    if (life.change) life.change.name = name;
    if (life.isAlarmed) return true;
    if (!this.isHealthy) this.decided = { ...decided, name };
    else if (last) this.decided = { ...decided, memory: decided.memory.with(-1, { ...last, name }) };
    return this.decided !== decided;
  }

  /** Any work that it returns must be finished before the next call. */
  observe(reading: Sample): Work | undefined {
    const { detectors } = this;
    const { change } = this.life;
    const sample = detectors.admit(reading, !change && this.isHealthy);
    const surprised = detectors.test(sample, !change);
    if (change) addSample(change, detectors.completed(sample));
    if (surprised && (!change || change.age > change.ignoreUntil)) return this.investigate(surprised);
    if (change) this.lookIfDue(sample.t);
    else if (++this.seen % DRIFT_CHECK === 0) this.checkDrift(sample.t);
    return undefined;
  }

  /** Asks update about the change in hand. */
  look(ended = false): void {
    const { change, phase } = this.life;
    if (!change) return;
    change.look++;
    this.listener.ask(
      change.reference,
      { ...inquiryOf(change, phase === "unexplained"), ended },
      this.detectors.variables,
    );
  }

  /** Takes update's answer to the last inquiry, with the model that it proposes. */
  answer({ verdict, known, misfit, wait, final }: Answer, proposed: Model): void {
    const { life, suspected, detectors } = this;
    const { change } = life;
    if (!change) return;
    const model = change.accepted ? asBaseline(proposed) : proposed;
    [this.suspected, change.wait] = [undefined, wait];
    if (wait !== undefined) {
      detectors.suspended = true;
      return life.fire("deferred");
    }
    if (verdict === "split") {
      detectors.follow(model);
      const onset = suspectIndex(inquiryOf(change, life.phase === "unexplained"));
      const older = { samples: change.samples, location: { onset, states: change.states, shifts: [], jumps: [] } };
      const { samples, location } = suspected ?? older;
      return this.takeUp(samples, location, known);
    }
    if (verdict === "open") {
      // A routine look can improve on a decision. Only a surprise can reopen it.
      if (life.phase === "confirming" && !suspected) return this.schedule(change);
      life.fire("undecided");
    } else {
      const { name } = change;
      this.decide(isHealthy(model) || name === undefined ? model : { ...model, name });
      change.suspect = undefined;
      life.fire(isHealthy(model) || final || this.options.test === "lyapunov" ? "settled" : "decided");
    }
    this.schedule(change);
    detectors.follow(model, change.samples, { misfit });
  }

  /** In place of an answer, where none will come: the detectors refit the terms that they have. */
  goOnAlone(): void {
    const { life, detectors } = this;
    const { change } = life;
    if (!change) return;
    [this.suspected, change.wait] = [undefined, undefined];
    life.fire("unanswered");
    if (!life.change) return;
    this.schedule(change);
    if (detectors.suspended) {
      const loose = loosen(change.reference, detectors.variables);
      detectors.follow(change.accepted ? asBaseline(loose) : loose, change.samples, { learn: true });
    }
    if (!isOld(change)) return;
    this.decide(detectors.residuals.refined());
    life.fire("settled");
    detectors.follow(this.decided);
  }

  /** A change too small to be a fault leaves the anchor where it is, so that many such add up to a drift. */
  private decide(model: Model): void {
    const isSlight = this.isHealthy && isHealthy(model) && differences(this.decided, model).length === 0;
    [this.decided, this.anchor] = [model, isSlight ? this.anchor : model.equations];
  }

  private checkDrift(t: number): void {
    const model = this.model();
    const edits = differences({ ...model, equations: this.anchor }, model, DRIFT);
    if (edits.length === 0) return;
    this.anchor = model.equations;
    this.listener.drift(t, edits);
  }

  private schedule(change: Change): void {
    const { phase } = this.life;
    scheduleLook(change, phase === "confirming" ? "decided" : phase === "unexplained" ? phase : "open");
  }

  private lookIfDue(t: number): void {
    const { change, phase } = this.life;
    if (change && phase === "confirming" && isOld(change)) this.life.fire("settled");
    else if (change && isDue(change, t)) this.look();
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
    this.lookIfDue(samples[samples.length - 1].t);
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
    } else if (!change || isPlain || change.accepted || !isRelapse(change, location)) {
      this.raise(samples, location);
    } else if (change.earlier) {
      mergeWithEarlier(change);
      this.decided = change.reference;
      life.fire("relapse");
    } else {
      this.raise(samples, location, change.reference);
    }
    detectors.suspended = true;
  }

  /** The model from which a change at time `t` is measured, with the regime that it ends remembered. */
  private referenceAt(t: number): Model {
    const { change, phase, isOpen } = this.life;
    const { residuals } = this.detectors;
    const model = this.model(t);
    if (change?.accepted) return residuals.refined(t);
    if (!change || !isOpen) return isHealthy(model) ? model : { ...model, memory: remember(model.memory, model) };
    // The last change was never explained, so this one is measured from the model before both. Only jumps are certain.
    const { name } = change;
    const regime = phase === "refitting" ? residuals.refined(t) : { ...model, offsets: residuals.model.offsets };
    const memory = name === undefined ? model.memory : remember(model.memory, { ...residuals.model, name });
    return { ...inForce(model, regime, baselineOf(model)), memory };
  }

  private raise(samples: Sample[], location: Location, earlier?: Model): void {
    const reference = (this.decided = this.referenceAt(samples[location.onset].t));
    const change = { ...newChange(reference, samples, location), earlier };
    this.life.raise(change);
    this.listener.alarm(alarmOf(change, this.detectors.residuals.model, samples, location));
  }
}

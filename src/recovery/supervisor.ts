/** Follows one asset from change to change: one alarm for each, then inquiries until update has explained it. */
import type { Edit, Model } from "../model/document";
import { differences, asBaseline, inForce, remember } from "../model/regimes";
import { variablesFor } from "../model/variables";
import type { Layout, Notice, Sample } from "../sample";
import { suspectIndex, type Answer, type Inquiry } from "../update/inquiry";
import type { Work } from "../work";
import {
  beginAgain,
  extend,
  hush,
  inquiryOf,
  isDue,
  isOld,
  isRelapse,
  openEpisode,
  scheduleLook,
  tangle,
  type Episode,
} from "./change";
import { locate, type Location } from "../detect/locate";
import { Lookout, type Experience } from "../detect/lookout";
import { loosen } from "./loosen";
import { horizons, type Divergence } from "../detect/lyapunov";
import type { DetectOptions } from "../detect/options";
import type { Surprise } from "../detect/residual-test";

/** What follows a change within this many samples, or this many of its inputs' lags, is part of it; but not for ever. */
const UNFOLDING_SAMPLES = 20;
const UNFOLDING_LAGS = 2;
const MOST_STIRS = 8;
/** Coefficients are compared with those last announced this often, and have drifted if they are this share apart. */
const DRIFT_CHECK = 1024;
const DRIFT = 0.1;

export interface Alarm extends Partial<Divergence> {
  t: number;
  onset: number;
  signals: string[];
  jumps: Record<string, number>;
  /** How long a prediction from the onset stayed within each of several tolerances. */
  horizons: { tolerance: number; horizon: number }[];
}

export interface Listener {
  alarm(alarm: Alarm): void;
  notice(notice: Notice): void;
  drift(t: number, edits: Edit[]): void;
  /** No sample may be observed until `answer` or `goOnAlone` has been called. */
  ask(model: Model, inquiry: Inquiry): void;
}

/** Plain JSON. */
export interface WatcherState extends Experience {
  model: Model;
  changes: number;
  episode?: Episode;
  /** The coefficients from which drift is measured. */
  anchor?: Model["equations"];
}

export class Watcher {
  readonly lookout: Lookout;
  private episode?: Episode;
  /** The last model that was decided on. During a recovery, the lookout has the best guess. */
  private decided: Model;
  private anchor: Model["equations"];
  private changes: number;
  private seen = 0;
  /** The further change that update is being asked about. */
  private suspected?: { samples: Sample[]; location: Location };

  constructor(
    { model, changes, episode, anchor = model.equations, ...experience }: WatcherState,
    private readonly options: DetectOptions,
    private readonly listener: Listener,
  ) {
    [this.decided, this.changes, this.episode, this.anchor] = [model, changes, episode, anchor];
    this.lookout = new Lookout(model, variablesFor(episode?.reference ?? model), options, experience, listener.notice);
    if (episode && !episode.decided) [this.lookout.suspended, episode.due, episode.suspect] = [true, 0, undefined];
  }

  get recovering(): boolean {
    return this.episode?.decided === false;
  }

  get alarmed(): boolean {
    return this.recovering && !this.episode?.accepted;
  }

  get healthy(): boolean {
    return this.decided.baseline === undefined;
  }

  get layout(): Layout {
    return this.lookout.variables.layout;
  }

  /** The model in force, with its coefficients as they stood at time `t`, or as they stand now. */
  model(t?: number): Model {
    const { decided } = this;
    if (this.recovering) return decided;
    const { baseline, name } = decided;
    const regime = { ...this.lookout.refined(t), name };
    // While only a sensor is off, it is the baseline's equations that are being refined.
    const isShared = baseline && differences(baseline, decided).length === 0;
    return inForce(decided, regime, isShared ? { ...regime, name: undefined, offsets: baseline.offsets } : baseline);
  }

  /** The model in force, or during a recovery the best guess. */
  best(): Model {
    return this.recovering && !this.lookout.suspended ? this.lookout.model : this.model();
  }

  /** Makes the present behaviour the baseline. A change that is still unexplained goes on being looked into, quietly. */
  accept(t: number): Model {
    const { episode, lookout } = this;
    this.decided = { ...asBaseline(this.best()), from: t };
    this.anchor = this.decided.equations;
    if (episode && !episode.decided) episode.accepted = true;
    else this.episode = undefined;
    lookout.model = this.decided;
    return this.decided;
  }

  save(): WatcherState {
    const { changes, episode, anchor } = this;
    return { model: this.model(), changes, episode, anchor, ...this.lookout.experience() };
  }

  /** Names the fault in force, or else the last one. Returns false if there has been none. */
  name(name: string): boolean {
    const { decided, episode } = this;
    const last = decided.memory.at(-1);
    if (episode) episode.name = name;
    if (this.alarmed) return true;
    if (decided.baseline) this.decided = { ...decided, name };
    else if (last) this.decided = { ...decided, memory: decided.memory.with(-1, { ...last, name }) };
    return this.decided !== decided;
  }

  /** Any work that it returns must be finished before the next call. */
  observe(reading: Sample): Work | undefined {
    const { episode, lookout } = this;
    const sample = lookout.admit(reading, !episode && this.healthy);
    const finding = lookout.test(sample, episode !== undefined);
    if (episode) extend(episode, sample);
    if (finding && "horizon" in finding) this.raiseByLyapunov(finding);
    else if (finding && (!episode || episode.age > episode.quiet)) return this.investigate(finding);
    else if (!episode && ++this.seen % DRIFT_CHECK === 0) this.checkDrift(sample.t);
    this.lookIfDue(sample.t);
    return undefined;
  }

  private checkDrift(t: number): void {
    const model = this.model();
    const edits = differences({ ...model, equations: this.anchor }, model, DRIFT);
    if (edits.length === 0) return;
    this.anchor = model.equations;
    this.listener.drift(t, edits);
  }

  private lookIfDue(t: number): void {
    const { episode } = this;
    if (episode?.decided && isOld(episode)) this.episode = undefined;
    else if (episode && isDue(episode, t)) this.look();
  }

  /** Asks update about the change in hand. */
  look(ended = false): void {
    if (!this.episode) return;
    this.episode.look++;
    this.listener.ask(this.episode.reference, { ...inquiryOf(this.episode), ended });
  }

  private raiseByLyapunov(divergence: Divergence): void {
    const samples = this.lookout.history.samples();
    const onset = samples.findLastIndex(({ t }, k) => k === 0 || t <= divergence.onset);
    this.raise(samples, { onset, states: [], shifts: [], jumps: [] }, divergence);
  }

  /** During a recovery, a surprise may only mean that the guess is wrong. Update decides, unless a sensor has moved. */
  private *investigate(surprise: Surprise): Work {
    const { episode, lookout } = this;
    const samples = lookout.history.samples().slice(episode ? -episode.samples.length : 0);
    const surprised = lookout.refined((samples.at(-1 - surprise.span) ?? samples[0]).t);
    const location = yield* locate(surprised, lookout.variables, samples, surprise);
    const span = samples.length - 1 - location.onset;
    if (episode?.tangled && isRelapse(episode, location)) {
      hush(episode, span);
    } else if (episode && location.shifts.length === 0 && !episode.alone && !episode.tangled) {
      episode.suspect = episode.age - span;
      hush(episode, span);
      this.suspected = { samples, location };
      return this.look();
    } else {
      this.takeUp(samples, location);
    }
    this.lookIfDue(samples[samples.length - 1].t);
  }

  /** Treats a change as more of the one in hand, or as a new one. */
  private takeUp(samples: Sample[], location: Location, known = false): void {
    const { episode, lookout } = this;
    if (!episode) return this.raise(samples, location);
    const lag = Math.max(0, ...lookout.variables.inputs.map(({ lag, delay }) => lag + delay));
    const calm = episode.age - (samples.length - 1 - location.onset) - episode.stirred;
    const isUnfolding = calm <= Math.max(UNFOLDING_SAMPLES, (UNFOLDING_LAGS * lag) / this.decided.step);
    // A known regime, a level that shifts, and a jump from a model that fitted all speak for themselves.
    const isPlain = known || location.shifts.some(({ level }) => level !== undefined || episode.decided);
    const relapse = !isPlain && !episode.accepted && isRelapse(episode, location);
    if (isUnfolding && !episode.decided && episode.stirs < MOST_STIRS) {
      beginAgain(episode, samples, location);
    } else if (relapse && episode.earlier) {
      tangle(episode);
      this.decided = episode.reference;
    } else {
      this.raise(samples, location, undefined, relapse ? episode.reference : undefined);
    }
    lookout.suspended = true;
  }

  /** The model from which a change at time `t` is measured, with the regime that it ends remembered. */
  private referenceAt(t: number): Model {
    const { episode, lookout } = this;
    const model = this.model(t);
    if (episode?.accepted) return lookout.refined(t);
    if (!episode || episode.decided)
      return model.baseline ? { ...model, memory: remember(model.memory, model) } : model;
    // The last change was never explained, so this one is measured from the model before both. Only jumps are certain.
    const { name, alone } = episode;
    const regime = alone ? lookout.refined(t) : { ...model, offsets: lookout.model.offsets };
    const memory = name === undefined ? model.memory : remember(model.memory, { ...lookout.model, name });
    return { ...inForce(model, regime, model.baseline ?? model), memory };
  }

  private raise(samples: Sample[], location: Location, divergence?: Divergence, earlier?: Model): void {
    const { onset, states, jumps } = location;
    const reference = (this.decided = this.referenceAt(samples[onset].t));
    this.episode = { ...openEpisode(++this.changes, reference, samples, location), earlier };
    this.lookout.suspended = true;
    this.listener.alarm({
      t: this.episode.alarm,
      onset: this.episode.onset,
      signals: states.map((state) => reference.states[state]),
      jumps: Object.fromEntries(jumps.map(({ state, size }) => [reference.states[state], size])),
      horizons: horizons(this.lookout.model, samples.slice(onset)),
      ...divergence,
    });
  }

  private judged(model: Model): Model {
    return this.episode?.accepted ? asBaseline(model) : model;
  }

  /** Takes update's answer to the last inquiry, with the model that it proposes. */
  answer({ verdict, known, misfit, wait, final }: Answer, proposed: Model): void {
    const model = this.judged(proposed);
    const { episode, suspected, lookout } = this;
    if (!episode) return;
    [this.suspected, episode.alone, episode.wait] = [undefined, false, wait];
    if (wait !== undefined) return;
    if (verdict === "split") {
      lookout.follow(model);
      const older = { onset: suspectIndex(inquiryOf(episode)), states: episode.states, shifts: [], jumps: [] };
      const { samples, location } = suspected ?? { samples: episode.samples, location: older };
      return this.takeUp(samples, location, known);
    }
    // A routine look can improve on a decision. Only a surprise can reopen it.
    if (verdict === "open" && episode.decided && !suspected) return scheduleLook(episode);
    episode.decided = verdict !== "open";
    scheduleLook(episode);
    if (episode.decided) {
      const { name } = episode;
      this.decided = model.baseline && name !== undefined ? { ...model, name } : model;
      [this.anchor, episode.suspect] = [model.equations, undefined];
      if (!model.baseline || final || this.options.test === "lyapunov") this.episode = undefined;
    }
    lookout.follow(model, episode.samples, { misfit });
  }

  /** In place of an answer, where none will come: the lookout refits the terms that it has. */
  goOnAlone(): void {
    const { episode, lookout } = this;
    if (!episode) return;
    episode.alone = true;
    scheduleLook(episode);
    if (lookout.suspended)
      lookout.follow(this.judged(loosen(episode.reference, lookout.variables)), episode.samples, { learn: true });
    if (!isOld(episode)) return;
    this.decided = lookout.refined();
    [this.anchor, this.episode] = [this.decided.equations, undefined];
    lookout.follow(this.decided);
  }
}

/** Which model detect watches with: every way in which one comes, goes or is replaced, and the shelf of earlier ones. */
import type { DetectOptions } from "../detect/options";
import { RING_SAMPLES } from "../detect/sample-ring";
import { calibratedForWatching } from "../fit/typed";
import type { Journal } from "../messages/journal";
import type { Envelope, Stream } from "../messages/message";
import { Relayout } from "../messages/relayout";
import { checkOwnModel } from "../model/agreement";
import { calibrationsOf } from "../model/calibration";
import type { Equations, Model } from "../model/document";
import { editsBetween } from "../model/edits";
import type { Alteration } from "../model/narrowing";
import { asBaseline } from "../model/regimes";
import { Commissioning, type TypedModel } from "../recovery/commissioning";
import { Gathering } from "../recovery/gathering";
import { Shelf, type Replacement, type Shelved } from "../recovery/shelf";
import type { Circumstance } from "../recovery/standing";
import { Supervisor, type Listener } from "../recovery/supervisor";
import { sameLayout, type Sample } from "../sample";
import { isRecord } from "../signals/frame";
import type { Work } from "../work";
import { fateOf, type Displaced } from "./edits";
import { delegated } from "./errands";
import { tellState } from "./herald";

/** Readings between two pauses. The code that takes them may not have been compiled yet. */
const PRIMING_SLICE = 200;

const DISAGREEMENT_TEXT = "the fit node's stored state was missing or out of date; the baseline in force is kept.";
const AFRESH_TEXT =
  "the stored model was missing, so this baseline is new; if the machine was not healthy for it, import a model or relearn.";

/** Plain JSON, but for NaN. */
export interface CustodyState {
  typed?: TypedModel;
  /** `from` of the baseline that fit handed on. */
  origin?: number;
  /** How many changes there had been by then; unknown after an alarm, a stuck sensor or a drift. */
  changesBefore?: number;
  shelf?: Shelved[];
  displaced?: Displaced;
  recent?: { samples: Sample[] };
  gathered?: Sample[];
}

/** What custody needs of the detect stage. */
export interface Ward {
  readonly now: Circumstance;
  readonly journal: Journal;
  readonly listener: Listener;
  readonly options: DetectOptions;
  readonly stream?: Stream;
  /** Of the newest sample. */
  readonly time?: number;
  /** Whether no sample has come since a pause, a restart or the end of a recording. */
  readonly isIdle: boolean;
  /** Pairs the stream's signals with the model's anew. */
  match(): void;
}

export class Custody {
  /** Before there is a model to watch with, and from then on. */
  commissioning: Commissioning;
  readonly shelf: Shelf;
  private gathering: Gathering;
  private origin?: number;
  private changesBefore?: number;
  private displaced?: Displaced;
  /** Whether the model in force is a stored one, of which fit may know nothing. */
  private isStored: boolean;

  constructor(
    private readonly ward: Ward,
    { typed, origin, changesBefore, shelf, displaced, recent, gathered = [] }: CustodyState = {},
  ) {
    [this.origin, this.changesBefore, this.displaced] = [origin, changesBefore, displaced];
    this.commissioning = new Commissioning(ward.options, typed);
    this.commissioning.samples = recent?.samples ?? [];
    this.gathering = new Gathering(gathered);
    this.shelf = new Shelf(shelf);
    this.isStored = ward.now.supervisor !== undefined;
  }

  /** The samples since the baseline are no longer fit to improve it. */
  taint(): void {
    this.changesBefore = undefined;
  }

  /** Whether the model in force has come from this one. */
  knows(document: unknown): boolean {
    return this.ward.now.supervisor !== undefined && isRecord(document) && document.from === this.origin;
  }

  /** A model from the user. `whole`: with any fault that is in force in it. */
  *take(model: Model, whole: boolean): Work {
    const { now, stream } = this.ward;
    if (now.supervisor && stream?.plain) checkOwnModel(model, stream);
    if (!model.calibration) return this.drop("import", model);
    calibrationsOf(model);
    const current = now.supervisor?.model();
    this.origin = model.from;
    if (whole && current && model.from <= current.from) return;
    this.shelve(whole ? "adopt" : this.shelf.remove(asBaseline(model)) ? "restore" : "import");
    yield* this.begin(whole ? model : asBaseline(model));
  }

  /**
   * A model that fit has learned, or has found in its store. Only a command or an edit takes a stored model away, and
   * those pass through fit. So if there is one still, fit has lost track, and may have learned a fault.
   */
  *consider(model: Model, { again, unsaid }: Envelope): Work {
    const { now, journal, time = model.from } = this.ward;
    this.origin = model.from;
    if (now.supervisor && (again || this.isStored)) {
      this.taint();
      if (!unsaid) this.shelf.put(model, time, "offered");
      return journal.notice({ code: "model-kept", t: time, text: DISAGREEMENT_TEXT });
    }
    this.shelve("relearn");
    yield* this.begin(model);
    // What happened while this node's state was lost is not known.
    if (again) this.taint();
    if (!unsaid) return;
    journal.learned(model, time, false);
    for (const notice of [...unsaid, { code: "state-lost", text: AFRESH_TEXT }]) journal.notice({ ...notice, t: time });
  }

  /** After an alarm, the longer baseline holds whatever caused it, so it is of no use. */
  *improve(model: Model, origin: number, meaning?: string[]): Work {
    const { now, journal } = this.ward;
    if (!now.supervisor || origin !== this.origin || now.life.changes !== this.changesBefore) return;
    // Drift is still measured from where it began, as long as the terms are the same.
    const { anchor } = now.supervisor.drift;
    const isAlike = editsBetween(anchor, model.equations).every(({ kind, was }) => kind === "changed" && !was);
    this.shelve("improved");
    yield* this.goOverTo(model, isAlike ? anchor : undefined);
    journal.improved(model, meaning);
  }

  /** Keeps as much of the model as fits the signals after an edit of the settings. */
  *alter(alteration: Alteration): Work {
    const { now, journal, options, listener, time = 0 } = this.ward;
    const [current, { displaced, origin }] = [now.supervisor?.model(), this];
    const fate = fateOf(current, displaced, alteration);
    const { model } = fate;
    if (now.supervisor && current && model && sameLayout(current, model)) {
      const { change } = now.life;
      if (change) change.reference = { ...change.reference, unwatched: model.unwatched };
      if (model !== current) {
        const state = now.supervisor.save();
        const recent = { ...state.model, unwatched: model.unwatched };
        now.supervisor = new Supervisor(now.life, { ...state, model: recent }, options, listener);
      }
    } else if (model) {
      if (displaced) this.shelf.remove(displaced.model);
      this.shelve("settings");
      yield* this.goOverTo(model);
      this.taint();
    } else if (current) this.drop("settings");
    [this.displaced, this.origin] = [fate.displaced, origin];
    this.ward.match();
    if (fate.notice) journal.notice({ ...fate.notice, t: time });
  }

  /** Goes on with no model, or with a typed one that is yet to be calibrated. */
  drop(why: Replacement, typed?: Model): void {
    const { now, options } = this.ward;
    this.shelve(why);
    now.life.fire(typed ? "typed" : "relearn");
    now.supervisor = this.origin = this.displaced = undefined;
    this.isStored = false;
    this.commissioning = new Commissioning(options, typed && { model: asBaseline(typed), samples: [] });
    this.ward.match();
  }

  /** Throws if the samples so far will not do. The next ones are then tried. */
  *calibrate(): Work {
    const { typed } = this.commissioning;
    if (!typed) return;
    const samples = typed.samples.splice(0);
    const model = yield* this.commissioning.withHorizon(yield* calibratedForWatching(typed.model, samples), samples);
    yield* this.watchWith(model, samples);
    this.ward.journal.learned(model, model.from, true);
  }

  /** Call with each sample that has been judged. A model that lacks a reference gets one from its first quiet samples. */
  gather(sample: Sample): Work | undefined {
    const { now, options } = this.ward;
    const { supervisor, life } = now;
    if (!supervisor || supervisor.decided.reference || options.test !== "auto") return undefined;
    const isQuiet = !life.change && supervisor.isHealthy && supervisor.detectors.predictions.open === 0;
    const samples = this.gathering.add(sample, isQuiet, supervisor.decided);
    return samples && this.equip(supervisor, samples);
  }

  private *equip(supervisor: Supervisor, samples: Sample[]): Work {
    const { now, options, listener, journal, time = 0 } = this.ward;
    const state = { ...supervisor.save(), watches: undefined, resumption: undefined };
    state.model = { ...state.model, ...(yield* delegated("prepare", { model: state.model }, samples)) };
    delete state.model.bands;
    now.supervisor = new Supervisor(now.life, state, options, listener);
    now.supervisor.detectors.prime(supervisor.detectors.readings());
    tellState(now, journal, time);
  }

  /** Shelves the baseline if `replace` succeeds. */
  replacing(why: Replacement, replace: () => void): void {
    const before = this.ward.now.supervisor?.model();
    replace();
    this.shelve(why, before);
  }

  save(): CustodyState {
    const { commissioning, origin, changesBefore, shelf, displaced } = this;
    return {
      typed: commissioning.typed,
      origin,
      changesBefore,
      shelf: shelf.entries,
      displaced,
      gathered: this.gathering.save(),
    };
  }

  private shelve(why: Replacement, model = this.ward.now.supervisor?.model()): void {
    if (model) this.shelf.put(model, this.ward.time ?? model.from, why);
  }

  private *begin(model: Model): Work {
    const { now, journal, isIdle } = this.ward;
    [this.changesBefore, this.displaced, this.isStored] = [now.life.changes, undefined, false];
    now.isUntried = journal.told === "learning" || isIdle;
    yield* this.goOverTo(model);
  }

  private *goOverTo(model: Model, anchor?: Equations): Work {
    const { now, stream } = this.ward;
    const [layout, samples] = now.supervisor
      ? [now.supervisor.layout, now.supervisor.detectors.readings()]
      : [stream, this.commissioning.samples];
    const relayout = layout && new Relayout({ ...layout, plain: stream?.plain }, model);
    const recent = relayout?.lacking.length === 0 ? samples.flatMap((sample) => relayout.apply(sample) ?? []) : [];
    yield* this.watchWith(yield* this.commissioning.withHorizon(model, recent), recent, anchor);
  }

  private *watchWith(model: Model, recent: Sample[], anchor?: Equations): Work {
    const { now, options, listener } = this.ward;
    calibrationsOf(model);
    now.life.fire("model");
    now.supervisor = new Supervisor(now.life, { model, anchor }, options, listener);
    const [{ detectors }, stride] = [now.supervisor, Math.ceil(PRIMING_SLICE / model.states.length)];
    this.commissioning = new Commissioning(options);
    this.gathering = new Gathering();
    this.ward.match();
    for (let at = Math.max(0, recent.length - RING_SAMPLES); at < recent.length; at += stride) {
      yield;
      detectors.prime(recent.slice(at, at + stride));
    }
  }
}

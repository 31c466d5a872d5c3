/** Announces one asset's events, and keeps the latest for the editor. */
import { calibrationsOf, reachesOf } from "../model/calibration";
import type { Model } from "../model/document";
import { errorsOf } from "../model/regimes";
import { isoTime, type Notice, type Tally } from "../sample";
import type { AssetState } from "../state";
import type { Announcer, EventKind, SindyEvent } from "./events";
import { meaningOf } from "./meaning";
import { learnedText, summaryText } from "./sentences";

const KEPT = 30;

/** What a model means takes long to work out for a large one, so it may have been already. */
const qualityOf = (model: Model, meaning = meaningOf(model)) => ({
  errors: errorsOf(model),
  heldOut: Object.fromEntries(calibrationsOf(model).map(({ heldOut }, i) => [model.states[i], heldOut])),
  predicts: Object.fromEntries(reachesOf(model)),
  meaning,
  samples: model.samples,
  ...(model.sees && { sees: model.sees }),
});

export class Journal {
  /** The state that people were last told of. */
  told?: AssetState;

  constructor(
    private readonly outlet: Announcer,
    /** The asset's state, as far as the stage knows it. */
    private readonly stateOf: () => AssetState,
    /** Oldest first, with only what a list of them shows. */
    readonly history: SindyEvent[] = [],
  ) {}

  /** `clause` is the sentence without the asset's name. With a model, the event carries its equations. */
  announce(event: EventKind, t: number, clause: string, details: Partial<SindyEvent> = {}, model?: Model): void {
    const time = isoTime(t);
    const state = (this.told = details.state ?? this.stateOf());
    const heading = { event, t, ...(time && { time }), text: `${this.outlet.asset}: ${clause}`, state };
    const { edits, code } = details;
    this.history.push(structuredClone({ ...heading, ...(edits && { edits }), ...(code !== undefined && { code }) }));
    // Notices must not crowd the changes out.
    const oldestNotice = this.history.findIndex((past) => past.event === "notice");
    if (this.history.length > KEPT) this.history.splice(oldestNotice < KEPT / 2 ? Math.max(oldestNotice, 0) : 0, 1);
    const payload = { ...heading, ...(model && { equations: model.equations }), ...details, state };
    this.outlet.announce(payload, model);
    this.outlet.keep();
  }

  notice({ t, text, ...details }: Notice): void {
    this.announce("notice", t, text, details);
  }

  /** `given`: the equations were sent in. */
  learned(model: Model, t: number, given: boolean, meaning?: string[]): void {
    this.announce("learned", t, learnedText(model, given), qualityOf(model, meaning), model);
  }

  improved(model: Model, meaning?: string[]): void {
    const text = `with the machine still healthy, ${learnedText(model, false).replace("learned", "relearned")}`;
    this.announce("notice", model.from, text, { code: "improved", ...qualityOf(model, meaning) }, model);
  }

  summary(t: number, tally: Tally, judged: number, alarms: number): void {
    this.announce("summary", t, summaryText(tally, alarms), { ...tally, judged, alarms });
  }
}

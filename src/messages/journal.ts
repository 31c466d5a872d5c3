/** Announces one asset's events, and keeps the latest for the editor. */
import type { Model } from "../model/document";
import { FIRST_CALENDAR_TIME, type Notice } from "../sample";
import type { EventKind, Outlet, SindyEvent } from "../stages/stage";

const KEPT = 30;

export class Journal {
  constructor(
    private readonly outlet: Outlet,
    /** Oldest first, with only what a list of them shows. */
    readonly history: SindyEvent[] = [],
  ) {}

  /** `clause` is the sentence without the asset's name. With a model, the event carries its equations. */
  announce(event: EventKind, t: number, clause: string, details: Partial<SindyEvent> = {}, model?: Model): void {
    const time = t >= FIRST_CALENDAR_TIME ? new Date(1000 * t).toJSON() : undefined;
    const heading = { event, t, ...(time && { time }), text: `${this.outlet.asset}: ${clause}` };
    const { edits, code } = details;
    this.history.push(structuredClone({ ...heading, ...(edits && { edits }), ...(code !== undefined && { code }) }));
    // Notices must not crowd the changes out.
    const oldestNotice = this.history.findIndex((past) => past.event === "notice");
    if (this.history.length > KEPT) this.history.splice(oldestNotice < KEPT / 2 ? Math.max(oldestNotice, 0) : 0, 1);
    const payload = { ...heading, ...(model && { equations: model.equations }), ...details };
    this.outlet.announce(payload, model);
    this.outlet.keep();
  }

  notice({ t, text, ...details }: Notice): void {
    this.announce("notice", t, text, details);
  }
}

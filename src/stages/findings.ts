/** Turns what the supervisor finds into events. */
import type { Journal } from "../messages/journal";
import type { Stream } from "../messages/message";
import { calmText, departureText, divergedText, driftText, switchedText, unfamiliarText } from "../messages/sentences";
import type { Edit, Model } from "../model/document";
import type { Alarm } from "../recovery/alarm";
import type { Departure } from "../recovery/departures";
import type { Circumstance } from "../recovery/standing";
import type { Listener, Supervisor } from "../recovery/supervisor";
import type { Notice } from "../sample";

/** What it needs of the detect stage. */
export interface Finder {
  readonly journal: Journal;
  readonly now: Circumstance;
  readonly stream?: Stream;
  readonly counts: { alarms: number };
  /** Told once the samples since the baseline are no longer fit to improve it. */
  readonly custody: { taint(): void };
  inquire: Listener["ask"];
}

export class FindingsReporter implements Listener {
  constructor(private readonly finder: Finder) {}

  /** Nothing is found before there is a model. */
  private get model(): Model {
    return (this.finder.now.supervisor as Supervisor).model();
  }

  alarm(alarm: Alarm): void {
    const { journal, counts, custody, stream } = this.finder;
    const { t, jumps, ...details } = alarm;
    const kind = Object.keys(jumps).length > 0 ? { kind: "jump", jumps } : { kind: "dynamics" };
    counts.alarms++;
    custody.taint();
    journal.announce("diverged", t, divergedText(alarm, this.model, stream?.timezone), { ...kind, ...details });
  }

  calm(t: number): void {
    this.finder.journal.announce("restored", t, calmText, { edits: [] }, this.model);
  }

  effort(t: number, departure: Departure): void {
    const text = `${departureText(departure, this.model)}.`;
    this.finder.journal.announce("notice", t, text, { code: "effort", departure });
  }

  unfamiliar(t: number, signals: string[]): void {
    this.finder.journal.notice({ code: "new-conditions", t, signals, text: unfamiliarText(this.model, signals) });
  }

  switched(t: number, model: Model): void {
    this.finder.journal.announce("notice", t, switchedText, { code: "regime" }, model);
  }

  notice(notice: Notice): void {
    if (notice.code === "stuck") this.finder.custody.taint();
    this.finder.journal.notice(notice);
  }

  drift(t: number, edits: Edit[]): void {
    this.finder.custody.taint();
    const recent = (this.finder.now.supervisor as Supervisor).recent();
    this.finder.journal.announce("notice", t, driftText(recent, edits), { code: "drift", edits });
  }

  ask(...question: Parameters<Listener["ask"]>): void {
    this.finder.inquire(...question);
  }
}

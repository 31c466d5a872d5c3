/** Turns what the supervisor finds into events. */
import type { Journal } from "../messages/journal";
import { calmText, departureText, divergedText, driftText, switchedText } from "../messages/sentences";
import type { Circumstance } from "../recovery/standing";
import type { Listener, Supervisor } from "../recovery/supervisor";

interface Hooks {
  timezone(): string | undefined;
  onAlarm(): void;
  /** The samples since the baseline are no longer fit to improve it. */
  onTaint(): void;
}

/** Nothing is found before there is a model. */
const modelOf = ({ supervisor }: Circumstance) => (supervisor as Supervisor).model();

export const findingsTo = (journal: Journal, now: Circumstance, hooks: Hooks): Omit<Listener, "ask"> => ({
  alarm(alarm) {
    const { t, jumps, ...details } = alarm;
    const kind = Object.keys(jumps).length > 0 ? { kind: "jump", jumps } : { kind: "dynamics" };
    hooks.onAlarm();
    hooks.onTaint();
    journal.announce("diverged", t, divergedText(alarm, modelOf(now), hooks.timezone()), { ...kind, ...details });
  },
  calm: (t) => journal.announce("restored", t, calmText, { edits: [] }, modelOf(now)),
  effort: (t, departure) =>
    journal.announce("notice", t, `${departureText(departure, modelOf(now))}.`, { code: "effort", departure }),
  switched: (t, model) => journal.announce("notice", t, switchedText, { code: "regime" }, model),
  notice(notice) {
    if (notice.code === "stuck") hooks.onTaint();
    journal.notice(notice);
  },
  drift(t, edits) {
    hooks.onTaint();
    journal.announce("notice", t, driftText(modelOf(now), edits), { code: "drift", edits });
  },
});

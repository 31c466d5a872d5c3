/** The life of an asset's incidents of one kind: a minimum duration before one opens, and a hold-off before it closes. */
import { z } from "zod";
import { caseSchema, idOf, type Account, type Case, type Incident, type IncidentKind } from "./incident";
import type { AlertSettings } from "./settings";

/** With no hold-off set, an incident that opens within this many seconds of the last is flapping, and is held as long. */
const FLAPPING = 900;

export const docketSchema = z.object({
  current: caseSchema.optional(),
  /** Of the last incident that was closed. */
  last: z.object({ start: z.number(), end: z.number() }).optional(),
});
export type DocketState = z.infer<typeof docketSchema>;

export class Docket {
  constructor(
    private readonly asset: string,
    private readonly kind: IncidentKind,
    private readonly settings: AlertSettings,
    private readonly tell: (each: Case, status: Incident["status"]) => void,
    readonly state: DocketState = {},
  ) {}

  /** What is wrong now, whether or not it has been told. */
  get active(): Case | undefined {
    const { current } = this.state;
    return current?.end === undefined ? current : undefined;
  }

  /** The incident that people have been told of, until it is closed. */
  get open(): Case | undefined {
    const { current } = this.state;
    return current?.isTold ? current : undefined;
  }

  /** Something is wrong. If that was known, or its incident is not yet closed, it is the same one. */
  raise(account: Account, t: number, start = t): void {
    const { asset, kind, settings, state } = this;
    const { current, last } = state;
    if (current) return void (current.end = current.ending = undefined);
    // After a crash, the alarms of an incident that is closed may come again. Only one that outlasts it is news.
    const isEcho = last !== undefined && t >= last.start && t < last.end;
    const isFlapping = last !== undefined && t >= last.end && t - last.end < FLAPPING;
    state.current = {
      ...account,
      ...{ id: idOf(asset, kind, start), kind, start, found: t, isTold: false, acknowledged: false },
      due: Math.max(t + settings.minimum, isEcho ? last.end + (last.end - last.start) : -Infinity),
      holdOff: settings.holdOff ?? (isFlapping ? FLAPPING : 0),
    };
  }

  /** Changes what is known. Only news is told, and once acknowledged only news that is graver. */
  revise(account: Account, isNews: boolean): void {
    const { active } = this;
    if (!active) return;
    const isGraver = account.severity === "critical" && active.severity !== "critical";
    const severity = (isNews || !active.isTold) && isGraver ? "critical" : active.severity;
    Object.assign(active, account, { severity });
    if (isNews && isGraver) active.acknowledged = false;
    if (isNews && active.isTold && !active.acknowledged) this.tell(active, "updated");
  }

  /** It is over. An `ending` says how, where that is by a person's act, so that there is no hold-off. */
  end(t: number, ending?: string): void {
    const { current } = this.state;
    if (!current) return;
    if (!current.isTold) this.state.current = undefined;
    else if (current.end === undefined) Object.assign(current, { end: t, ending });
    if (ending !== undefined) this.advance(Infinity);
  }

  /** Opens or closes what is due by this time. */
  advance(t: number): void {
    const { current } = this.state;
    if (current && !current.isTold && t >= current.due) {
      current.isTold = true;
      this.tell(current, "opened");
    }
    if (current?.end === undefined || t < current.end + current.holdOff) return;
    Object.assign(this.state, { current: undefined, last: { start: current.start, end: current.end } });
    this.tell(current, "closed");
  }

  /** A recording has ended: nothing more will flap, and the same times may come again. */
  finish(): void {
    if (!this.active) this.advance(Infinity);
    this.state.last = undefined;
  }
}

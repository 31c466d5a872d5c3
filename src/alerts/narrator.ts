/** Reads an asset's events as the beginnings, news and ends of its incidents. */
import { z } from "zod";
import type { SindyEvent } from "../messages/events";
import { ASSET_STATES, type AssetState } from "../state";
import { clauseOf, explanationIn, isWorse, sameCauses, titleOf } from "./accounts";
import type { Docket } from "./docket";
import { caseSchema, type Account } from "./incident";

const extent = z.record(z.string(), z.number());

export const narratorSchema = z.object({
  state: z.enum(ASSET_STATES).optional(),
  /** The words of the event that last changed the state. */
  reason: z.string().optional(),
  /** Whether its model watches everything, so that `limited` means that a sensor is out. */
  isWhole: z.boolean().optional(),
  /** Of the fault in hand: the explanation that was told, the best guess since, and whether another alarm has come. */
  told: z.object({ extent, isGuess: z.boolean() }).optional(),
  guess: z.object({ extent, account: caseSchema.pick({ severity: true, title: true, text: true }) }).optional(),
  hasMoved: z.boolean().optional(),
});
export type Narration = z.infer<typeof narratorSchema>;

const ALARMS = ["diverged", "provisional", "recovered"];
const OUTAGES = ["silent", "stuck", "state"];

const HEALTHY_TEXT = "it behaves as in its baseline.";

const isAbnormal = (state?: AssetState) => state === "alarm" || state === "changed";
const isCalm = (state?: AssetState) => state === "healthy" || state === "limited";
const plainly = (text: string): Account => ({ severity: "warning", title: titleOf(text), text });

/** Release 0.1.0, on another gateway, sends no state. */
const STATE_AFTER: Partial<Record<string, AssetState>> = {
  learned: "healthy",
  diverged: "alarm",
  provisional: "alarm",
  recovered: "changed",
  restored: "healthy",
};

export class Narrator {
  constructor(
    private readonly asset: string,
    private readonly faults: Docket,
    private readonly outages: Docket,
    readonly known: Narration = {},
  ) {}

  hear(event: SindyEvent, model: unknown): void {
    const { known } = this;
    const clause = clauseOf(event, this.asset);
    const said = ASSET_STATES.find((state) => state === event.state) ?? STATE_AFTER[event.event] ?? known.state;
    // Fit knows nothing of alarms, so only detect's word ends one.
    const isRemark = event.event === "summary" || (event.event === "notice" && event.code !== "state");
    const isBlind = isRemark && this.faults.active && (isCalm(said) || said === "learning");
    const state = isBlind ? (isAbnormal(known.state) ? known.state : "alarm") : said;
    this.heedFault(event, clause, state, model);
    this.heedOutage(event, clause, state);
    if (state !== known.state || !isRemark) known.reason = state === "healthy" ? HEALTHY_TEXT : clause;
    known.state = state;
  }

  private heedFault(event: SindyEvent, clause: string, state: AssetState | undefined, model: unknown): void {
    const { faults, known } = this;
    const { event: kind, code, t, onset } = event;
    if (kind === "restored") return faults.end(t, event.accepted ? "accepted as normal" : undefined);
    if (kind === "learned") return faults.end(t, "it has a new baseline");
    if (state === "learning" && code === "state") return faults.end(t, "its baseline is being learned anew");
    if (isCalm(state) && code === "state") return faults.end(t);
    if (!ALARMS.includes(kind) && !isAbnormal(state)) return;
    if (!faults.state.current) known.told = known.guess = known.hasMoved = undefined;
    else if (kind === "diverged") [known.hasMoved, known.guess] = [true, undefined];
    const isFirst = !faults.state.current;
    faults.raise(plainly(clause), t, typeof onset === "number" && onset < t ? onset : t);
    if (kind === "provisional" && event.linear !== true) known.guess = explanationIn(event, clause, model);
    const decision = kind === "recovered" ? explanationIn(event, clause, model) : undefined;
    if (decision && Object.keys(decision.extent).length > 0) this.explain(decision, false);
    else if (code === "effort" && !known.told) this.explain({ account: plainly(clause), extent: {} }, true);
    else if (code === "undecided" && known.guess && !known.told) this.explain(known.guess, true);
    else if (isFirst && known.guess) faults.revise(known.guess.account, false);
  }

  /** A first explanation is news. So is a decision that overturns a guess, and a fault that a further change worsens. */
  private explain({ account, extent }: NonNullable<Narration["guess"]>, isGuess: boolean): void {
    const { faults, known } = this;
    const { told, hasMoved } = known;
    const isFresh = !told || (told.isGuess && Object.keys(told.extent).length > 0 && !sameCauses(extent, told.extent));
    const isNews = hasMoved && told ? isWorse(extent, told.extent) && !told.isGuess : isFresh;
    // What is said after a further alarm, and is no worse, may be about the repair.
    if (hasMoved && told && !isNews) return;
    faults.revise(account, isNews);
    [known.told, known.hasMoved] = [{ extent, isGuess }, false];
  }

  private heedOutage({ event: kind, code, t }: SindyEvent, clause: string, state: AssetState | undefined): void {
    const { outages, known } = this;
    if (state === "no-data") {
      const account: Account = { severity: "critical", title: "no data", text: clause };
      const isWorsening = outages.state.current?.severity === "warning";
      outages.raise(account, t);
      if (isWorsening) outages.revise(account, true);
      return;
    }
    if (state === "paused") return outages.end(t, "watching is paused");
    if (kind === "learned" || state === "healthy") known.isWhole = state === "healthy";
    const isSensorOut =
      state === "limited"
        ? OUTAGES.includes(String(code))
        : isAbnormal(state) && (code === "silent" || code === "stuck");
    if (isSensorOut && known.isWhole) return outages.raise({ ...plainly(clause), title: "a signal is not watched" }, t);
    // During a fault, the state does not tell whether a sensor is still out.
    const mayBeOut = known.isWhole && (state === "limited" || (isAbnormal(state) && known.state !== "no-data"));
    if (!mayBeOut) outages.end(t);
  }
}

/** What an event says of a fault: its words, how grave it is, and whether it is worse than what was told. */
import { SindyError } from "../errors";
import type { SindyEvent } from "../messages/events";
import type { Edit } from "../model/document";
import { baselineOf, differences } from "../model/regimes";
import { parseModel } from "../model/schema";
import { own } from "../own";
import type { Account } from "./incident";

/** A fault is critical once a term has lost half its size, or has tripled. */
const CRITICAL = { low: 0.5, high: 3 };
/** A fault is worse if its departure has grown by this factor, and is still there unless it has shrunk by it. */
const WORSE = 1.5;
const LONGEST_TITLE = 80;

/** By term or sensor: its relative change, or its offset. */
export type Extent = Record<string, number>;

export const shortened = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…` : text;

export const clauseOf = ({ text }: SindyEvent, asset: string): string =>
  text.startsWith(`${asset}: `) ? text.slice(asset.length + 2) : text;

/** A sentence's first statement, without its figures in brackets, its consequences or its time. */
export function titleOf(clause: string): string {
  const [first] = clause.split(/ \([-−\d.][^)]* to |, (?:so|starting|at about|but|where|while|since) |; |\.$/);
  return shortened(first.replace(/^so far it looks as if /, "perhaps "), LONGEST_TITLE);
}

/** An event's own edits are from the model before its alarm. With its model, they can be measured from the baseline. */
function editsIn({ edits }: SindyEvent, document: unknown): Edit[] {
  try {
    const model = parseModel(document);
    return differences(baselineOf(model), model);
  } catch (error) {
    if (!(error instanceof SindyError)) throw error;
    return Array.isArray(edits) ? edits.filter((edit) => Number.isFinite(edit?.from + edit?.to)) : [];
  }
}

export function explanationIn(event: SindyEvent, clause: string, model: unknown): { account: Account; extent: Extent } {
  const edits = editsIn(event, model);
  const ratios = edits.flatMap(({ from, to, was }) => (from === 0 || was ? [] : to / from));
  const isCritical = ratios.some((ratio) => ratio <= CRITICAL.low || ratio >= CRITICAL.high);
  const sizes = [
    ...edits.map(({ state, term, was = term, from, to }) => [`${state}: ${was}`, from === 0 ? to : to / from - 1]),
    ...Object.entries(event.offsets ?? {}),
  ];
  const title = typeof event.name === "string" ? shortened(event.name, LONGEST_TITLE) : titleOf(clause);
  return {
    account: { severity: isCritical ? "critical" : "warning", title, text: clause },
    extent: Object.fromEntries(sizes.filter(([, size]) => Number.isFinite(size))),
  };
}

/** Whether all that was wrong still is, and more. Anything else may be a repair on its way. */
export function isWorse(now: Extent, told: Extent): boolean {
  const growth = Object.entries(told).map(([key, size]) => (own(now, key) ?? 0) / (size || 1));
  const isWider = Object.keys(now).some((key) => own(told, key) === undefined);
  return growth.every((factor) => factor > 1 / WORSE) && (isWider || growth.some((factor) => factor >= WORSE));
}

export const sameCauses = (a: Extent, b: Extent): boolean =>
  Object.keys(a).sort().join("\n") === Object.keys(b).sort().join("\n");

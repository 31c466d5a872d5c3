/** A forecast in words. */
import { durationText, formatNumber } from "../model/text";
import type { Crossing } from "./crossing";
import type { ControlMove } from "./options";
import type { Forecast } from "./result";

type Findings = Pick<Forecast, "outcome" | "horizon" | "signals" | "crossings" | "unfamiliar">;

/** A sentence stays readable with this many signals in it. */
const MOST_NAMED = 3;
const FEWEST_DIGITS = 3;
const MOST_DIGITS = 8;

const list = (items: string[]) => new Intl.ListFormat("en-GB").format(items);

function crossingText(crossing: Crossing, horizon: number): string {
  const { signal, after, earliest, latest } = crossing;
  const [side, level, verb] =
    "above" in crossing ? ["above", crossing.above, "rise"] : ["below", crossing.below, "fall"];
  const passing = `${verb} ${side} ${level}`;
  if (after === 0) return `${signal} is already ${side} ${level}`;
  if (earliest === null) return `${signal} will not ${passing} within ${durationText(horizon)}`;
  if (after === null) return `${signal} is not expected to ${passing}, but could in ${durationText(earliest)}`;
  const [soonest, last] = [durationText(earliest), latest === null ? undefined : durationText(latest)];
  const doubt = soonest === last ? "" : last ? ` (${soonest} to ${last})` : ` (${soonest} at the earliest)`;
  return `${signal} will ${passing} in about ${durationText(after)}${doubt}`;
}

/** A signal's last value, to as many digits as its band bears out. */
function endText({ value, high }: Forecast["signals"][string]): string {
  const end = value[value.length - 1];
  const halfWidth = high[high.length - 1] - end;
  if (halfWidth === 0) return formatNumber(end, FEWEST_DIGITS + 1);
  const digits = Math.ceil(Math.log10(Math.abs(end) / halfWidth)) + 1;
  const shown = formatNumber(end, Math.min(MOST_DIGITS, Math.max(FEWEST_DIGITS, digits)));
  return `${shown} ± ${formatNumber(halfWidth, 2)}`;
}

function findingText({ outcome, horizon, signals, crossings }: Findings, reached: number): string {
  if (outcome === "complete" && crossings.length === 0) {
    const ends = Object.entries(signals).map(([name, series]) => `${name} will be ${endText(series)}`);
    return `in ${durationText(horizon)}, ${list(ends.slice(0, MOST_NAMED))}`;
  }
  const told = crossings
    .filter(({ after }) => outcome === "complete" || after !== null)
    .sort((a, b) => (a.after ?? horizon) - (b.after ?? horizon))
    .slice(0, MOST_NAMED)
    .map((crossing) => crossingText(crossing, horizon));
  const trouble = outcome === "blow-up" ? "blows up" : "moves too fast to be followed";
  if (outcome !== "complete")
    told.push(`the model ${trouble} after ${durationText(reached)}, so the forecast ends there`);
  return told.join("; ");
}

function assumptionText(moves: ControlMove[]): string {
  if (moves.length === 0) return "";
  if (moves.length > MOST_NAMED && moves.some(({ after }) => after > 0)) return "on that schedule, ";
  const clause = ({ control, value, after }: ControlMove) =>
    `${control} at ${value}${after > 0 ? ` after ${durationText(after)}` : ""}`;
  return `with ${list(moves.map(clause))}, `;
}

/** `reached` is how many seconds ahead the integration got. */
export function forecastText(findings: Findings, whatIf: ControlMove[], reached: number): string {
  const { outcome, unfamiliar } = findings;
  const caution =
    outcome === "complete" && unfamiliar.length > 0
      ? `; the model was not learned at such values of ${list(unfamiliar.slice(0, MOST_NAMED))}`
      : "";
  return `${assumptionText(whatIf)}${findingText(findings, reached)}${caution}.`;
}

/** What the events say to an operator. Each is a sentence without the asset's name. */
import { reachesOf } from "../model/calibration";
import type { Edit, Model } from "../model/document";
import { listText } from "../model/phrases";
import { baselineOf, differences, isHealthy } from "../model/regimes";
import { durationText, editText, formatNumber, timeText } from "../model/text";
import { valueName } from "../model/variables";
import { own } from "../own";
import type { Alarm } from "../recovery/alarm";
import type { Departure } from "../recovery/excursions";
import type { Tally } from "../sample";
import type { Inquiry } from "../update/inquiry";
import type { Assessment } from "../update/assess";

/** A sentence names a rival only if that leaves it with no more edits than this. */
const MOST_CLAUSES = 4;

type Timing = Pick<Inquiry, "onset" | "timezone">;

const since = ({ onset, timezone }: Timing) => `starting about ${timeText(onset, timezone)}`;
const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function reachText(model: Model): string {
  const reaches = reachesOf(model).slice(0, MOST_CLAUSES - 1);
  const isShared = reaches.every(([, { over }]) => over === reaches[0][1].over);
  const clauses = reaches.map(([state, { within, over }], i) => {
    const time = isShared && i < reaches.length - 1 ? "" : ` over ${durationText(over)}`;
    return `${state} within ${formatNumber(within, 2)}${time}`;
  });
  return clauses.length > 0 ? listText(clauses) : "";
}

/** What the monitor would notice of its first few controls, or with none, of its sensors. */
function sightText({ sees }: Model): string {
  if (!sees) return "";
  const areControls = Object.keys(sees.controls).length > 0;
  const sightings = Object.entries(areControls ? sees.controls : sees.sensors);
  const seen = sightings.flatMap(([name, sighting]) => {
    if (!sighting) return [];
    const { change, within } = sighting;
    const fault = areControls
      ? `a loss of ${Math.round(100 * change)} % in ${name}`
      : `an offset of ${formatNumber(change, 2)} in ${name}`;
    return `${fault} within ${durationText(within)}`;
  });
  const unseen = sightings.flatMap(([name, sighting]) => (sighting ? [] : name)).slice(0, MOST_CLAUSES);
  const clauses = [
    ...(seen.length > 0 ? [`would notice ${listText(seen.slice(0, MOST_CLAUSES - 2))}`] : []),
    ...(unseen.length > 0 ? [`cannot see ${listText(unseen)}`] : []),
  ];
  return `; the monitor ${clauses.join(", but ")}`;
}

export function learnedText(model: Model, given: boolean): string {
  const { states, equations, calibration, samples } = model;
  if (given) return `the model that was sent in is now the baseline for ${listText(states)}.`;
  const described = states.filter(
    (state) => Object.keys(own(equations, valueName(state)) ?? own(equations, state) ?? {}).length > 0,
  );
  const sight = sightText(model);
  if (described.length === 0)
    return `learned the usual scatter of ${listText(states)} from ${samples} samples, but no equation${sight}.`;
  const worst = Math.min(...described.map((state) => own(calibration, state)?.heldOut ?? 0));
  const [subject, predict, explain] =
    described.length > 1
      ? ["equations", "they predict", "they explain"]
      : ["an equation", "it predicts", "it explains"];
  const reach = reachText(model);
  const share = `${explain} at least ${Math.floor(100 * worst)} % of the movement in held-out data`;
  const quality = reach
    ? `on held-out data, ${predict} ${reach}`
    : worst > 0
      ? share
      : "the fit is poor on held-out data";
  return `learned ${subject} for ${listText(described)} from ${samples} samples; ${quality}${sight}.`;
}

export function departureText({ kind, signal, holds, from, to }: Departure): string {
  const isUp = to > from;
  const figures = `${formatNumber(to)}, where ${formatNumber(from)} was usual`;
  if (kind === "level") return `${signal} is at ${figures}`;
  if (kind === "effort")
    return `it takes ${Math.abs(to) > Math.abs(from) ? "more" : "less"} effort to hold ${holds} at its set point: ${signal} is at ${figures}`;
  if (kind === "scatter") return `${signal} scatters more than it did`;
  if (kind === "remainder") return `${signal} keeps ${isUp ? "above" : "below"} what its equation expects`;
  return `${signal} no longer responds as its equation expects`;
}

export const switchedText = "the machine has gone over to another of its healthy regimes.";

export const calmText = "back to normal: everything is within its usual bounds again.";

export function divergedText({ signals, jumps, onset, departure }: Alarm, timezone?: string): string {
  if (departure) return `${departureText(departure)}, ${since({ onset, timezone })}.`;
  const jumped = Object.entries(jumps).map(
    ([name, size]) => `${name} jumped ${size > 0 ? "up" : "down"} by ${formatNumber(Math.abs(size))}`,
  );
  if (jumped.length > 0) return `${listText(jumped)} and stayed there, at about ${timeText(onset, timezone)}.`;
  return `${listText(signals)} no longer ${signals.length > 1 ? "behave" : "behaves"} as expected, ${since({ onset, timezone })}.`;
}

function offsetClauses(before: Model, after: Model): string[] {
  return after.states.flatMap((state) => {
    const [healthy, was, is] = [baselineOf(after), before, after].map(({ offsets }) => own(offsets, state) ?? 0);
    if (is === was) return [];
    if (is === healthy) return `${state} reads true again`;
    return `${state} reads ${formatNumber(Math.abs(is - healthy))} ${is > healthy ? "higher" : "lower"} than it should`;
  });
}

const editsText = (edits: Edit[]) => listText(edits.map(editText));

export function recoveredText(before: Model, { model, edits }: Assessment, timing: Timing, explained = true): string {
  const clauses = [...edits.map(editText), ...offsetClauses(before, model)];
  if (clauses.length === 0) return "the disturbance has passed, and the earlier fault is still there.";
  const name = model.name === undefined ? "" : `this is "${model.name}" again: `;
  return `${name}${listText(clauses)}, ${since(timing)}${explained ? "" : "; that may not be the whole story"}.`;
}

export function restoredText(before: Model, { model }: Assessment, inquiry: Timing & Pick<Inquiry, "change">): string {
  const { onset, timezone, change } = inquiry;
  if (model.otherBaselines && differences(baselineOf(before), model).length > 0)
    return `the machine runs in another of its healthy regimes, ${since(inquiry)}.`;
  if (!isHealthy(before))
    return `back to normal: the baseline explains the data again, since about ${timeText(onset, timezone)}.`;
  return change === 0
    ? "the model that was sent in explains these rows as it is."
    : "the disturbance has passed: the baseline explains the data again.";
}

export function provisionalText({ model, edits, rivals, linear }: Assessment): string {
  if (linear) return "no small change of the equations fits so far, so a linear model stands in.";
  const guess = model.name === undefined ? editsText(edits) : `this is "${model.name}" again`;
  const rival = rivals.find((other) => other.length > 0 && other.length + edits.length <= MOST_CLAUSES);
  return `so far it looks as if ${guess}${rival ? `, but it may be that ${editsText(rival)}` : ""}.`;
}

export const overdueText = "the window did not show what changed, so the answer will come once the data decide.";

export const undecidedText = (ended: boolean): string =>
  ended
    ? "the recording ended before the data could decide what changed."
    : "the data cannot yet decide what changed, so watching goes on with the best guess; moving the controls would help.";

export const driftText = (edits: Edit[]): string => `by slow drift, with no sudden change, ${editsText(edits)}.`;

export function summaryText({ samples, rejected }: Tally, alarms: number): string {
  const refused = Object.values(rejected).reduce((total, count) => total + count, 0);
  return `the recording has ended: ${counted(samples, "sample")} accepted, ${refused} rejected, ${counted(alarms, "alarm")}.`;
}

/** What the events say to an operator. Each is a sentence without the asset's name. */
import { reachesOf } from "../model/calibration";
import type { Edit, Model } from "../model/document";
import { listText } from "../model/phrases";
import { baselineOf, differences, isHealthy } from "../model/regimes";
import { dateText, durationText, timeText } from "../model/text";
import { valueName } from "../model/variables";
import { Wording, type Captioned } from "../model/wording";
import { own } from "../own";
import type { Alarm } from "../recovery/alarm";
import type { Departure } from "../recovery/departures";
import type { Tally } from "../sample";
import type { Inquiry } from "../update/inquiry";
import type { Assessment } from "../update/assess";
import { physicsClauses } from "./physics";

/** A sentence names a rival only if that leaves it with no more edits than this. */
const MOST_CLAUSES = 4;

/** No reading is told in more digits than this. */
const MOST_DIGITS = 6;

type Timing = Pick<Inquiry, "onset" | "timezone">;

const since = ({ onset, timezone }: Timing) => `starting about ${timeText(onset, timezone)}`;
const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function reachText(model: Model): string {
  const words = new Wording(model);
  const reaches = reachesOf(model).slice(0, MOST_CLAUSES - 1);
  const isShared = reaches.every(([, { over }]) => over === reaches[0][1].over);
  const clauses = reaches.map(([state, { within, over }], i) => {
    const time = isShared && i < reaches.length - 1 ? "" : ` over ${durationText(over)}`;
    return `${words.name(state)} within ${words.amount(within, state, 2)}${time}`;
  });
  return clauses.length > 0 ? listText(clauses) : "";
}

/** What the monitor would notice of its first few controls, or with none, of its sensors. */
function sightText(model: Model): string {
  const [{ sees }, words] = [model, new Wording(model)];
  if (!sees) return "";
  const areControls = Object.keys(sees.controls).length > 0;
  const sightings = Object.entries(areControls ? sees.controls : sees.sensors);
  const seen = sightings.flatMap(([name, sighting]) => {
    if (!sighting) return [];
    const { change, within } = sighting;
    const fault = areControls
      ? `a loss of ${Math.round(100 * change)} % in ${words.name(name)}`
      : `an offset of ${words.amount(change, name, 2)} in ${words.name(name)}`;
    return `${fault} within ${durationText(within)}`;
  });
  const unseen = sightings.flatMap(([name, sighting]) => (sighting ? [] : name)).slice(0, MOST_CLAUSES);
  const clauses = [
    ...(seen.length > 0 ? [`would notice ${listText(seen.slice(0, MOST_CLAUSES - 2))}`] : []),
    ...(unseen.length > 0 ? [`cannot see ${words.names(unseen)}`] : []),
  ];
  return `; the monitor ${clauses.join(", but ")}`;
}

export function learnedText(model: Model, given: boolean): string {
  const { states, equations, calibration, samples } = model;
  const words = new Wording(model);
  if (given) return `the model that was sent in is now the baseline for ${words.names(states)}.`;
  const described = states.filter(
    (state) => Object.keys(own(equations, valueName(state)) ?? own(equations, state) ?? {}).length > 0,
  );
  const sight = sightText(model);
  if (described.length === 0)
    return `learned the usual scatter of ${words.names(states)} from ${samples} samples, but no equation${sight}.`;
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
  return `learned ${subject} for ${words.names(described)} from ${samples} samples; ${quality}${sight}.`;
}

export function departureText(
  { kind, signal, holds = "", from, to, isPredicted, beside }: Departure,
  subject: Captioned,
): string {
  const words = new Wording(subject);
  const name = words.name(signal);
  // Enough digits for the two figures to differ.
  const digits = Math.min(MOST_DIGITS, Math.max(3, 2 + Math.floor(Math.log10(Math.abs(to / (to - from))) || 0)));
  const [observed, expected] = [to, from].map((value) => words.amount(value, signal, kind === "scatter" ? 2 : digits));
  const level = `${name} is at ${observed}, where ${expected} was ${isPredicted ? "expected" : "usual"}${beside ? ` beside ${words.names(beside)}` : ""}`;
  if (kind === "level") return level;
  if (kind === "scatter") return `${name} scatters by ${observed}, where ${expected} was usual`;
  if (kind === "effort")
    return `it takes ${Math.abs(to) > Math.abs(from) ? "more" : "less"} effort to hold ${words.name(holds)} at its set point: ${level}`;
  return `${name} no longer moves as it should: it is at ${observed}, where ${expected} was expected`;
}

export const unfamiliarText = (subject: Captioned, signals: string[]): string =>
  `the conditions are unlike any seen so far, so the limits on ${new Wording(subject).names(signals)} are wider until they have been learned.`;

export const switchedText = "the machine has gone over to another of its healthy regimes.";

export const calmText = "back to normal: everything is within its usual bounds again.";

export function divergedText(
  { signals, jumps, onset, departure }: Alarm,
  subject: Captioned,
  timezone?: string,
): string {
  const words = new Wording(subject);
  if (departure) return `${departureText(departure, subject)}, starting about ${dateText(onset, timezone)}.`;
  const jumped = Object.entries(jumps).map(
    ([name, size]) => `${words.name(name)} jumped ${size > 0 ? "up" : "down"} by ${words.amount(Math.abs(size), name)}`,
  );
  if (jumped.length > 0) return `${listText(jumped)} and stayed there, at about ${timeText(onset, timezone)}.`;
  return `${words.names(signals)} no longer ${signals.length > 1 ? "behave" : "behaves"} as expected, ${since({ onset, timezone })}.`;
}

function offsetClauses(before: Model, after: Model): string[] {
  const words = new Wording(after);
  return after.states.flatMap((state) => {
    const [healthy, was, is] = [baselineOf(after), before, after].map(({ offsets }) => own(offsets, state) ?? 0);
    if (is === was) return [];
    if (is === healthy) return `${words.name(state)} reads true again`;
    return `${words.name(state)} reads ${words.amount(Math.abs(is - healthy), state)} ${is > healthy ? "higher" : "lower"} than it should`;
  });
}

/** Clauses that hold commas of their own are parted by semicolons. */
const clausesText = (clauses: string[]) =>
  clauses.length <= MOST_CLAUSES && clauses.some((clause) => clause.includes(", "))
    ? clauses.join("; ")
    : listText(clauses);

/** `model` with the edits undone or, with `side` set to "to", made. */
function edited(model: Model, edits: Edit[], side: "from" | "to"): Model {
  const equations = Object.entries(model.equations).map(([key, terms]) => {
    const result = new Map(Object.entries(terms));
    for (const edit of edits.filter(({ state }) => state === key)) {
      const [gone, come] = side === "to" ? [edit.was ?? edit.term, edit.term] : [edit.term, edit.was ?? edit.term];
      result.delete(gone);
      if (edit[side] !== 0) result.set(come, edit[side]);
    }
    return [key, Object.fromEntries(result)];
  });
  return { ...model, equations: Object.fromEntries(equations) };
}

/** The edits that led to `model`. */
const editsText = (model: Model, edits: Edit[]) =>
  clausesText(physicsClauses(edited(model, edits, "from"), model, edits));

export function recoveredText(before: Model, { model, edits }: Assessment, timing: Timing, explained = true): string {
  const clauses = [...physicsClauses(before, model, edits, true), ...offsetClauses(before, model)];
  if (clauses.length === 0) return "the disturbance has passed, and the earlier fault is still there.";
  const name = model.name === undefined ? "" : `this is "${model.name}" again: `;
  return `${name}${clausesText(clauses)}, ${since(timing)}${explained ? "" : "; that may not be the whole story"}.`;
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

export function provisionalText(before: Model, { model, edits, rivals, linear }: Assessment): string {
  if (linear) return "no small change of the equations fits so far, so a linear model stands in.";
  const guess = model.name === undefined ? editsText(model, edits) : `this is "${model.name}" again`;
  const rival = rivals.find((other) => other.length > 0 && other.length + edits.length <= MOST_CLAUSES);
  return `so far it looks as if ${guess}${rival ? `, but it may be that ${editsText(edited(before, rival, "to"), rival)}` : ""}.`;
}

export const overdueText = "the window did not show what changed, so the answer will come once the data decide.";

export const undecidedText = (ended: boolean): string =>
  ended
    ? "the recording ended before the data could decide what changed."
    : "the data cannot yet decide what changed, so watching goes on with the best guess; moving the controls would help.";

export const driftText = (model: Model, edits: Edit[]): string =>
  `by slow drift, with no sudden change, ${editsText(model, edits)}.`;

export function summaryText({ samples, rejected }: Tally, alarms: number): string {
  const refused = Object.values(rejected).reduce((total, count) => total + count, 0);
  return `the recording has ended: ${counted(samples, "sample")} accepted, ${refused} rejected, ${counted(alarms, "alarm")}.`;
}

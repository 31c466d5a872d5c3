/** Tells a backtest's events as incidents, and sums them up. */
import type { SindyEvent } from "../messages/events";
import { capitalised, eventViewOf, viewOf, type EventView } from "../messages/views";
import type { Model } from "../model/document";
import { limitationOf } from "../model/limitations";
import { baselineOf, differences } from "../model/regimes";
import { durationText } from "../model/text";
import { Wording, type Captioned } from "../model/wording";
import type { LogRun } from "./history";
import type { BacktestOutcome, IncidentView, TriedFault } from "./outcome";

/** An event as it was announced, in its run. */
export interface Announced {
  event: SindyEvent;
  model?: Model;
  run: LogRun;
}

/** Of an alarm's events, the latest of the first of these kinds that it has accounts for it best. */
const ACCOUNTS = ["recovered", "provisional"];

const accountOf = (events: Announced[]): Announced | undefined =>
  ACCOUNTS.flatMap((kind) => events.findLast(({ event }) => event.event === kind && event.linear !== true) ?? [])[0];

function incidentOf(events: Announced[], view: (each: Announced) => EventView): IncidentView {
  const [{ event: first, run }, { event: last }] = [events[0], events[events.length - 1]];
  const isOver = last.event === "restored";
  const starts = events.flatMap(({ event }, i) => (event.event === "diverged" ? i : []));
  const alarms = starts.map((start, i) => events.slice(start, starts[i + 1]));
  // What is said of a repair is no account of the fault.
  if (isOver && alarms.length > 1) alarms.pop();
  const accounts = alarms.flatMap((each) => accountOf(each) ?? []);
  const account = accounts[0] ?? alarms.flat().find(({ event }) => event.code === "effort") ?? events[0];
  const { model } = account;
  return {
    from: Math.max(run.from, Math.min(Number(first.onset), first.t) + run.shift),
    alarm: first.t + run.shift,
    to: isOver ? last.t + run.shift : run.to,
    isOver,
    text: `${view(account).text}${accounts.length > 1 ? " Further changes followed." : ""}`,
    events: events.map(view),
    ...(model && { model: viewOf(model, differences(baselineOf(model), model)) }),
  };
}

export function incidentsIn(
  all: Announced[],
  asset: string,
  subject: Captioned,
): Pick<BacktestOutcome, "incidents" | "remarks"> {
  const view = ({ event, run }: Announced) => ({ ...eventViewOf(event, asset, subject), t: event.t + run.shift });
  const [groups, remarks]: [Announced[][], Announced[]] = [[], []];
  let open: Announced[] | undefined;
  for (const each of all) {
    const { event, code, state } = each.event;
    if (open?.[0].run !== each.run) open = undefined;
    if (event === "diverged" && !open) groups.push((open = []));
    if (event !== "summary" && !(code === "state" && (open || state === "healthy"))) (open ?? remarks).push(each);
    if (event === "restored") open = undefined;
  }
  return { incidents: groups.map((events) => incidentOf(events, view)), remarks: remarks.map(view) };
}

export function headlineOf(
  incidents: IncidentView[],
  { judged, abnormal, model }: { judged: number; abnormal: number; model?: Model },
  /** Whether something was unwatched for a time. */
  wasLimited: boolean,
): Pick<BacktestOutcome, "headline" | "mood"> {
  if (!model) return { headline: "No model could be learned, so nothing was judged.", mood: "no-data" };
  if (judged === 0 && incidents.length === 0)
    return { headline: "All of the data went into the baseline, so nothing was judged.", mood: "no-data" };
  const samples = `${judged.toLocaleString("en")} judged samples`;
  if (incidents.length === 0) {
    const limitation = limitationOf(model) ?? (wasLimited ? "for a time not every signal was watched" : undefined);
    return limitation
      ? { headline: `Nothing wrong was seen in ${samples}, but ${limitation}.`, mood: "limited" }
      : { headline: `Nothing changed in ${samples}.`, mood: "healthy" };
  }
  const share = abnormal > 0 && abnormal < judged / 200 ? "under 1" : Math.round((100 * abnormal) / judged || 0);
  const unfinished = incidents.filter(({ isOver }) => !isOver).length;
  const which = incidents.length === 1 ? "It was" : unfinished === 1 ? "One was" : `${unfinished} were`;
  const end = unfinished > 0 ? ` ${which} not over when the data ended.` : "";
  const count = `${incidents.length} incident${incidents.length > 1 ? "s" : ""}`;
  return { headline: `${count}: abnormal for ${share} % of ${samples}.${end}`, mood: "alarm" };
}

/** `usual` are the incidents that there are without the fault, and `all` the events with it. */
export function trialOf(
  fault: TriedFault,
  model: Model,
  usual: IncidentView[],
  incidents: IncidentView[],
  run: LogRun,
): BacktestOutcome["trial"] {
  const { signal, size, at } = fault;
  const words = new Wording(model);
  const what = model.controls.includes(signal)
    ? `a ${size < 0 ? "gain" : "loss"} of ${Number((100 * Math.abs(size)).toPrecision(3))} % in ${words.name(signal)}`
    : `an offset of ${words.amount(size, signal)} in ${words.name(signal)}`;
  const alarmsOf = ({ events }: IncidentView) => events.filter(({ event }) => event === "diverged").map(({ t }) => t);
  const known = usual.flatMap(alarmsOf);
  const alarm = incidents.flatMap(alarmsOf).find((t) => t >= at && t <= run.to && !known.includes(t));
  const isAmid = usual.some(({ alarm: from, to }) => from <= (alarm ?? at) && to >= at);
  const caveat = isAmid ? " Another incident was under way, so try a calmer time too." : "";
  const outcome =
    alarm === undefined
      ? `was not caught in the ${durationText(run.to - at)} that followed`
      : `was caught after ${durationText(alarm - at)}`;
  return { ...fault, isCaught: alarm !== undefined, verdict: `${capitalised(what, model)} ${outcome}.${caveat}` };
}

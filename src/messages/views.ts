/** Models and events as the sidebar, the backtest and its report show them. Plain JSON. */
import type { Captions } from "../captions";
import { reachesOf } from "../model/calibration";
import type { Edit, Equations, Model, Sight } from "../model/document";
import { errorsOf } from "../model/regimes";
import { durationText } from "../model/text";
import { Wording, type Captioned } from "../model/wording";
import { signalsOf } from "../sample";
import type { EventKind, SindyEvent } from "./events";
import { meaningOf } from "./meaning";

export interface ModelView {
  signals: string[];
  captions: Captions;
  equations: Equations;
  /** Standard errors, laid out like the equations. */
  errors: Equations;
  heldOut: Record<string, number>;
  /** By state, ready to show. */
  predicts: Record<string, { within: string; over: string }>;
  /** What would be noticed of each control and sensor, ready to show; with no `change` where nothing would. */
  sees: { kind: keyof Sight; name: string; change?: string; within?: string }[];
  /** Sentences. */
  meaning: string[];
  offsets: Record<string, number>;
  edits: Edit[];
  name?: string;
}

export interface EventView {
  event: EventKind;
  t: number;
  text: string;
}

/** A clause with a capital, unless it starts with a signal's name, which is kept as it is. */
export function capitalised(clause: string, subject: Captioned): string {
  const names = signalsOf(subject).map(new Wording(subject).name);
  const isName = names.some((name) => clause.startsWith(`${name} `) || clause.startsWith(`${name},`));
  return isName ? clause : clause.charAt(0).toUpperCase() + clause.slice(1);
}

/** An event's sentence starts with its asset's name, which a page shows once, above them all. */
export const withoutName = (text: string, asset: string, subject: Captioned): string =>
  capitalised(text.startsWith(`${asset}: `) ? text.slice(asset.length + 2) : text, subject);

export const eventViewOf = ({ event, t, text }: SindyEvent, asset: string, subject: Captioned): EventView => ({
  event,
  t,
  text: withoutName(text, asset, subject),
});

function sightingsOf({ sees }: Model, words: Wording): ModelView["sees"] {
  return (["controls", "sensors"] as const).flatMap((kind) =>
    Object.entries(sees?.[kind] ?? {}).map(([signal, sighting]) => {
      if (!sighting) return { kind, name: words.name(signal) };
      const change =
        kind === "controls" ? `${Math.round(100 * sighting.change)} %` : words.amount(sighting.change, signal, 2);
      return { kind, name: words.name(signal), change, within: durationText(sighting.within) };
    }),
  );
}

export function viewOf(model: Model, edits: Edit[]): ModelView {
  const words = new Wording(model);
  const reaches = reachesOf(model).map(([state, { within, over }]) => [
    state,
    { within: words.amount(within, state, 2), over: durationText(over) },
  ]);
  return {
    signals: signalsOf(model),
    captions: model.captions ?? {},
    equations: model.equations,
    errors: errorsOf(model),
    predicts: Object.fromEntries(reaches),
    heldOut: Object.fromEntries(
      Object.entries(model.calibration ?? {}).map(([state, { heldOut }]) => [state, heldOut]),
    ),
    sees: sightingsOf(model, words),
    meaning: meaningOf(model).map((clause) => `${capitalised(clause, model)}.`),
    offsets: model.offsets,
    edits,
    name: model.name,
  };
}

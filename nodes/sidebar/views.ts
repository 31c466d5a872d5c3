/** Turns what the live nodes report into what the sidebar shows. */
import { reachesOf } from "../../src/model/calibration";
import type { Edit, Model, Sight, Sighting } from "../../src/model/document";
import { errorsOf } from "../../src/model/regimes";
import { durationText, formatNumber } from "../../src/model/text";
import { shownAs, type Shown } from "../../src/stages/shown";
import type { Chain } from "../shared/registry";
import type { AssetDetail, AssetList, AssetRow, ModelView } from "./protocol";

/** More than anyone scrolls through. The filter finds the rest, so a large fleet costs the editor nothing. */
const MOST_ROWS = 100;
/** A fleet's assets share their signals, so a few of them speak for all. */
const ASSETS_ASKED_FOR_SIGNALS = 20;

const URGENCY: Record<Shown, number> = {
  recovering: 0,
  changed: 1,
  "no-data": 2,
  limited: 3,
  learning: 4,
  ready: 4,
  waiting: 5,
  paused: 6,
  watching: 7,
  running: 7,
};
const byName = new Intl.Collator("en", { numeric: true }).compare;

export function listAssets(chains: Chain[], filter: string): AssetList {
  const wanted = filter.trim().toLowerCase();
  const rows: AssetRow[] = [];
  let total = 0;
  for (const chain of chains) {
    for (const asset of chain.assets()) {
      const status = chain.status(asset);
      if (!status) continue;
      total++;
      if (![asset, chain.name].some((name) => name.toLowerCase().includes(wanted))) continue;
      rows.push({ chain: chain.id, chainName: chain.name, asset, ...status });
    }
  }
  rows.sort((a, b) => URGENCY[shownAs(a)] - URGENCY[shownAs(b)] || byName(a.asset, b.asset));
  return { chains: chains.length, total, matching: rows.length, rows: rows.slice(0, MOST_ROWS) };
}

export function seenSignals(chain: Chain): string[] {
  const assets = chain.assets().slice(0, ASSETS_ASKED_FOR_SIGNALS);
  return [...new Set(assets.flatMap((asset) => chain.report(asset)?.seen ?? []))];
}

function sightingsOf(sightings: Sight[keyof Sight], sizeText: (change: number) => string) {
  const textOf = ({ change, within }: Sighting) => ({ change: sizeText(change), within: durationText(within) });
  return Object.fromEntries(Object.entries(sightings).map(([name, sighting]) => [name, sighting && textOf(sighting)]));
}

function viewOf(model: Model, edits: Edit[]): ModelView {
  return {
    signals: [...model.states, ...model.controls],
    equations: model.equations,
    errors: errorsOf(model),
    predicts: Object.fromEntries(
      reachesOf(model).map(([state, { within, over }]) => [
        state,
        { within: formatNumber(within, 2), over: durationText(over) },
      ]),
    ),
    heldOut: Object.fromEntries(
      Object.entries(model.calibration ?? {}).map(([state, { heldOut }]) => [state, heldOut]),
    ),
    sees: model.sees && {
      controls: sightingsOf(model.sees.controls, (share) => `${Math.round(100 * share)} %`),
      sensors: sightingsOf(model.sees.sensors, (offset) => formatNumber(offset, 2)),
    },
    offsets: model.offsets,
    edits,
    name: model.name,
  };
}

/** An event's sentence starts with its asset's name, which the sidebar shows once, above them all. */
function withoutName(text: string, asset: string, signals: string[]): string {
  const rest = text.startsWith(`${asset}: `) ? text.slice(asset.length + 2) : text;
  return signals.some((signal) => rest.startsWith(`${signal} `) || rest.startsWith(`${signal},`))
    ? rest
    : rest.charAt(0).toUpperCase() + rest.slice(1);
}

export function describeAsset(chain: Chain, asset: string): AssetDetail | null {
  const status = chain.status(asset);
  if (!status) return null;
  const { model, edits = [], history = [], seen = [], trace } = chain.report(asset) ?? {};
  const view = model && viewOf(model, edits);
  return {
    ...status,
    reason: status.reason && withoutName(status.reason, asset, view?.signals ?? seen),
    model: view,
    history: history.map(({ event, t, text }) => ({ event, t, text: withoutName(text, asset, view?.signals ?? seen) })),
    trace,
  };
}

/** Turns what the live nodes report into what the sidebar shows. */
import { eventViewOf, viewOf, withoutName } from "../../src/messages/views";
import { formatNumber } from "../../src/model/text";
import { shownAs, type Shown } from "../../src/stages/shown";
import type { Chain } from "../shared/registry";
import type { AssetDetail, AssetList, AssetRow, SeenSignals } from "./protocol";

/** More than anyone scrolls through. The filter finds the rest, so a large fleet costs the editor nothing. */
const MOST_ROWS = 100;
/** A fleet's assets share their signals, so a few of them speak for all. */
const ASSETS_ASKED_FOR_SIGNALS = 20;

const LATEST_DIGITS = 5;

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

/** Fit may have found a control among the states, so the model has the last word on a role. */
export function seenSignals(chain?: Chain): SeenSignals {
  const details = new Map<string, SeenSignals["details"][string]>();
  for (const asset of chain?.assets().slice(0, ASSETS_ASKED_FOR_SIGNALS) ?? []) {
    const { fields = [], layout, model } = chain?.report(asset) ?? {};
    const { states = [], controls = [] } = model ?? layout ?? {};
    for (const { field, latest, unit, signal = "" } of fields.filter(({ field }) => !details.has(field))) {
      const role = states.includes(signal) ? "state" : controls.includes(signal) ? "control" : "ignored";
      const text =
        latest === undefined ? undefined : [Number(formatNumber(latest, LATEST_DIGITS)), unit].join(" ").trim();
      details.set(field, { latest: text, ...(layout && { role }) });
    }
  }
  return {
    signals: [...details.keys()],
    details: Object.fromEntries(details),
    assets: chain?.assets().slice(0, MOST_ROWS) ?? [],
  };
}

export function describeAsset(chain: Chain, asset: string): AssetDetail | null {
  const status = chain.status(asset);
  if (!status) return null;
  const { model, edits = [], history = [], seen = [], trace, shelf = [] } = chain.report(asset) ?? {};
  const subject = model ?? { states: seen, controls: [] };
  return {
    ...status,
    reason: status.reason && withoutName(status.reason, asset, subject),
    model: model && viewOf(model, edits),
    history: history.map((event) => eventViewOf(event, asset, subject)),
    trace,
    baselines: shelf.map(({ id, t, why }) => ({ id, t, why })),
  };
}

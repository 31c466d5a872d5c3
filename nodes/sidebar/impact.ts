/** Tells a dialog what its settings, once deployed, would do to the models that the node's assets have. */
import { SindyError } from "../../src/errors";
import { narrowed } from "../../src/model/narrowing";
import type { Settings } from "../../src/settings";
import { lostTo } from "../../src/stages/edits";
import type { Chain } from "../shared/registry";
import type { Impact } from "./protocol";

/** A fleet's assets share their signals, so these many speak for all, and the runtime is not held up. */
const ASSETS_ASKED = 20;

export function impactOf(chain: Chain | undefined, settings: Settings | undefined): Impact {
  const impact: Impact = { modelled: false, displaced: [], narrowed: [], signals: [], retimed: false };
  const assets = chain?.assets().filter((asset) => !["waiting", "learning"].includes(chain.status(asset)?.phase ?? ""));
  for (const asset of assets?.slice(0, ASSETS_ASKED) ?? []) {
    const { model, foresee } = chain?.report(asset) ?? {};
    if (!model) continue;
    impact.modelled = true;
    try {
      const alteration = settings && foresee?.(settings);
      if (!alteration || alteration.before === alteration.after) continue;
      const signals = lostTo(model, alteration);
      if (signals.length > 0) impact[narrowed(model, alteration) ? "narrowed" : "displaced"].push(asset);
      impact.signals = [...new Set([...impact.signals, ...signals])];
      impact.retimed ||= alteration.isRetimed;
    } catch (error) {
      // The dialog marks a wrong setting itself.
      if (!(error instanceof SindyError)) throw error;
    }
  }
  return impact;
}

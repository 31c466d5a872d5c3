/** What an operator's page shows of a fleet: the assets by urgency, each with a thin chart and its incidents. */
import { LIMITS } from "../limits";
import type { Row } from "../messages/rows";
import type { AssetState } from "../state";
import { LEVELS, type AssetCondition } from "./condition";
import type { Incident } from "./incident";

/** More than fit on a screen. The filter finds the rest. */
const MOST_SHOWN = 24;
/** A chart has so many points, so many samples apart. */
const POINTS = 240;
const STRIDE = 8;
const DIGITS = 5;

export interface Sketch {
  t: number[];
  values: Record<string, (number | null)[]>;
}

export interface AssetCard extends AssetCondition {
  /** Newest first. */
  incidents: Incident[];
  chart: Sketch;
}

export interface Overview {
  total: number;
  matching: number;
  counts: Partial<Record<AssetState, number>>;
  assets: AssetCard[];
}

export interface Listed {
  condition(): AssetCondition | undefined;
  card(): Omit<AssetCard, keyof AssetCondition>;
}

export class Sketcher {
  private readonly points: Row[] = [];
  private count = 0;

  add({ t, values }: Row): void {
    const { points } = this;
    if (t <= (points.at(-1)?.t ?? -Infinity)) points.length = 0;
    if (this.count++ % STRIDE === 0 && points.push({ t, values: { ...values } }) > POINTS) points.shift();
  }

  sketch(): Sketch {
    const names = Object.keys(this.points.at(-1)?.values ?? {}).slice(0, LIMITS.signals);
    const rounded = (value: unknown) => (typeof value === "number" ? Number(value.toPrecision(DIGITS)) : null);
    const series = names.map((name) => [name, this.points.map(({ values }) => rounded(values[name]))]);
    return { t: this.points.map(({ t }) => t), values: Object.fromEntries(series) };
  }
}

const byName = new Intl.Collator("en", { numeric: true }).compare;

/** What nobody has acknowledged comes first, then what is critical, and then the more pressing state. */
const urgencyOf = ({ problem, acknowledged, severity, state }: AssetCondition) =>
  100 * Number(problem && !acknowledged) + 10 * Number(severity === "critical") + LEVELS[state];

export function overviewOf(listed: Listed[], filter: string): Overview {
  const all = listed.flatMap((each) =>
    [each.condition()].flatMap((condition) => (condition ? { each, condition } : [])),
  );
  const counts: Overview["counts"] = {};
  for (const { condition } of all) counts[condition.state] = (counts[condition.state] ?? 0) + 1;
  const matching = all
    .filter(({ condition }) => condition.asset.toLowerCase().includes(filter.trim().toLowerCase()))
    .sort(({ condition: a }, { condition: b }) => urgencyOf(b) - urgencyOf(a) || byName(a.asset, b.asset));
  const assets = matching.slice(0, MOST_SHOWN).map(({ each, condition }) => ({ ...condition, ...each.card() }));
  return { total: all.length, matching: matching.length, counts, assets };
}

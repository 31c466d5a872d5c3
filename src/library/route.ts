/** Follows a control along its route, and the clock through a daily cycle. */
import type { DailyCycle, Route, Store } from "./derived";

/** A store is trusted once no more than this share of its value stems from time that was not observed. */
const SETTLED = 0.03;
const SECONDS_AN_HOUR = 3600;
export const SECONDS_A_DAY = 86_400;

export const dailyAt = ({ peak }: DailyCycle, t: number): number =>
  Math.cos((2 * Math.PI * (t - peak * SECONDS_AN_HOUR)) / SECONDS_A_DAY);

export const limited = (level: number, { limits }: Route): number =>
  limits ? Math.min(Math.max(level, limits[0]), limits[1]) : level;

/** Where a store comes to rest under a steady inflow. */
export const settledAt = (store: Store, inflow: number): number =>
  store.kind === "lag" ? inflow : Math.min(Math.max(inflow, 0) ** 2, store.top ?? Infinity);

/** A store's time constant at this content. */
export const timeConstantAt = (store: Store, content: number): number =>
  store.kind === "lag" ? store.time : 2 * store.time * Math.sqrt(Math.max(content, 0));

/** The sum of the stores' time constants, with the control at `level`. */
export function lagOf(route: Route, level: number): number {
  let [content, total] = [limited(level, route), 0];
  for (const store of route.stores) total += timeConstantAt(store, (content = settledAt(store, content)));
  return total;
}

/** A tank's level after `span`, by the trapezoid rule, which is a quadratic in the new outflow. */
function filled(
  { time, top = Infinity }: Store & { kind: "tank" },
  level: number,
  inflow: number,
  span: number,
): number {
  const share = span / time / 2;
  const known = Math.max(0, level + share * (2 * inflow - Math.sqrt(level)));
  return Math.min(top, (Math.sqrt(share * share + 4 * known) - share) ** 2 / 4);
}

export class InputPath {
  /** At the newest sample; but where it `isHeld`, the mean over the newest step. */
  value = NaN;
  private readonly contents: number[];
  /** For each store, the share of its content that stems from time that was not observed. */
  private readonly doubts: number[];
  /** For each store, the exponent of its last step, and what was kept. */
  private readonly fades: Float64Array;
  /** The control's changes that may still be on their way through the dead time. */
  private changes = [{ t: NaN, level: NaN }];
  private observedSince = NaN;

  constructor(private readonly route: Route) {
    [this.contents, this.doubts] = [route.stores.map(() => NaN), route.stores.map(() => 1)];
    this.fades = new Float64Array(2 * route.stores.length);
  }

  get checkpointed(): string[] {
    return ["value", "contents", "doubts", "changes", "observedSince"];
  }

  /** Whether the value holds still during a step. */
  static isHeld({ stores, timing, outflow }: Route): boolean {
    return outflow ?? (stores.length === 0 && timing !== "smooth");
  }

  /** Moves from `before` to `now`, where the control is at `reading`. Returns `value`, or NaN if it cannot be trusted. */
  advance(before: number, now: number, reading: number, gap: boolean): number {
    const { route, contents, doubts, fades } = this;
    const { stores, delay, timing } = route;
    const level = limited(reading, route);
    // Once the control is unknown, so is all that follows from it.
    if (!(now > before) || Number.isNaN(level + this.changes[this.changes.length - 1].level)) {
      [this.value, this.observedSince, this.changes] = [level, now, [{ t: now, level }]];
      stores.forEach((store, i) => ([contents[i], doubts[i]] = [(this.value = settledAt(store, this.value)), 1]));
      if (route.outflow) this.value = Math.max(contents.at(-2) ?? level, 0);
      return timing && stores.length === 0 ? level : NaN;
    }
    const held = this.meanLevel(before - delay, now - delay);
    if (level !== this.changes[this.changes.length - 1].level) this.changes.push({ t: now, level });
    if (timing && stores.length === 0) return (this.value = timing === "last" ? held : level);
    if (gap) this.observedSince = now;
    let inflow = (this.value = timing === "next" ? level : timing === "smooth" ? (held + level) / 2 : held);
    let doubt = before - delay >= this.observedSince ? 0 : 1;
    let outflow = inflow;
    for (let i = 0; i < stores.length; i++) {
      const store = stores[i];
      const content = contents[i];
      const faded = (before - now) / timeConstantAt(store, content);
      // On an even clock, a lag fades by the same share in every step.
      if (faded !== fades[2 * i]) fades[2 * i + 1] = Math.exp((fades[2 * i] = faded));
      const kept = fades[2 * i + 1];
      this.value = contents[i] =
        store.kind === "lag" ? inflow + kept * (content - inflow) : filled(store, content, inflow, now - before);
      doubt = doubts[i] = kept * doubts[i] + (1 - kept) * doubt;
      outflow = inflow - (store.time * (this.value - content)) / (now - before);
      inflow = (content + this.value) / 2;
    }
    if (route.outflow) this.value = Math.max(outflow, 0);
    return doubt <= SETTLED ? this.value : NaN;
  }

  private meanLevel(from: number, to: number): number {
    const { changes } = this;
    while (changes.length > 1 && changes[1].t <= from) changes.shift();
    let mean = changes[0].level;
    for (let i = 1; i < changes.length && changes[i].t < to; i++) {
      mean += ((changes[i].level - changes[i - 1].level) * (to - changes[i].t)) / (to - from);
    }
    return mean;
  }
}

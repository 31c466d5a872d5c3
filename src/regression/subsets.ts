/** The search on evidence: a column stays if it lowers the misfit by more than its price. */
import { rising, type Selector, type Subset } from "./selection";

/** Subsets of each size that are searched onward. More than one, since a greedy path is misled by correlated terms. */
const BEAM = 6;
/** Additions to each of them that are noted, for their cost and again for their fit alone. */
const NOTED = 8;
/** Sizes beyond the best one that are tried: two terms may help only together. */
const LOOK_BEYOND = 2;

export interface Pricing {
  /** By column. */
  prices: readonly number[];
  /** Minus twice the log likelihood, from the residual's sum of squares. */
  misfit(squares: number): number;
  largest: number;
  /** Subsets that another selector has proposed. Each is thinned out, and searched onward from its best sizes. */
  proposals?: readonly (readonly number[])[];
}

export interface PricedSubset extends Subset {
  misfit: number;
  price: number;
  cost: number;
}

const byCost = (a: PricedSubset, b: PricedSubset) => a.cost - b.cost;

/** Gives every good subset that it met, the cheapest first. It adds and removes one column at a time. */
export const searchSubsets = (pricing: Pricing): Selector<PricedSubset> =>
  function* ({ table, target, candidates, required }) {
    const { prices, largest, proposals = [] } = pricing;
    const met = new Map<string, PricedSubset>();
    const bySize: PricedSubset[][] = [];
    const note = (unsorted: readonly number[], squares: number) => {
      const members = unsorted.toSorted((a, b) => a - b);
      const key = members.join();
      if (met.has(key) || members.length > Math.max(largest, required.length)) return;
      const price = members.reduce((total, j) => total + prices[j], 0);
      const misfit = pricing.misfit(squares);
      const subset = { members, squares, misfit, price, cost: misfit + price };
      met.set(key, subset);
      (bySize[members.length] ??= []).push(subset);
    };

    note(required, table.solve(required, target).squares);
    const thinned = new Set<string>();
    for (const proposal of proposals) {
      let members = [...new Set([...required, ...proposal])];
      while (members.length > required.length && thinned.size < thinned.add(rising(members).join()).size) {
        const fit = table.solve(members, target);
        note(members, fit.squares);
        const worth = fit.losses().map((loss, i) => (i < required.length ? Infinity : loss / prices[members[i]]));
        members = members.toSpliced(worth.lastIndexOf(Math.min(...worth)), 1);
        yield;
      }
    }

    const searched = new Set<PricedSubset>();
    for (;;) {
      const leaders = bySize.flatMap((subsets) => subsets.sort(byCost).slice(0, BEAM)).sort(byCost);
      const reach = leaders[0].members.length + LOOK_BEYOND;
      const open = leaders.filter((subset) => !searched.has(subset) && subset.members.length < reach);
      if (open.length === 0) return [...met.values()].sort(byCost);
      for (const subset of open.slice(0, BEAM)) {
        searched.add(subset);
        const { members } = subset;
        const fit = table.solve(members, target);
        fit.losses().forEach((loss, i) => {
          if (!required.includes(members[i])) note(members.toSpliced(i, 1), fit.squares + loss);
        });
        const additions = candidates.flatMap((j) => {
          const gain = members.includes(j) ? 0 : fit.gain(table.columns[j]);
          const squares = fit.squares - gain;
          return gain > 0 ? [{ j, squares, cost: pricing.misfit(squares) + prices[j] }] : [];
        });
        for (const rank of ["cost", "squares"] as const) {
          additions.sort((a, b) => a[rank] - b[rank]);
          for (const { j, squares } of additions.slice(0, NOTED)) note([...members, j], squares);
        }
        yield;
      }
    }
  };

/** The part of a long baseline on which its terms are searched for. Their coefficients and noise come from all of it. */
import type { Sample } from "../sample";
import { standardDeviation, sum } from "../statistics";
import type { Survey } from "./survey";

/** No term is credited with more evidence than a few such blocks hold, and a search costs more than they grow. */
const BLOCK = 3000;
const BLOCKS = 4;

/** The blocks in which the signals move most, in their order. */
export function excerptOf(samples: Sample[], surveys: Survey[]): Sample[] {
  const count = Math.floor(samples.length / BLOCK);
  if (count <= BLOCKS + 1) return samples;
  const edge = (block: number) => Math.round((block * samples.length) / count);
  const blocks = Array.from({ length: count }, (_, block) => {
    const own = samples.slice(edge(block), edge(block + 1));
    const spreadOf = (signal: number) =>
      standardDeviation(own.map(({ values }) => values[signal]).filter(Number.isFinite));
    const shares = surveys.map(({ range: [low, high] }, signal) => Math.min(1, spreadOf(signal) / (high - low)) || 0);
    return { block, own, movement: sum(shares) };
  });
  const chosen = blocks.toSorted((a, b) => b.movement - a.movement).slice(0, BLOCKS);
  return blocks.flatMap((each) => {
    if (!chosen.includes(each)) return [];
    return chosen.includes(blocks[each.block - 1]) ? each.own : each.own.with(0, { ...each.own[0], gap: true });
  });
}

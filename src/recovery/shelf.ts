/** An asset's earlier baselines, so that whatever replaced one can be undone. */
import { z } from "zod";
import type { Model } from "../model/document";
import { baselineOf, inForce, isHealthy, remember } from "../model/regimes";
import { parseModel } from "../model/schema";

const KEPT = 10;

/** `offered` is a model that was never in force: fit had it, and detect another. */
export const REPLACEMENTS = [
  ...["relearn", "accept", "normal", "import", "adopt", "restore"],
  ...["improved", "settings", "offered"],
] as const;
export type Replacement = (typeof REPLACEMENTS)[number];

/** A model is kept as text, which takes a third of the memory, and is quick to store. */
export const shelvedSchema = z.object({ id: z.int(), t: z.number(), why: z.enum(REPLACEMENTS), model: z.string() });
export type Shelved = z.infer<typeof shelvedSchema>;

const gistOf = ({ from, equations, offsets, otherBaselines = [] }: Model) =>
  JSON.stringify([from, equations, offsets, otherBaselines.length]);

/** The model as it was while healthy, with any fault in force among those that it remembers. */
const healthyPart = (model: Model): Model =>
  isHealthy(model) ? model : { ...inForce(model, baselineOf(model)), memory: remember(model.memory, model) };

export class Shelf {
  /** Oldest first. */
  constructor(readonly entries: Shelved[] = []) {}

  put(model: Model, t: number, why: Replacement): void {
    const id = (this.entries.at(-1)?.id ?? 0) + 1;
    if (this.entries.push({ id, t, why, model: JSON.stringify(healthyPart(model)) }) > KEPT) this.entries.shift();
  }

  /** Takes a model off the shelf. Returns whether it was there. */
  remove(model: Model): boolean {
    const gist = gistOf(healthyPart(model));
    const place = this.entries.findLastIndex((entry) => gistOf(JSON.parse(entry.model)) === gist);
    if (place >= 0) this.entries.splice(place, 1);
    return place >= 0;
  }

  /** The baseline that was replaced last, if that was for this reason. */
  latest(why: Replacement): Model | undefined {
    const entry = this.entries.at(-1);
    return entry?.why === why ? parseModel(entry.model) : undefined;
  }
}

/** What fit is to learn from a stream, and what becomes of the samples so far when the stream changes. */
import type { Lesson } from "../fit/baseline";
import type { Progress } from "../fit/learner";
import type { FitOptions } from "../fit/options";
import { DEFAULT_LIBRARY } from "../library/spec";
import { certainOf, type Stream } from "../messages/message";
import { Relayout } from "../messages/relayout";
import type { Model } from "../model/document";
import { projector, sameLayout, sameNames, type Layout } from "../sample";

/** Learning that is under way. Plain JSON, but for NaN. */
export type LearningSoFar = Progress & { layout: Layout };

interface Circumstances {
  options: FitOptions;
  given?: Model;
  soFar?: LearningSoFar;
  /** The one that served the asset's earlier samples. */
  relayout?: Relayout;
}

/** Once a first model has been handed over, the signals stay those that it was learned from. */
export function lessonFor(
  stream: Stream,
  { options, given, soFar, relayout: before }: Circumstances,
): { lesson: Lesson; relayout: Relayout } {
  const { library = DEFAULT_LIBRARY, scheme = "auto" } = stream;
  // The paper's selections, and whatever the user has written of the equations, take the signals as they are.
  const isAutomatic = options.selection === "auto" && !options.equations && !given;
  const { states, controls } = given ?? (soFar?.served ? soFar.layout : isAutomatic ? stream : certainOf(stream));
  const relayout = new Relayout(stream, { states, controls }, before);
  const isChosen = Boolean(stream.chosen ?? stream.plain);
  const guessed = isAutomatic && stream.guessed;
  const findsControls = isAutomatic && (guessed || controls.length === 0) && isChosen;
  const { to: layout, withheld } = relayout;
  return { lesson: { layout, library, scheme, options, given, withheld, findsControls, guessed, isChosen }, relayout };
}

/** The progress so far, if it serves the lesson. A guess at a control may come or go, since it may prove needless. */
export function carriedOver(soFar: LearningSoFar, { layout, guessed }: Lesson): Progress | undefined {
  if (sameLayout(soFar.layout, layout)) return soFar;
  if (!guessed || !sameNames(soFar.layout.states, layout.states)) return undefined;
  return { ...soFar, samples: soFar.samples.map(projector(soFar.layout, layout)) };
}

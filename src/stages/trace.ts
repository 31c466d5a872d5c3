/** An asset's latest samples, for the editor's chart. */
import type { JudgedSample } from "../detect/sample-ring";
import type { Model } from "../model/document";
import { baselineOf, isHealthy } from "../model/regimes";
import { Expectation } from "../predict/expectation";
import type { Sample } from "../sample";
import type { Trace } from "./stage";

const known = (value: number) => (Number.isFinite(value) ? value : null);

/** Samples that were not judged have no prediction and no score. A `model` must have the samples' layout. */
export function traceOf(states: string[], samples: (Sample & Partial<JudgedSample>)[], model?: Model): Trace {
  // Terms that a flow supplies are not known along a run.
  const expectation = model && !baselineOf(model).features ? new Expectation(model) : undefined;
  const runsFree = model !== undefined && !isHealthy(model);
  const expected = samples.map((sample) => expectation?.next(sample, runsFree));
  const series = (field: "values" | "predicted") =>
    Object.fromEntries(states.map((name, i) => [name, samples.map((sample) => known(sample[field]?.[i] ?? NaN))]));
  return {
    t: samples.map(({ t }) => t),
    measured: series("values"),
    predicted: series("predicted"),
    expected: Object.fromEntries(states.map((name, i) => [name, expected.map((values) => known(values?.[i] ?? NaN))])),
    score: samples.map(({ score = NaN }) => known(score)),
  };
}

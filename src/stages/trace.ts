/** An asset's latest samples, for the editor's chart. */
import type { JudgedSample } from "../detect/sample-ring";
import type { Sample } from "../sample";
import type { Trace } from "./stage";

const known = (value: number) => (Number.isFinite(value) ? value : null);

/** Samples that were not judged have no prediction and no score. */
export function traceOf(states: string[], samples: (Sample & Partial<JudgedSample>)[]): Trace {
  const series = (field: "values" | "predicted") =>
    Object.fromEntries(states.map((name, i) => [name, samples.map((sample) => known(sample[field]?.[i] ?? NaN))]));
  return {
    t: samples.map(({ t }) => t),
    measured: series("values"),
    predicted: series("predicted"),
    score: samples.map(({ score = NaN }) => known(score)),
  };
}

/** What a departure from a prediction is, for those who are told of it. */
import type { Location } from "../detect/detector";
import type { SignalWatch } from "../detect/signal-watch";
import type { Model } from "../model/document";
import { CHART_LENGTHS, columnsPerInput } from "../model/reference";
import { own } from "../own";
import type { Sample } from "../sample";
import { sum } from "../statistics";

/** What an alarm reports of one. */
export interface Departure {
  /**
   * Of a state: its `level` beside what other signals predict, its `scatter`, the `remainder` of its equation, or the part
   * of that which goes with the `effect` of a signal. Of a control: the `effort` with which it `holds` a state.
   */
  kind: "level" | "scatter" | "remainder" | "effect" | "effort";
  signal: string;
  holds?: string;
  /** What was expected, and what is observed, in the signal's unit. */
  from: number;
  to: number;
  /** Whether the expectation allows for other signals, or is only what was usual. */
  isPredicted?: boolean;
  /** The states that the expectation rests on and that are off too. Any of them may be the one at fault. */
  beside?: string[];
}

/** Errors of single steps are too small to tell of. They add up to how far the signal is from where it would have settled. */
function stepsSummed(
  { spec, predictor, departure }: SignalWatch,
  mean: number,
  deviation: number,
): Pick<Departure, "from" | "to"> {
  const { coefficients } = predictor.model.fit;
  const kept = sum(coefficients.slice(-columnsPerInput(spec)));
  const { scale = 0 } = departure ?? {};
  const steps = Math.min(CHART_LENGTHS[scale], 1 / Math.max(1 - kept, 0));
  const to = mean + deviation * predictor.observed;
  return { from: to - deviation * steps * predictor.charts[0].averages[scale] * predictor.size, to };
}

/** `ran` is the signal's last reading, and where its equation has run to since the onset. */
export function departureOf(
  watch: SignalWatch,
  { reference }: Pick<Model, "reference">,
  ran: () => [number, number],
): Departure {
  const { spec, predictor, departed } = watch;
  const { signal, holds, inputs, terms } = spec;
  const [mean, deviation] = (!terms && own(reference?.scales, signal)) || [0, 1];
  if (departed?.kind === "scatter") {
    const usual = (deviation * predictor.size) / Math.SQRT2;
    const excess = predictor.charts[spec.charts.indexOf(departed)].present;
    return { kind: "scatter", signal, from: usual * departed.unit, to: usual * (departed.unit + excess) };
  }
  if (spec.stepwise) return { kind: "remainder", signal, ...stepsSummed(watch, mean, deviation) };
  if (terms) {
    const [to, from] = ran();
    return { kind: departed?.kind === "gain" ? "effect" : "remainder", signal, from, to };
  }
  return {
    ...(holds === undefined ? { kind: "level", signal } : { kind: "effort", signal, holds }),
    from: mean + deviation * predictor.expected,
    to: mean + deviation * predictor.observed,
    ...(inputs.length > 0 && { isPredicted: true }),
  };
}

/** Where among `samples` it began, as far as they reach back. */
export function locationOf({ spec, departure }: SignalWatch, { states }: Model, samples: Sample[]): Location {
  const onset = Math.max(
    0,
    samples.findLastIndex(({ t }) => t <= (departure?.onset ?? Infinity)),
  );
  return { onset, states: [states.indexOf(spec.holds ?? spec.signal)], shifts: [], jumps: [] };
}

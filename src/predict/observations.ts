/** The recent samples that a forecast starts from. */
import { SindyError } from "../errors";
import { LIMITS } from "../limits";
import type { Model } from "../model/document";
import { memoryOf, variablesOf } from "../model/variables";
import { own } from "../own";
import type { Sample } from "../sample";
import { isRecord } from "../signals/frame";
import { TimeReader } from "../signals/read/times";
import { Zone } from "../zone";

/** A sample by name. Signals with no reading are absent. */
export interface Observation {
  t: number;
  values: Record<string, number>;
}

/** Enough to estimate a hidden rate, and to bridge a sensor that misses some readings. */
const FEWEST_KEPT = 32;
/** Bounds the memory, and the cost of a forecast, whatever a model's lags. */
const MOST_KEPT = 2000;
/** Kept while there is no model to say how many it needs. */
const KEPT_WITHOUT_MODEL = 200;
/** After this many time constants, a lag has forgotten all but a thousandth of where it began. */
const SETTLING = 7;
/** Room for the fields that a payload has beside the signals. */
const MOST_FIELDS = 4 * LIMITS.signals;
/** A feed that spells its time in any other way goes through sindy-signals first. */
const TIME_FIELDS = ["t", "time", "timestamp", "ts"];

const notSamples = () =>
  new SindyError(
    "payload",
    "The payload is not a sample. Send an object of numbers by signal, or the output of sindy-monitor or sindy-signals.",
  );

const numbersIn = (fields: object): [string, number][] =>
  Object.entries(fields).flatMap(([name, value]): [string, number][] =>
    Number.isFinite(value) || typeof value === "boolean" ? [[name, Number(value)]] : [],
  );

export class Observations {
  /** Oldest first, with no gap between them. */
  observations: Observation[] = [];
  /** The latest value of each feature that has come with a sample. */
  features: Record<string, number> = {};
  /** Seconds of the past that the model's lags and dead times still feel. */
  private memory?: number;
  private readonly times = new TimeReader({ timeUnit: "auto", dateOrder: "auto", timezone: new Zone() });

  get latest(): Observation | undefined {
    return this.observations.at(-1);
  }

  /** The mean time between the samples. */
  get step(): number | undefined {
    const { observations: all } = this;
    return all.length > 1 ? (all[all.length - 1].t - all[0].t) / (all.length - 1) : undefined;
  }

  serve(model: Model): void {
    this.memory = memoryOf(model, variablesOf(model, model), SETTLING);
  }

  /**
   * Takes `{t, values}` or a flat object, and returns whether it had a time. One without a time, or with the
   * latest one's, amends the latest.
   */
  add(sample: unknown): boolean {
    if (!isRecord(sample)) throw notSamples();
    const fields = isRecord(sample.values) ? sample.values : sample;
    const numbers = numbersIn(fields);
    if (fields === sample && numbers.length === 0) throw notSamples();
    if (isRecord(sample.features)) {
      this.features = Object.fromEntries(
        [...Object.entries(this.features), ...numbersIn(sample.features)].slice(-2 * MOST_FIELDS),
      );
    }

    const { latest } = this;
    const time = this.timeOf(sample);
    const t = time ?? latest?.t ?? 0;
    if (latest && t === latest.t) {
      this.observations.pop();
      numbers.unshift(...Object.entries(latest.values).filter(([name]) => !numbers.some(([other]) => other === name)));
    } else if (sample.gap || (latest && t < latest.t)) this.observations = [];
    this.observations.push({ t, values: Object.fromEntries(numbers.slice(-MOST_FIELDS)) });
    while (this.canDropOldest(t)) this.observations.shift();
    return time !== undefined;
  }

  /** The samples in the model's order, from the first by which every signal has been seen. Controls are held. */
  samplesFor(model: Model): Sample[] {
    const names = [...model.states, ...model.controls];
    const known = names.map(() => NaN);
    const samples: Sample[] = [];
    for (const { t, values } of this.observations) {
      const readings = names.map((name, i) => {
        const reading = own(values, name);
        known[i] = reading ?? known[i];
        return i < model.states.length ? (reading ?? NaN) : known[i];
      });
      if (samples.length > 0) samples.push({ t, values: readings });
      else if (known.every(Number.isFinite)) samples.push({ t, values: [...known] });
    }
    if (samples.length > 0) return samples;
    const missing = names.filter((_, i) => Number.isNaN(known[i])).join(", ");
    throw new SindyError("signal", `A forecast needs a recent value of ${missing}. Send samples that hold them first.`);
  }

  /** The latest value of a feature that a flow supplies, from a row's `features` or from a field of that name. */
  feature(key: string): number {
    const value = own(this.features, key) ?? own(this.latest?.values, key);
    if (value !== undefined) return value;
    throw new SindyError(
      "signal",
      `A forecast needs a recent value of the feature ${key}. Send the rows that hold it.`,
    );
  }

  private timeOf(sample: Record<string, unknown>): number | undefined {
    const field = TIME_FIELDS.find((name) => sample[name] !== undefined);
    if (field === undefined) return undefined;
    const t = this.times.read(sample[field]);
    if (Number.isFinite(t)) return t;
    throw new SindyError("time", `The time in "${field}" cannot be read. Send ISO text or a number.`);
  }

  private canDropOldest(now: number): boolean {
    const { observations, memory } = this;
    if (memory === undefined) return observations.length > KEPT_WITHOUT_MODEL;
    return observations.length > MOST_KEPT || (observations.length > FEWEST_KEPT && observations[1].t <= now - memory);
  }
}

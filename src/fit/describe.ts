/** What a model records of the samples that it was fitted to, beside its equations. */
import type { Recording } from "../derivative/recording";
import type { Calibration, Model } from "../model/document";
import type { Equation } from "../model/equation";
import { spreadOf } from "../noise/colour";
import { own } from "../own";
import { signalsOf } from "../sample";
import { rootMeanSquare, standardDeviation } from "../statistics";
import type { Work } from "../work";
import { heldOutVariance, type Estimate } from "./estimate";
import type { Structure } from "./structure";
import type { Survey } from "./survey";

/** A typed coefficient stands unless the data put it this many standard errors away. */
const TYPED_DOUBT = 3;

export type BaselineFacts = Required<Pick<Model, "from" | "step" | "samples" | "ranges" | "calibration">>;

function* calibrate(recording: Recording, fit: Estimate, survey: Survey): Work<Calibration> {
  const { left, whole } = yield* heldOutVariance(recording, fit);
  const increments = yield* recording.increments(fit);
  const explained = (yield* recording.residuals(fit)).map((residual, k) => increments[k] - residual);
  const isStatic = fit.order === 0;
  return {
    sensorNoise: Math.min(fit.noise, survey.noise),
    processNoise: isStatic ? 0 : (fit.noise * (1 - fit.carry) * Math.sqrt(fit.colour)) / Math.sqrt(recording.step),
    carry: fit.carry,
    residual: fit.noise,
    spread: spreadOf(fit.innovations),
    colour: fit.colour,
    rateScale: isStatic
      ? standardDeviation(explained.filter((_, k) => recording.depth[k] > 0))
      : rootMeanSquare(explained) / recording.step ** fit.order,
    longestStill: survey.longestStill,
    heldOut: 1 - left / whole || 0,
  };
}

/** The largest move of each of these signals from one sample to the next. */
export function leapsOf({ variables, samples }: Recording, names: readonly string[]): Record<string, number> {
  const leapOf = (signal: number) =>
    samples.reduce(
      (most, { values }, k) => Math.max(most, Math.abs(values[signal] - samples[k - 1]?.values[signal]) || 0),
      0,
    );
  return Object.fromEntries(names.map((name) => [name, leapOf(variables.names.indexOf(name))]));
}

export function* factsOf({ recording, fits, reaches, upsets }: Structure, surveys: Survey[]): Work<BaselineFacts> {
  const { variables, samples, step } = recording;
  const signals = signalsOf(variables.layout);
  const calibrations: Calibration[] = [];
  for (const fit of fits) {
    const predicts = fit.terms.length > 0 ? reaches[fit.state] : undefined;
    calibrations.push({
      ...(yield* calibrate(recording, fit, surveys[fit.state])),
      ...(predicts && { predicts }),
      ...(upsets.has(fit.state) && { upsets: upsets.get(fit.state) }),
    });
  }
  return {
    from: samples[samples.length - 1].t,
    step,
    samples: samples.length,
    ranges: Object.fromEntries(signals.map((name, i) => [name, surveys[i].range])),
    calibration: Object.fromEntries(calibrations.map((calibration, i) => [signals[i], calibration])),
  };
}

/** The fit with other coefficients, whose distance from the best ones counts as uncertainty. */
export function withCoefficients(fit: Equation, wanted: Record<string, number>): Equation {
  const coefficients = fit.terms.map(({ label }, j) => own(wanted, label) ?? fit.coefficients[j]);
  const bias = coefficients.map((coefficient, j) => coefficient - fit.coefficients[j]);
  return { ...fit, coefficients, covariance: fit.covariance.map((row, i) => row.map((c, j) => c + bias[i] * bias[j])) };
}

/** Whether the data bear out typed coefficients, if those may be off by `share` too. */
export const agrees = (fit: Equation, typed: Record<string, number>, share = 0): boolean =>
  fit.terms.every(({ label }, j) => {
    const value = own(typed, label) ?? fit.coefficients[j];
    return (
      Math.abs(value - fit.coefficients[j]) <= TYPED_DOUBT * Math.sqrt(fit.covariance[j][j]) + share * Math.abs(value)
    );
  });

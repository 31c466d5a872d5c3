/** Runs a model forward from the latest samples. */
import { SindyError } from "../errors";
import type { Model } from "../model/document";
import { Dynamics, type Outcome } from "../model/dynamics";
import { Observer } from "../noise/observer";
import { own } from "../own";
import { FIRST_CALENDAR_TIME } from "../sample";
import { wrapped } from "../travel";
import type { Work } from "../work";
import { searchStep, type Crossing, type Knot } from "./crossing";
import type { Observations } from "./observations";
import { placeOf, type Question } from "./options";
import type { Forecast } from "./result";
import { Schedule } from "./schedule";
import { forecastText } from "./text";
import { normalHalfWidth, Uncertainty } from "./uncertainty";

/** A well-sampled plant makes a few of its own movements in this many samples. */
const DEFAULT_HORIZON_SAMPLES = 300;
const DEFAULT_POINTS = 50;
const DEFAULT_CONFIDENCE = 95;
/** The horizon is integrated in pieces of bounded effort: one for this many samples, within the bounds below. */
const PIECE_SAMPLES = 30;
const FEWEST_PIECES = 50;
const MOST_PIECES = 2000;
/** The share of its range by which a signal may leave it and still count as familiar. */
const FAMILIAR_MARGIN = 0.25;

/** A model that has met no data does not know the time between samples. */
const stepOf = (model: Model, observations: Observations) =>
  model.samples > 0 ? model.step : (observations.step ?? model.step);

export function horizonFor(model: Model, observations: Observations, question: Question): number {
  return question.horizon ?? DEFAULT_HORIZON_SAMPLES * stepOf(model, observations);
}

function isUnfamiliar(model: Model, name: string, values: number[]): boolean {
  if (own(model.wraps, name)) return false;
  const [low, high] = own(model.ranges, name) ?? [-Infinity, Infinity];
  const margin = FAMILIAR_MARGIN * (high - low);
  return values.some((value) => value < low - margin || value > high + margin);
}

export function* forecastFrom(model: Model, observations: Observations, question: Question): Work<Forecast> {
  const { states } = model;
  const { points = DEFAULT_POINTS, confidence = DEFAULT_CONFIDENCE, whatIf = [], limits = [] } = question;
  const horizon = horizonFor(model, observations, question);
  const samples = observations.samplesFor(model);
  const { t, values } = samples[samples.length - 1];
  const features = new Map(model.features?.map((key) => [key, observations.feature(key)]));
  const schedule = new Schedule(model, values, features, whatIf);
  const watched = limits.map(({ signal }) => placeOf(signal, states, "limits", "state"));
  const angle = limits.find(({ signal }) => own(model.wraps, signal))?.signal;
  if (angle !== undefined)
    throw new SindyError(
      "setting",
      `The setting "limits" names "${angle}", which goes round and so has no above or below. Leave it out.`,
    );
  const crossings: Crossing[] = limits.map((limit) => ({ ...limit, after: null, earliest: null, latest: null }));

  const dynamics = new Dynamics(model);
  dynamics.field.held = features;
  const observer = new Observer(dynamics, model);
  for (const sample of samples) yield void observer.follow(sample);
  dynamics.field.held = schedule.features;
  const controls = schedule.levels();
  const uncertainty = new Uncertainty(dynamics, model);
  const width = normalHalfWidth(confidence / 100);
  const knotsNow = (rates?: Float64Array): Knot[] => {
    const readings = dynamics.readings();
    return uncertainty
      .deviations()
      .map((sd, i) => ({ value: readings[i], rate: rates?.[i] ?? 0, halfWidth: width * sd }));
  };
  let knots: Knot[] = [];
  let elapsed = 0;
  dynamics.carry({
    scales: uncertainty.scales,
    rates: (state, out) => uncertainty.rates(state, out),
    stepped(length, before, after) {
      const next = knotsNow(after);
      // A control that leaves its dead time changes the rate between two steps.
      watched.forEach((i, k) => searchStep(crossings[k], elapsed, length, { ...knots[i], rate: before[i] }, next[i]));
      knots = next;
      elapsed += length;
    },
  });
  uncertainty.start(observer.covariance());
  const refresh = () => {
    dynamics.show(schedule.values);
    knots = knotsNow();
  };
  refresh();

  const path = [knots];
  const pieces = Math.min(
    MOST_PIECES,
    Math.max(FEWEST_PIECES, horizon / (PIECE_SAMPLES * stepOf(model, observations))),
  );
  const piecesPerPoint = Math.ceil(pieces / points);
  let outcome: Outcome = "complete";
  for (let piece = 1; piece <= points * piecesPerPoint && outcome === "complete"; piece++) {
    outcome = schedule.advance(dynamics, horizon / (points * piecesPerPoint), refresh);
    if (outcome === "complete" && piece % piecesPerPoint === 0) path.push(knots);
    yield;
  }

  for (const [i, state] of states.entries()) {
    const wrap = own(model.wraps, state);
    if (wrap) for (const at of path) at[i].value = wrapped(at[i].value, wrap);
  }
  const series = states.map((_, i) => ({
    value: path.map((at) => at[i].value),
    low: path.map((at) => at[i].value - at[i].halfWidth),
    high: path.map((at) => at[i].value + at[i].halfWidth),
  }));
  const moves = whatIf.filter(({ after }) => after < horizon);
  const levelsOf = (name: string) => [
    controls[name],
    ...moves.flatMap(({ control, value }) => (control === name ? value : [])),
  ];
  const forecast = {
    outcome,
    horizon,
    confidence,
    controls,
    schedule: moves.filter(({ after }) => after > 0),
    times: path.map((_, k) => t + (k * horizon) / points),
    signals: Object.fromEntries(states.map((name, i) => [name, series[i]])),
    crossings,
    unfamiliar: [...states, ...model.controls].filter((name, i) =>
      isUnfamiliar(model, name, series[i]?.value ?? levelsOf(name)),
    ),
  };
  return {
    t,
    ...(t >= FIRST_CALENDAR_TIME && { time: new Date(1000 * t).toISOString() }),
    text: forecastText(forecast, moves, elapsed),
    ...forecast,
  };
}

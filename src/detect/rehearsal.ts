/** Watches a model's own baseline, to find what its bands are to hold. */
import { heldStates } from "../fit/feedback";
import { withInputs } from "../library/inputs";
import type { Variables } from "../library/variables";
import { isOfLevel, type UsualBand } from "../model/bands";
import { calibrationsOf, isExact, isLevel } from "../model/calibration";
import type { Calibration, Model } from "../model/document";
import { equationsOf, type Equation } from "../model/equation";
import { variablesFor } from "../model/variables";
import type { Sample } from "../sample";
import { dot, mean, robustDeviation, rootMeanSquare, standardDeviation } from "../statistics";
import type { Work } from "../work";
import { startOf } from "./band";
import { BandTest } from "./band-test";
import { errorOf } from "./equation-bands";
import { NORMAL_THRESHOLD } from "./options";
import { ResidualTest } from "./residual-test";
import { Usual } from "./sums";

/** The samples in a band's shortest half window: for a level, and for anything else. */
const LEVEL_BLOCK = 2;
const BLOCK = 8;
/** A baseline must hold this many of a band's longest windows. */
const FEWEST_WINDOWS = 6;
/** No step's remainder counts for more than this many usual ones. */
const CLIP = 5;
/**
 * The smallest change that matters, as a share of the usual movement or of a term's effect. Less is left to the sums
 * and to the notice of drift. A rough equation fits less well from day to day than any one baseline shows.
 */
const LEAST = {
  exact: { remainder: 0.08, control: 0.08, state: 0.08 },
  rough: { remainder: 1, control: 0.15, state: 0.3 },
};
/** For a rough equation, this share of the baseline is how long such a change must last, and what counts as slow. */
const LASTING = 1 / 24;
/** A level must move by this many of its standard deviations, and a scatter grow by this share. */
const LEAST_SHIFT = 2;
const LEAST_GROWTH = 0.5;
const WHITE_SCATTER = Math.sqrt(2 / Math.PI);
/** A term whose mean is this many of its deviations is measured from that mean, since the remainder has the rest. */
const STEADY = 2;
/** A window is of use for a term whose whole effect is this many of its deviations. */
const TELLING = 3;
/** Readings between two pauses. */
const SLICE = 3000;

/** The sums alone, at normal sensitivity, with the levels left to their bands. */
export function residualTestFor(model: Model, variables: Variables): ResidualTest {
  const calibrations = calibrationsOf(model);
  return new ResidualTest(model, variables, {
    threshold: NORMAL_THRESHOLD,
    levels: calibrations.flatMap((calibration, state) => (isLevel(calibration) ? state : [])),
    usual: calibrations.map(({ spread }) => new Usual(spread)),
  });
}

function* replay(residuals: ResidualTest, samples: Sample[], learns: boolean, visit: (sample: Sample) => void): Work {
  const stride = Math.ceil(SLICE / residuals.model.states.length);
  for (const [k, sample] of samples.entries()) {
    if (residuals.update(sample, learns)) residuals.restart();
    visit(sample);
    if (k % stride === 0) yield;
  }
}

/** No baseline tells a spread more finely, and these figures are most of a model's text. */
const rounded = (value: number) => Number(value.toPrecision(4));

const noScales = (): UsualBand["scales"] => ({ variance: [], low: [], high: [] });

/** A band of which nothing is measured yet, and for an effect, the whole of it. */
type BandPlan = Pick<UsualBand, "kind" | "signal" | "least"> & Partial<UsualBand> & { whole?: number };

function levelPlan(kind: "level" | "effort", signal: string, place: number, samples: Sample[]): BandPlan {
  const readings = samples.map(({ values }) => values[place]).filter(Number.isFinite);
  return { kind, signal, block: LEVEL_BLOCK, least: LEAST_SHIFT * standardDeviation(readings), centre: mean(readings) };
}

/** Whether a sensor mostly repeats its reading, so that its scatter only tells how near it is to its next digit. */
const isCoarse = (samples: Sample[], state: number): boolean =>
  2 * samples.filter(({ values }, k) => values[state] === samples[k - 1]?.values[state]).length > samples.length;

/** The usual distance of values from their mean over the last `length` or so. */
function swingOf(values: number[], length: number): number {
  let middle = 0;
  return rootMeanSquare(values.map((value, k) => value - (middle += (value - middle) / Math.min(length, k + 1))));
}

/** `steps` are whitened: each has a value for every term, and then the state's. */
function equationPlans(
  equation: Equation,
  variables: Variables,
  calibration: Calibration,
  steps: number[][],
): BandPlan[] {
  const { state, terms, coefficients } = equation;
  const signal = variables.names[state];
  const predicted = steps.map((step) => dot(coefficients, step));
  const left = predicted.map((value, k) => steps[k][terms.length] - value);
  const movement = rootMeanSquare(predicted);
  const shares = isExact(calibration) ? LEAST.exact : LEAST.rough;
  const lasting = isExact(calibration) ? undefined : Math.max(2 * BLOCK, LASTING * steps.length);
  const sizes = terms.map((_, j) => {
    const values = steps.map((step) => step[j]);
    const [middle, spread] = [mean(values), standardDeviation(values)];
    const isSteady = !lasting && Math.abs(middle) > STEADY * spread;
    const unit = lasting ? swingOf(values, lasting) : isSteady ? spread : rootMeanSquare(values);
    return { unit, whole: Math.abs(coefficients[j]) * unit, ...(isSteady && { middle }) };
  });
  // A trifling change in the largest term shows in every other one too.
  const largest = Math.max(movement, ...sizes.map(({ whole }) => (lasting ? 0 : whole)));
  const effects = terms.flatMap(({ label, degree, uses }, j): BandPlan[] => {
    const isControl = uses.some((i) => variables.source(i) >= variables.layout.states.length);
    const least = (isControl ? shares.control : shares.state) * Math.max(sizes[j].whole, largest / 2);
    return degree > 0 ? [{ kind: "effect", signal, term: label, least, ...sizes[j], ...(lasting && { lasting }) }] : [];
  });
  const remainder: BandPlan = {
    kind: "remainder",
    signal,
    unit: Math.max(CLIP * Math.max(robustDeviation(left), Math.SQRT2 * calibration.sensorNoise), movement / 2),
    least: shares.remainder * Math.max(movement, largest / 2),
    coefficients: Object.fromEntries(terms.map(({ label }, j) => [label, coefficients[j]])),
    error: rounded(steps.reduce((most, step) => Math.max(most, errorOf(equation, step)), 0)),
    ...(lasting && { lasting, settling: lasting }),
  };
  return [remainder, ...effects];
}

/** The band with what the averages of its `blocks` show. Windows that could not even show the loss of the `whole` are left out. */
function measured(blank: UsualBand, blocks: number[], whole = Infinity): UsualBand {
  const band: UsualBand = { ...blank, centre: mean(blocks), samples: blocks.length * blank.block, scales: noScales() };
  if (band.lasting) band.lasting = LASTING * band.samples;
  let means = blocks.map((value) => value - band.centre);
  for (let half = 1; 2 * half * FEWEST_WINDOWS <= blocks.length; half *= 2) {
    const halves = means;
    const windows = (means = halves.slice(half).map((value, k) => (value + halves[k]) / 2));
    const [low, high] = [windows.reduce((a, b) => Math.min(a, b)), windows.reduce((a, b) => Math.max(a, b))];
    const deviation = rootMeanSquare(windows);
    if (band.scales.variance.length === 0 && TELLING * deviation >= whole) band.block *= 2;
    else
      band.scales = {
        variance: [...band.scales.variance, rounded(deviation ** 2)],
        low: [...band.scales.low, rounded(low)],
        high: [...band.scales.high, rounded(high)],
      };
    band.change = rounded(rootMeanSquare(windows.slice(2 * half).map((value, k) => value - windows[k])) ** 2 / 2);
  }
  if (!isOfLevel(band)) band.centre = rounded(band.centre);
  if (band.kind === "scatter") band.least = rounded(LEAST_GROWTH * Math.max(band.centre, WHITE_SCATTER));
  return band;
}

/** `readings` are the baseline's, in the model's layout. */
export function* calibrateBands(model: Model, readings: Sample[]): Work<UsualBand[]> {
  const [variables, calibrations] = [variablesFor(model), calibrationsOf(model)];
  const samples = withInputs(readings, variables);
  const [learning, judging] = [residualTestFor(model, variables), residualTestFor(model, variables)];
  const steps = model.states.map((): number[][] => []);
  yield* replay(learning, samples, true, () =>
    steps.forEach((list, state) => {
      const filter = learning.stepOf(state);
      if (filter && !isLevel(calibrations[state])) list.push(filter.now.slice());
    }),
  );
  // Watching soon leads to the coefficients that best predict one step, so the bands start from those.
  const refined = equationsOf(learning.refined(), variables);
  const plans = equationsOf(model, variables).flatMap((equation, state): BandPlan[] => {
    const [signal, calibration, { coefficients }] = [model.states[state], calibrations[state], refined[state]];
    const own = isLevel(calibration)
      ? [levelPlan("level", signal, state, samples)]
      : equationPlans({ ...equation, coefficients }, variables, calibration, steps[state]);
    return isCoarse(samples, state) ? own : [...own, { kind: "scatter", signal, least: 1 }];
  });
  for (const [i, held] of heldStates(model, samples).entries()) {
    if (held < 0) continue;
    plans.push({
      ...levelPlan("effort", model.controls[i], model.states.length + i, samples),
      holds: model.states[held],
    });
  }

  const usable = plans.filter(({ unit = 1, least }) => unit > 0 && least > 0 && Number.isFinite(unit + least));
  const drafts = usable.map(({ whole, least, unit = 1, ...plan }) => ({
    whole,
    blank: {
      block: BLOCK,
      unit: rounded(unit),
      least: rounded(least),
      centre: 0,
      samples: 0,
      change: 0,
      scales: noScales(),
      ...plan,
    },
  }));
  const blanks = drafts.map(({ blank }) => blank);
  const test = new BandTest({ ...model, bands: blanks }, blanks.map(startOf), NORMAL_THRESHOLD);
  const blocks = test.bands.map((band) => (band.blocks = []));
  test.follow(model, variables);
  yield* replay(judging, samples, false, (sample) => test.update(sample, judging, "rest"));
  return drafts
    .map(({ blank, whole }, i) => measured(blank, blocks[i], whole))
    .filter(({ scales, least }) => scales.variance.length > 0 && least > 0);
}

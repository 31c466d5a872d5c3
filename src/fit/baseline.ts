/** From a baseline's samples to a model document. */
import { SindyError } from "../errors";
import { findDerived } from "../library/derived";
import { parseTerm } from "../library/parse";
import type { LibrarySpec } from "../library/spec";
import { MODEL_FORMAT, type Calibration, type Equations, type Method, type Model } from "../model/document";
import { parseEquations } from "../model/text";
import { own, textsOf, variablesIn } from "../model/variables";
import { fitByStridge } from "./grid";
import { keyOf, regimeOf, withoutZeros, type Equation } from "../model/equation";
import { Recording } from "../derivative/recording";
import { spreadOf } from "../noise/colour";
import { rootMeanSquare } from "../statistics";
import { projector, type Layout, type Notice, type Sample } from "../sample";
import type { Work } from "../work";
import { cleaned } from "./cleaning";
import { crossValidate, estimate, type Estimate } from "./estimate";
import { constraintsOf, type FitOptions } from "./options";
import { remarksOn } from "./remarks";
import { StructureSearch, type Structure, type Task } from "./structure";
import { stepOf, survey, type Survey } from "./survey";

/** A typed coefficient stands unless the data put it this many standard errors away. */
const TYPED_DOUBT = 3;

export interface Lesson {
  layout: Layout;
  library: LibrarySpec;
  scheme: Method["scheme"];
  options: FitOptions;
  /** A model that came in a message with no calibration. Its equations are kept as they are. */
  given?: Equations;
}

export interface Baseline {
  model: Model;
  notices: Omit<Notice, "t">[];
  /** The model's signals, without spikes. */
  samples: Sample[];
}

function* calibrate(recording: Recording, fit: Estimate, survey: Survey): Work<Calibration> {
  const { left, whole } = yield* crossValidate(recording, fit);
  const increments = yield* recording.increments(fit.state, fit.order);
  const explained = (yield* recording.residuals(fit)).map((residual, k) => increments[k] - residual);
  return {
    sensorNoise: Math.min(fit.noise, survey.noise),
    processNoise: (fit.noise * (1 - fit.carry) * Math.sqrt(fit.colour)) / Math.sqrt(recording.step),
    carry: fit.carry,
    residual: fit.noise,
    spread: spreadOf(fit.innovations),
    colour: fit.colour,
    rateScale: rootMeanSquare(explained) / recording.step ** fit.order,
    longestStill: survey.longestStill,
    heldOut: 1 - left / whole || 0,
  };
}

/** The fit with other coefficients, whose distance from the best ones counts as uncertainty. */
function withCoefficients(fit: Equation, wanted: Record<string, number>): Equation {
  const coefficients = fit.terms.map(({ label }, j) => own(wanted, label) ?? fit.coefficients[j]);
  const bias = coefficients.map((coefficient, j) => coefficient - fit.coefficients[j]);
  return { ...fit, coefficients, covariance: fit.covariance.map((row, i) => row.map((c, j) => c + bias[i] * bias[j])) };
}

const agrees = (fit: Equation, typed: Record<string, number>) =>
  fit.terms.every(({ label }, j) => {
    const error = (own(typed, label) ?? fit.coefficients[j]) - fit.coefficients[j];
    return error * error <= TYPED_DOUBT * TYPED_DOUBT * fit.covariance[j][j];
  });

/** Leaves out the states that never moved. */
function movingPart(samples: Sample[], { states, controls }: Layout): Layout {
  const moves = (_: string, state: number) => {
    const first = samples.find(({ values }) => !Number.isNaN(values[state]))?.values[state];
    return samples.some(({ values }) => values[state] !== first && !Number.isNaN(values[state]));
  };
  const moving = states.filter(moves);
  if (moving.length > 0) return { states: moving, controls };
  throw new SindyError(
    "data",
    `${states.join(", ")} stayed constant, so there is nothing to learn. Learn while the machine runs, or choose other states.`,
  );
}

/** The first-order equations, with the coefficients that the derivative scheme's rates give their terms. */
function* fitOnRates({ recording, fits }: Structure, surveys: Survey[]): Work<Equations> {
  const { variables, samples, step } = recording;
  const pointwise = new Recording(variables, samples, { step, noise: [], pointwise: true });
  const refits: Equation[] = [];
  for (const fit of fits) if (fit.order === 1) refits.push(yield* estimate(pointwise, fit, surveys[fit.state].floor));
  return regimeOf(refits, variables).equations;
}

/** Throws if the user's terms or equations do not fit the signals, which is better known before learning than after. */
export function checkLesson({ layout, library, options }: Lesson): void {
  constraintsOf(options, layout);
  parseEquations(options.equations ?? "", layout);
  for (const term of library.terms) parseTerm(term, variablesIn([term], layout).names);
}

export function* learnBaseline(raw: Sample[], lesson: Lesson): Work<Baseline> {
  const { options, library, scheme } = lesson;
  const all = yield* cleaned(raw, lesson.layout);
  const layout = lesson.given ? lesson.layout : movingPart(all, lesson.layout);
  const samples = all.map(projector(lesson.layout, layout));
  const signals = [...layout.states, ...layout.controls];
  const surveys = yield* survey(samples, layout);
  const method: Method = { scheme, selection: options.selection, ...constraintsOf(options, layout) };
  const typed = lesson.given ?? parseEquations(options.equations ?? "", layout);

  // The paper's selections settle the equations on rates, and the weak form then only calibrates them.
  let settled: Equations = lesson.given ?? {};
  let { degree } = library;
  if (!lesson.given && options.selection !== "auto") {
    const { selection } = options;
    const stridge = yield* fitByStridge(samples, { ...options, ...method, selection, layout, library });
    [settled, method.alpha, method.gamma, degree] = [stridge.equations, stridge.alpha, stridge.gamma, stridge.degree];
  }
  const given = { ...settled, ...typed };
  const derived = findDerived([...library.terms, ...Object.values(method.required).flat(), ...textsOf(given)], layout);
  const idle = [...signals.keys()].filter((i) => !(surveys[i].range[0] < surveys[i].range[1]));
  const task: Task = { layout, library, method, step: stepOf(samples), surveys, idle, given, derived };
  const structure = yield* new StructureSearch(task, samples).run();
  const { recording, fits } = structure;
  if (!lesson.given && options.selection === "auto" && scheme !== "auto")
    settled = yield* fitOnRates(structure, surveys);

  const refitted: string[] = [];
  const equations = fits.map((fit) => {
    const key = keyOf(fit, recording.variables);
    const known = lesson.given ? undefined : own(typed, key);
    if (!known) return withCoefficients(fit, own(settled, key) ?? {});
    if (agrees(fit, known)) return withCoefficients(fit, known);
    refitted.push(layout.states[fit.state]);
    return fit;
  });
  const calibration: [string, Calibration][] = [];
  for (const fit of fits) calibration.push([signals[fit.state], yield* calibrate(recording, fit, surveys[fit.state])]);

  const model: Model = {
    format: MODEL_FORMAT,
    states: layout.states,
    controls: layout.controls,
    ...regimeOf(equations.map(withoutZeros), recording.variables),
    from: samples[samples.length - 1].t,
    step: recording.step,
    samples: samples.length,
    library: degree === undefined ? library : { ...library, degree },
    method,
    ranges: Object.fromEntries(signals.map((name, i) => [name, surveys[i].range])),
    calibration: Object.fromEntries(calibration),
    memory: [],
  };
  const constant = lesson.layout.states.filter((state) => !layout.states.includes(state));
  return { model, samples, notices: yield* remarksOn(model, structure, { constant, refitted }) };
}

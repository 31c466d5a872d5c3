/** From a baseline's samples to a model document. */
import { ratePoints, rateRows } from "../derivative/pointwise";
import type { LibrarySpec } from "../library/spec";
import { wireOnly, withFeatures, type WireFeatures } from "../library/supplied";
import { MODEL_FORMAT, type Equations, type Formulas, type Method, type Model, type Scheme } from "../model/document";
import { equationKey, regimeOf, withoutZeros, type Equation } from "../model/equation";
import { roughHorizon } from "../model/horizon";
import { parseEquations } from "../model/text";
import { own } from "../own";
import { Table } from "../regression/table";
import { projector, signalsOf, type Layout, type Notice, type Sample } from "../sample";
import type { Work } from "../work";
import { cleaned } from "./cleaning";
import { agrees, factsOf, withCoefficients } from "./describe";
import { fitByStridge } from "./grid";
import { constraintsOf, type FitOptions } from "./options";
import { remarksOn } from "./remarks";
import { movingPart, withFoundControls, withHeldControls } from "./roles";
import { findStructure, type Structure } from "./structure";
import { survey } from "./survey";

export interface Lesson extends Pick<WireFeatures, "withheld"> {
  layout: Layout;
  library: LibrarySpec;
  scheme: Scheme;
  options: FitOptions;
  /** A model that came in a message with no calibration. Its equations are kept as they are. */
  given?: Formulas;
  /** Whether nobody has said which signals are controls, so that the samples must. */
  findsControls?: boolean;
}

export interface Baseline {
  model: Model;
  notices: Omit<Notice, "t">[];
}

/** The first-order equations, with the coefficients that the derivative scheme's rates give their terms. */
function* fitOnRates({ recording, fits }: Structure): Work<Equations> {
  const { variables, samples } = recording;
  const points = yield* ratePoints(samples, variables);
  const refits: Equation[] = [];
  for (const fit of fits.filter(({ order, terms }) => order === 1 && terms.length < points.length)) {
    const table = yield* Table.of(rateRows(points, fit.terms));
    const coefficients = table.solve([...fit.terms.keys()], table.columns[fit.terms.length + fit.state]).coefficients();
    refits.push({ ...fit, coefficients });
  }
  return regimeOf(refits, variables).equations;
}

/** The equations that the user typed. A feature that a flow adds may stand in them as a control does. */
function typedEquations({ equations = "" }: FitOptions, layout: Layout, features: readonly string[]): Equations {
  return parseEquations(equations, {
    ...layout,
    controls: [...layout.controls, ...wireOnly(features, signalsOf(layout))],
  });
}

/** Throws if the user's constraints or equations do not fit the signals, which is better known before learning than after. */
export function checkLesson({ layout, options }: Lesson, features: readonly string[]): void {
  constraintsOf(options, layout, features);
  typedEquations(options, layout, features);
}

export function* learnBaseline(raw: Sample[], lesson: Lesson): Work<Baseline> {
  const { options, library, scheme, withheld } = lesson;
  const roles = lesson.findsControls ? withFoundControls(raw, lesson.layout) : lesson.layout;
  const assigned = roles === lesson.layout ? raw : withHeldControls(raw.map(projector(lesson.layout, roles)), roles);
  const supplied = withFeatures(assigned, signalsOf(roles));
  const features = [...new Set([...supplied.features, ...(lesson.given?.features ?? [])])];
  const all = yield* cleaned(supplied.samples, roles);
  const layout = lesson.given ? roles : movingPart(all, roles);
  const samples = all.map(projector(roles, layout));
  const surveys = yield* survey(samples, layout);
  const method: Method = { scheme, selection: options.selection, ...constraintsOf(options, layout, features) };
  const typed = lesson.given?.equations ?? typedEquations(options, layout, features);

  // The paper's selections settle the equations on rates, and the weak form then only calibrates them.
  let settled = lesson.given?.equations ?? {};
  let { degree } = library;
  if (!lesson.given && options.selection !== "auto") {
    const { selection } = options;
    const chosen = yield* fitByStridge(samples, {
      ...options,
      ...method,
      selection,
      layout,
      library,
      features,
      withheld,
    });
    [settled, method.alpha, method.gamma, degree] = [chosen.equations, chosen.alpha, chosen.gamma, chosen.degree];
  }
  const task = { layout, library, method, surveys, given: { ...settled, ...typed }, features, withheld };
  const structure = yield* findStructure(task, samples);
  const { recording, fits } = structure;
  if (!lesson.given && options.selection === "auto" && scheme !== "auto") settled = yield* fitOnRates(structure);

  const refitted: string[] = [];
  const equations = fits.map((fit) => {
    const key = equationKey(fit, recording.variables);
    const known = lesson.given ? undefined : own(typed, key);
    const run = structure.predictive.get(fit.state)?.coefficients.map((c, j) => [fit.terms[j].label, c]);
    if (!known) return withCoefficients(fit, run ? Object.fromEntries(run) : (own(settled, key) ?? {}));
    if (agrees(fit, known)) return withCoefficients(fit, known);
    refitted.push(layout.states[fit.state]);
    return fit;
  });

  const model: Model = {
    format: MODEL_FORMAT,
    states: layout.states,
    controls: layout.controls,
    ...regimeOf(equations.map(withoutZeros), recording.variables),
    ...(yield* factsOf(structure, surveys)),
    library: degree === undefined ? library : { ...library, degree },
    method,
    memory: [],
  };
  model.horizon = roughHorizon(model);
  const constant = roles.states.filter((state) => !layout.states.includes(state));
  const controls = roles.controls.slice(lesson.layout.controls.length);
  return { model, notices: yield* remarksOn(model, structure, { constant, controls, refitted }) };
}

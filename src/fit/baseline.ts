/** From a baseline's samples to a model document. */
import { ratePoints, rateRows } from "../derivative/pointwise";
import { isPeriodic } from "../library/angles";
import type { LibrarySpec } from "../library/spec";
import { wireOnly, type WireFeatures } from "../library/supplied";
import { MODEL_FORMAT, type Equations, type Formulas, type Method, type Model, type Scheme } from "../model/document";
import { equationKey, regimeOf, withoutZeros, type Equation } from "../model/equation";
import { roughHorizon } from "../model/horizon";
import { parseEquations } from "../model/text";
import { own } from "../own";
import { Table } from "../regression/table";
import { holder, projector, signalsOf, type Layout, type Notice, type Sample } from "../sample";
import { turnsOf, type Travel } from "../travel";
import type { Work } from "../work";
import { agrees, factsOf, leapsOf, withCoefficients } from "./describe";
import { TooFewSteps } from "./estimate";
import { fitByStridge } from "./grid";
import { prepare } from "./material";
import { constraintsOf, type FitOptions } from "./options";
import { remarksOn } from "./remarks";
import { deadStates, drivingStates, setControls, setStates, withAsControls } from "./roles";
import { findStructure, sketch, type Structure } from "./structure";
import { stopsBorneOut } from "./travel";
import type { Workspace } from "./workspace";

export interface Lesson extends Pick<WireFeatures, "withheld"> {
  layout: Layout;
  library: LibrarySpec;
  scheme: Scheme;
  options: FitOptions;
  /** A model that came in a message with no calibration. Its equations are kept as they are. */
  given?: Formulas & Travel;
  /** Whether nobody has said which signals are states, so that some may prove to be controls. */
  findsControls?: boolean;
  /** Whether the layout's controls are only guesses, to be kept where they have an effect. */
  guessed?: boolean;
  /** Whether nobody has named the states, so that one which never moves is no loss. */
  isChosen?: boolean;
}

export interface Baseline {
  model: Model;
  notices: Omit<Notice, "t">[];
  /** Whether a signal that may yet prove to be an input has not moved enough to tell. */
  hasIdle: boolean;
  /** What it was learned from, cleaned and in its layout. */
  samples: Sample[];
}

/** Samples as they came, in a model's layout. */
export function inLayoutOf(model: Model, raw: Sample[], from: Layout): Sample[] {
  const project = projector(from, model);
  const hold = holder(model, undefined, model.controls.filter((name) => from.controls.includes(name)).length);
  return raw.flatMap((sample) => hold(project(sample)) ?? []);
}

interface SearchOutcome {
  space: Workspace;
  structure: Structure;
  roles: Layout;
  /** The equations that are settled on rates or were sent in, and those that the user typed. */
  settled: Equations;
  typed: Equations;
  degree?: number;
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

/** The roles to start from. Equations that are fitted to rates take every reading as it is. */
function rolesIn(raw: Sample[], lesson: Lesson): Layout & Travel {
  const { layout, options, given, guessed, findsControls } = lesson;
  const known = guessed ? { ...layout, controls: setControls(raw, layout) } : layout;
  const found = findsControls ? withAsControls(known, setStates(raw, layout)) : known;
  const dead = given ? [] : deadStates(raw, layout);
  const living = found.states.filter((state) => !dead.includes(state));
  const roles = living.length > 0 ? { ...found, states: living } : found;
  if (given) return { ...roles, stops: given.stops ?? {}, wraps: given.wraps ?? {} };
  return options.selection === "auto" && lesson.scheme === "auto" ? roles : { ...roles, stops: {}, wraps: {} };
}

/** A first equation for each state, and what was settled on the way. */
function* begin(raw: Sample[], lesson: Lesson, roles: Layout & Travel) {
  const { options, library, scheme, withheld } = lesson;
  const material = yield* prepare(raw, { from: lesson.layout, roles, keepsAll: lesson.given !== undefined });
  const { layout, samples, surveys } = material;
  const features = [...new Set([...material.features, ...(lesson.given?.features ?? [])])];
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
  return { space: yield* sketch(task, samples), settled, typed, degree };
}

/** The structure, found again for as long as it shows that the roles were wrong. */
function* search(
  raw: Sample[],
  lesson: Lesson,
  roles: Layout & Travel,
  findsDrivers = lesson.findsControls,
): Work<SearchOutcome> {
  const begun = yield* begin(raw, lesson, roles);
  const { space } = begun;
  // What the user has written may take an angle as it reads.
  const turns = turnsOf(space.task.layout);
  const isRead = space.fits.some(({ terms }) => terms.some((term) => !isPeriodic(term, turns)));
  if (isRead && !roles.wraps) return yield* search(raw, lesson, { ...roles, wraps: {} });
  const revised = findsDrivers ? withAsControls(roles, yield* drivingStates(space)) : roles;
  if (revised !== roles) return yield* search(raw, lesson, revised, false);
  const structure = yield* findStructure(space);
  const stops = roles.stops ?? (yield* stopsBorneOut(structure.recording, structure.fits));
  if (JSON.stringify(stops) === JSON.stringify(space.task.layout.stops)) return { ...begun, structure, roles };
  return yield* search(raw, lesson, { ...roles, stops }, false);
}

/** Where a state leaves too few steps, the others are learned without the one that reports least. */
function* searchAmongReporting(raw: Sample[], lesson: Lesson, roles: Layout & Travel): Work<SearchOutcome> {
  try {
    return yield* search(raw, lesson, roles);
  } catch (error) {
    if (!(error instanceof TooFewSteps) || lesson.given || roles.states.length < 2) throw error;
    const readingsOf = (state: string) => {
      const place = lesson.layout.states.indexOf(state);
      return raw.filter(({ values }) => !Number.isNaN(values[place])).length;
    };
    const seldom = roles.states.reduce(
      (least, state) => (readingsOf(state) < readingsOf(least) ? state : least),
      error.state,
    );
    return yield* searchAmongReporting(raw, lesson, {
      ...roles,
      states: roles.states.filter((state) => state !== seldom),
    });
  }
}

export function* learnBaseline(raw: Sample[], lesson: Lesson): Work<Baseline> {
  const { options, library, scheme, guessed } = lesson;
  const found = yield* searchAmongReporting(raw, lesson, rolesIn(raw, lesson));
  const { structure, roles, typed, degree } = found;
  const { layout, method, surveys } = found.space.task;
  const { recording, fits } = structure;
  const isOnRates = !lesson.given && options.selection === "auto" && scheme !== "auto";
  const settled = isOnRates ? yield* fitOnRates(structure) : found.settled;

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

  const { variables } = recording;
  const used = fits.flatMap(({ terms }) =>
    terms.flatMap(({ uses }) => uses.map((i) => variables.names[variables.source(i)])),
  );
  const controls = layout.controls.filter(
    (name) => !guessed || !lesson.layout.controls.includes(name) || used.includes(name),
  );
  const facts = yield* factsOf(structure, surveys);
  const { states, stops = {}, wraps = {} } = layout;
  const constant = roles.states.filter((state) => !states.includes(state));
  const dead = lesson.layout.states.filter((state) => !signalsOf(roles).includes(state));
  const unwatched = [...dead, ...(lesson.isChosen ? [] : constant)];
  const model: Model = {
    format: MODEL_FORMAT,
    states,
    controls,
    ...regimeOf(equations.map(withoutZeros), recording.variables),
    ...facts,
    ranges: Object.fromEntries([...states, ...controls].map((name) => [name, facts.ranges[name]])),
    ...(controls.length > 0 && { leaps: leapsOf(recording, controls) }),
    ...(Object.keys(stops).length > 0 && { stops }),
    ...(Object.keys(wraps).length > 0 && { wraps }),
    ...(unwatched.length > 0 && { unwatched }),
    library: degree === undefined ? library : { ...library, degree },
    method,
    memory: [],
  };
  model.horizon = roughHorizon(model);
  const unmarked = controls.filter((name) => guessed || !lesson.layout.controls.includes(name));
  const asked = [...Object.values(method.required).flat(), ...Object.values(typed).flatMap(Object.keys)];
  const notices = yield* remarksOn(model, structure, { constant, dead, controls: unmarked, refitted, asked });
  return {
    model,
    notices,
    samples: recording.samples
      .map(projector(layout, model))
      .map((sample) => ({ ...sample, values: sample.values.slice(0, signalsOf(model).length) })),
    hasIdle: constant.length > 0 || lesson.layout.controls.some((name) => !roles.controls.includes(name)),
  };
}

/** Chooses the predictions that are to watch a model's states, on its own baseline, and sets their limits. */
import { heldStates } from "../fit/feedback";
import { isActuator } from "../fit/roles";
import { calibrationsOf, gradeOf, isLevel } from "../model/calibration";
import type { Model } from "../model/document";
import type { Reference, RowSpec } from "../model/reference";
import { own } from "../own";
import { LeastSquares } from "../regression/least-squares";
import { signalsOf, type Sample } from "../sample";
import { mean, standardDeviation } from "../statistics";
import type { Work } from "../work";
import { BaselineReplay } from "./baseline-replay";
import { BLOCKS, blockStart, calibrate, fitBlocks, type BlockFit, type Calibrated, type ChartPlan } from "./held-out";
import { MARGINS, plainMarginAmong, PRODUCT_MARGIN } from "./limits";
import { RecentModel } from "./recent-model";
import { blockFor, columnsUsing, equationShape } from "./rows";

/** A signal is predicted from at most this many others. Beyond that, those are taken that explain most of it. */
const MOST_INPUTS = 10;
const SCREENING_ROWS = 1000;
/** Squares of the inputs must cut the held-out squares to this share. */
const CURVE_GAIN = 0.85;
/** A signal whose noise is this share of its standard deviation has a plain level, as has a machine's only signal. */
const MOSTLY_NOISE = 0.6;
/** A further prediction is a further source of false alarms, so it must show a control this many times as clearly. */
const CLEARER = 2;
/**
 * The smallest changes that matter: of a reading, in deviations of its noise; of a scatter; and of an equation's movement
 * and of its gains. Less than that on an exact equation is left to the sums and to the notice of drift.
 */
const LEAST = { offset: 0.5, scatter: 0.7, exact: { movement: 0.08, gain: 0.08 }, other: { movement: 1, gain: 0.15 } };

export interface PredictorChoice {
  reference: Reference;
  /** For each predictor, the sums of each block. */
  calibrated: Calibrated[];
}

function scalesOf(model: Model, readings: Sample[]): Reference["scales"] {
  const entries = signalsOf(model).map((name, place): [string, [number, number]] => {
    const [low, high] = own(model.ranges, name) ?? [-Infinity, Infinity];
    const values = readings.map(({ values }) => values[place]).filter((value) => value >= low && value <= high);
    return [name, [mean(values), standardDeviation(values)]];
  });
  return Object.fromEntries(entries.filter(([, [, deviation]]) => deviation > 0 && deviation < Infinity));
}

class Chooser {
  constructor(
    private readonly model: Model,
    private readonly scales: Reference["scales"],
    private readonly replay: BaselineReplay,
  ) {}

  private readingsOf(signal: string): number[] {
    const place = signalsOf(this.model).indexOf(signal);
    return this.replay.observations.map(({ sample }) => sample.values[place]);
  }

  /** Forward selection on the plain readings. */
  private screened(signal: string, candidates: string[]): string[] {
    if (candidates.length <= MOST_INPUTS) return candidates;
    const stride = Math.ceil(this.replay.observations.length / SCREENING_ROWS);
    const columnOf = (name: string) =>
      Float64Array.from(
        this.readingsOf(name).filter((_, k) => k % stride === 0),
        (value) => value - this.scales[name][0] || 0,
      );
    const target = columnOf(signal);
    const columns = new Map(candidates.map((name) => [name, columnOf(name)]));
    const chosen = new Map<string, Float64Array>();
    while (chosen.size < MOST_INPUTS) {
      const fit = new LeastSquares([...chosen.values()], target);
      const gains = [...columns].map(([name, column]) => ({ name, column, gain: fit.gain(column) }));
      const best = gains.reduce((a, b) => (b.gain > a.gain ? b : a));
      chosen.set(best.name, best.column);
      columns.delete(best.name);
    }
    return candidates.filter((name) => chosen.has(name));
  }

  /** A sensor that mostly repeats its reading has a scatter that only tells how near it is to its next digit. */
  private scatterPlans(signal: string, margin: number): ChartPlan[] {
    const readings = this.readingsOf(signal);
    const isCoarse = 2 * readings.filter((value, k) => value === readings[k - 1]).length > readings.length;
    return isCoarse ? [] : [{ kind: "scatter", columns: [], margin, least: LEAST.scatter }];
  }

  private *straightOrCurved(shape: RowSpec): Work<BlockFit | undefined> {
    const bent = { ...shape, curved: true };
    const straight = yield* fitBlocks(shape, this.replay.rowsOf(shape));
    const curved = straight && shape.inputs.length > 0 ? yield* fitBlocks(bent, this.replay.rowsOf(bent)) : undefined;
    return straight && curved && curved.loss < CURVE_GAIN * straight.loss ? curved : straight;
  }

  private *fromSignals(target: Pick<RowSpec, "signal" | "holds">, candidates: string[]): Work<Calibrated | undefined> {
    const { model, scales } = this;
    const { signal, holds } = target;
    const inputs = this.screened(signal, candidates);
    const fit = yield* this.straightOrCurved({ ...target, inputs });
    if (!fit) return undefined;
    const noise = (own(model.calibration, signal)?.sensorNoise ?? 0) / scales[signal][1];
    const isPlain = inputs.length === 0 && (noise > MOSTLY_NOISE || signalsOf(model).length === 1);
    const margin = !isPlain
      ? MARGINS.fitted
      : holds === undefined
        ? plainMarginAmong(model.states.length)
        : MARGINS.equation;
    const plans: ChartPlan[] = [{ kind: "mean", columns: [], margin, least: LEAST.offset * noise }];
    if (holds === undefined) plans.push(...this.scatterPlans(signal, PRODUCT_MARGIN * margin));
    return yield* calibrate(fit, plans, 1, 0);
  }

  /** A prediction from each of these sets of signals, first the one that would show the smallest offset. */
  *fromSets(target: Pick<RowSpec, "signal" | "holds">, sets: string[][]): Work<(Calibrated | undefined)[]> {
    if (!own(this.scales, target.signal)) return [];
    const usable = sets.map((set) => set.filter((name) => name !== target.signal && own(this.scales, name)));
    const found: Calibrated[] = [];
    for (const inputs of new Map(usable.map((set) => [JSON.stringify(set), set])).values()) {
      const calibrated = yield* this.fromSignals(target, inputs);
      if (calibrated) found.push(calibrated);
    }
    const offsetOf = ({ spec: { charts }, errorSize }: Calibrated) =>
      errorSize * (charts[0].limits[1] ?? charts[0].limits[0]);
    return found.length > 0 ? found.sort((a, b) => offsetOf(a) - offsetOf(b)) : [yield* this.fromSignals(target, [])];
  }

  /** An ARX model. Under feedback a weak control leaves the state where it was, and only each step's push shows it. */
  *fromLastSample(signal: string, actuators: string[]): Work<Calibrated | undefined> {
    const { model, scales } = this;
    const others = signalsOf(model).filter((name) => name !== signal && own(scales, name));
    if (!own(scales, signal) || !others.some((name) => model.controls.includes(name))) return undefined;
    const shape = { signal, inputs: [...this.screened(signal, others), signal], stepwise: true };
    const fit = yield* this.straightOrCurved(shape);
    if (!fit) return undefined;
    const noise = (own(model.calibration, signal)?.sensorNoise ?? 0) / scales[signal][1];
    const plans: ChartPlan[] = [{ kind: "mean", columns: [], margin: MARGINS.step, least: 0 }];
    for (const control of actuators.filter((name) => shape.inputs.includes(name))) {
      const columns = columnsUsing(fit.shape, control, model);
      plans.push({ kind: "gain", signal: control, columns, margin: MARGINS.step, least: LEAST.other.gain });
    }
    return yield* calibrate(fit, plans, 1, noise);
  }

  /** It shows a changed gain soonest, as it knows the state's own past. */
  *fromEquation(shape: RowSpec): Work<Calibrated | undefined> {
    const { model, replay } = this;
    const grade = gradeOf(model, shape.signal);
    const isExact = grade === "exact";
    const margin = isExact ? MARGINS.plain : grade === "rough" ? MARGINS.equation : MARGINS.fitted;
    const least = isExact ? LEAST.exact : LEAST.other;
    const isUsed = (signal: string) => columnsUsing(shape, signal, model).length > 0;
    if (grade === "rough" && !model.controls.some(isUsed)) return undefined;
    const fit = yield* fitBlocks(shape, replay.rowsOf(shape), !isExact);
    if (!fit) return undefined;
    const { whole } = fit;
    const movement = Math.sqrt(Math.max(0, whole.product(whole.width, whole.width) - fit.loss) / whole.product(0, 0));
    const plans: ChartPlan[] = [{ kind: "mean", columns: [], margin, least: least.movement * movement }];
    // The terms of a rough equation mean too little for their gains to be watched one by one.
    for (const signal of grade === "rough" ? [] : signalsOf(model).filter(isUsed)) {
      const columns = columnsUsing(shape, signal, model);
      plans.push({
        kind: "gain",
        signal,
        columns,
        margin: isExact ? margin : PRODUCT_MARGIN * margin,
        least: least.gain,
      });
    }
    if (isExact) plans.push(...this.scatterPlans(shape.signal, margin));
    return yield* calibrate(fit, plans, blockFor(shape, model), own(model.calibration, shape.signal)?.residual ?? 0);
  }
}

/** How far a control's usual swing moves a prediction, as a multiple of the tightest limit on its errors. */
function visibilityOf(control: string, found: Calibrated | undefined, model: Model): number {
  if (!found) return 0;
  const { spec, errorSize } = found;
  const { learned, fit } = new RecentModel(spec);
  const columns = columnsUsing(spec, control, model);
  const part = fit.coefficients.map((coefficient, j) => (columns.includes(j) ? coefficient : 0));
  const effect = Math.sqrt(learned.withTargets(part).variation(learned.width) / learned.product(0, 0));
  const gain = spec.charts.find(({ signal }) => signal === control);
  return Math.max(
    effect / (errorSize * Math.min(...spec.charts[0].limits)),
    gain ? gain.unit / Math.min(...gain.limits) : 0,
  );
}

/** `readings` are the baseline's, in the model's layout. Its equations describe those whose times are in `fitted`. */
export function* choosePredictors(
  model: Model,
  readings: Sample[],
  fitted: ReadonlySet<number>,
): Work<PredictorChoice> {
  const { states, controls } = model;
  const scales = scalesOf(model, readings);
  const shapes = states.map((state) => equationShape(model, state));
  const replay = new BaselineReplay(model, scales, shapes);
  yield* replay.run(readings, fitted);
  const chooser = new Chooser(model, scales, replay);
  // A state that is held at one set point shows no dynamics, and a fault shows in the control instead.
  const calibrations = calibrationsOf(model);
  const held = heldStates(model, readings).map((state) =>
    state >= 0 && isLevel(calibrations[state]) ? states[state] : undefined,
  );
  const set = controls.filter((_, i) => isActuator(readings, states.length + i));
  const actuators = set.length > 0 ? set : controls;
  const candidates: (Calibrated | undefined)[] = [];
  for (const shape of shapes) {
    const { signal } = shape;
    const grade = gradeOf(model, signal);
    // A control that answers a state's every move would only give the controller's law.
    const sets = [signalsOf(model), controls].map((set) =>
      set.filter((name) => held[controls.indexOf(name)] !== signal),
    );
    const [bySignals, runnerUp] = grade === "exact" ? [] : yield* chooser.fromSets({ signal }, sets);
    const byEquation = yield* chooser.fromEquation(shape);
    const bySteps = grade === "rough" ? yield* chooser.fromLastSample(signal, actuators) : undefined;
    const chosen = [bySignals];
    const showsMore = (found: Calibrated | undefined, times: number, least: number) =>
      actuators.some((name) => {
        const best = Math.max(...chosen.map((each) => visibilityOf(name, each, model)));
        return visibilityOf(name, found, model) > Math.max(least, times * best);
      });
    if (showsMore(bySteps, 1, 1)) chosen.push(bySteps);
    // Where other states explain this one, they may hide what the controls do to all of them.
    if (showsMore(runnerUp, CLEARER, 1)) chosen.push(runnerUp);
    if (grade !== "rough" || showsMore(byEquation, CLEARER, 0)) chosen.push(byEquation);
    candidates.push(...chosen);
  }
  const loads = controls.filter((_, i) => held[i] === undefined);
  for (const [i, holds] of held.entries())
    if (holds !== undefined) candidates.push(...(yield* chooser.fromSets({ signal: controls[i], holds }, [loads])));

  const calibrated = candidates.filter((found) => found !== undefined);
  const used = calibrated.flatMap(({ spec }) => (spec.terms ? [] : [spec.signal, ...spec.inputs]));
  const isTrusted = (state: string, i: number) =>
    gradeOf(model, state) === "exact" || (gradeOf(model, state) === "approximate" && !replay.surprised[i]);
  const odd = calibrated.find(({ spec, oddBlock }) => !spec.terms && oddBlock !== undefined);
  const middle = odd && readings[blockStart(Math.min((odd.oddBlock ?? 0) + 1 / 2, BLOCKS), readings.length)];
  const effectOf = (name: string) => Math.max(0, ...calibrated.map((each) => visibilityOf(name, each, model)));
  const mainControl = actuators.toSorted((a, b) => effectOf(b) - effectOf(a)).at(0);
  const reference: Reference = {
    scales: Object.fromEntries(Object.entries(scales).filter(([name]) => used.includes(name))),
    predictors: calibrated.map(({ spec }) => spec),
    trusted: states.filter(isTrusted),
    ...(mainControl !== undefined && { mainControl }),
    ...(odd && middle && { unsteady: { signal: odd.spec.signal, t: middle.t } }),
  };
  return { reference, calibrated };
}

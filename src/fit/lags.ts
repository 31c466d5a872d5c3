/** Finds how late, and how sluggishly, a control reaches one equation. */
import type { Recording } from "../derivative/recording";
import { derivedName, type DerivedInput, type Route } from "../library/derived";
import { InputPath } from "../library/route";
import type { Term } from "../library/term";
import { LeastSquares } from "../regression/least-squares";
import type { Work } from "../work";
import type { CandidatePool } from "./candidates";
import { misfitOn, type Estimate } from "./estimate";
import { FEW_LINEAR } from "./offer";
import { BASELINE_TO_LAG, ROUTE_PRICE } from "./routes";

/** In units of χ²: what a better value for a lag or a dead time must gain. */
const REVISION_PRICE = 3;
/** The first trials are this factor apart; the search then halves its stride down to the finest. */
const COARSE = 3;
const FINEST = 0.004;
/** The usual step is known to about this share on a jittery clock, and to the second on an even one. */
const JITTER = 0.01;
const ROUNDING = 1e-4;

interface InputTiming {
  lag: number;
  delay: number;
}

const routeOf = ({ lag, delay }: InputTiming): Route => ({
  delay,
  stores: lag > 0 ? [{ kind: "lag", time: lag }] : [],
});

/** The control in the given form, as its mean over the step that ends at each sample. */
function levelsOf({ samples }: Recording, control: number, form: InputTiming): Float64Array {
  const path = new InputPath(routeOf(form));
  return Float64Array.from(samples, ({ t, values, gap }, k) => {
    const before = path.value;
    path.advance(samples[k - 1]?.t ?? NaN, t, values[control], gap === true);
    return form.lag > 0 && k > 0 ? (before + path.value) / 2 : path.value;
  });
}

/** A term's integrals by the midpoint rule, with `levels` for the variables in `slots`. */
function columnWith(recording: Recording, fit: Estimate, term: Term, slots: number[], levels: Float64Array) {
  const { values, samples, depth, step, variables } = recording;
  const point = new Float64Array(variables.names.length);
  const column = new Float64Array(recording.length);
  for (let k = 1; k < column.length; k++) {
    if (depth[k] < 2) continue;
    const span = samples[k].t - samples[k - 1].t;
    for (const i of term.uses) {
      const source = i < variables.firstRate ? i : variables.source(i);
      const [from, to] = [values[k - 1][source], values[k][source]];
      const isHeld = source >= variables.layout.states.length && source < variables.firstInput;
      point[i] = slots.includes(i) ? levels[k] : source !== i ? (to - from) / span : isHeld ? from : (from + to) / 2;
    }
    column[k] = span * term.value(point);
  }
  return fit.order === 1 ? column : column.map((value, k) => (step * (value + (column[k - 1] ?? 0))) / 2);
}

/** The best form of a control for one equation, or undefined where the data call for neither lag nor dead time. */
export function* findLag(
  recording: Recording,
  pool: CandidatePool,
  fit: Estimate,
  control: number,
): Work<DerivedInput | undefined> {
  const { variables, samples, step } = recording;
  const { whitening } = fit;
  const slots = [...variables.names.keys()].filter((i) => variables.source(i) === control);
  const isDriven = (term: Term) => term.uses.some((i) => slots.includes(i));
  const linear = pool.candidates(fit, 1);
  const direct = linear.filter((term) => term.uses.length === 1 && term.uses[0] === control).slice(0, 1);
  if (direct.length === 0) return undefined;
  const driven = [...direct, ...fit.terms.filter((term) => isDriven(term) && term.degree > 1)];
  const beside = [...new Set([...fit.terms, ...(linear.length <= FEW_LINEAR ? linear : [])])];
  const fixed = yield* recording.integrals(
    beside.filter((term) => !isDriven(term)),
    fit,
  );
  const others = fixed.map((column) => whitening.apply(column));
  const target = whitening.apply(yield* recording.increments(fit));

  const longest = (recording.length * step) / BASELINE_TO_LAG;
  const costs = new Map<string, number>();
  const costOf = function* (form: InputTiming): Work<number> {
    const { lag, delay } = form;
    if (delay < 0 || lag + delay > longest || (lag !== 0 && lag < step / 2)) return Infinity;
    const known = costs.get(`${lag} ${delay}`);
    if (known !== undefined) return known;
    const levels = levelsOf(recording, control, form);
    // What the control did before the baseline is unknown, so the start is fitted freely.
    const start = Float64Array.from(samples, ({ t }) =>
      t - samples[0].t <= delay + step ? 1 : Math.exp((samples[0].t + delay - t) / lag),
    );
    const trial = [start, ...driven.map((term) => columnWith(recording, fit, term, slots, levels))];
    const { squares } = new LeastSquares([...others, ...trial.map((column) => whitening.apply(column))], target);
    const price = ROUTE_PRICE * (Math.sign(lag) + Math.sign(delay));
    const cost = misfitOn(fit, squares) + price;
    costs.set(`${lag} ${delay}`, cost);
    yield;
    return cost;
  };
  const cheapest = function* (forms: InputTiming[]): Work<InputTiming> {
    let best = forms[0];
    for (const form of forms) if ((yield* costOf(form)) < (yield* costOf(best))) best = form;
    return best;
  };
  // Times are rounded in steps, so that the clock's unit does not matter; a jittery step counts as the round one.
  const jitter = Math.min(JITTER, Math.abs((samples[2].t - samples[1].t) / step - 1) + ROUNDING);
  const unit = Math.abs(Number(step.toPrecision(2)) / step - 1) < jitter ? Number(step.toPrecision(2)) : step;
  const inSeconds = (steps: number) => Number((steps * unit).toPrecision(4));
  const inSteps = (seconds: number) => inSeconds(Math.round(seconds / unit));

  const plain = { lag: 0, delay: 0 };
  const known = variables.inputs.flatMap((input) => {
    if (input.kind !== "input" || input.control !== variables.names[control]) return [];
    const timing = { lag: input.stores[0]?.time ?? 0, delay: input.delay };
    return derivedName({ ...input, ...routeOf(timing), limits: undefined, timing: undefined }) === derivedName(input)
      ? timing
      : [];
  });
  const trials: InputTiming[] = [...known];
  for (let time = step; time <= longest; time *= COARSE) {
    trials.push({ lag: time, delay: 0 }, { lag: 0, delay: inSteps(time) });
  }
  if (trials.length === 0) return undefined;
  let best = yield* cheapest(trials);
  if ((yield* costOf(best)) > (yield* costOf(plain)) + ROUTE_PRICE / 2) return undefined;

  for (let stride = 0.5; stride > FINEST;) {
    const { lag, delay } = best;
    const shift = stride * (lag + delay);
    const tick = Math.max(shift, step);
    const next = yield* cheapest([
      best,
      { lag: lag + delay, delay: 0 },
      { lag: 0, delay: inSteps(lag + delay) },
      ...[1, -1].flatMap((sign) => [
        { lag: lag + sign * shift, delay },
        { lag, delay: inSteps(delay + sign * tick) },
        { lag: lag + delay - inSteps(delay + sign * tick), delay: inSteps(delay + sign * tick) },
      ]),
    ]);
    if (next === best) stride /= 2;
    best = next;
  }

  // A form that is already in use, or a round number, reads better.
  const rounded = (digits: number) => ({
    lag: inSeconds(Number((best.lag / unit).toPrecision(digits))),
    delay: best.delay,
  });
  const limit = (yield* costOf(best)) + REVISION_PRICE;
  if ((yield* costOf(plain)) <= limit) return undefined;
  let chosen = rounded(3);
  for (const form of [rounded(2), ...known]) if ((yield* costOf(form)) <= limit) chosen = form;
  return { kind: "input", control: variables.names[control], ...routeOf(chosen) };
}

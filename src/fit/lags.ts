/** Finds how late, and how sluggishly, a control reaches one equation. */
import { derivedName, type DerivedInput, type Route } from "../library/derived";
import type { Term } from "../library/term";
import { Variables } from "../library/variables";
import { LeastSquares } from "../regression/least-squares";
import type { Work } from "../work";
import { misfitOn, type Estimate } from "./estimate";
import { FEW_LINEAR } from "./offer";
import { BASELINE_TO_LAG, ROUTE_PRICE } from "./routes";
import type { Workspace } from "./workspace";

/** In units of χ²: what a better value for a lag or a dead time must gain. */
const REVISION_PRICE = 3;
/** The first trials are this factor apart; the search then halves its stride down to the finest. */
const COARSE = 3;
const FINEST = 0.004;
/** The usual step is known to about this share on a jittery clock, and to the second on an even one. */
const JITTER = 0.01;
const ROUNDING = 1e-4;
/** The share of a lag's unknown start that is as good as none. */
const FADED = 1e-9;

interface InputTiming {
  lag: number;
  delay: number;
}

const routeOf = ({ lag, delay }: InputTiming): Route => ({
  delay,
  stores: lag > 0 ? [{ kind: "lag", time: lag }] : [],
});

/** The best form of a control for one equation, or undefined where the data call for neither lag nor dead time. */
export function* findLag(
  { recording, pool, tracks }: Workspace,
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
    const input: DerivedInput = { kind: "input", control: variables.names[control], ...routeOf(form) };
    // What the control did before the baseline is unknown, so the start is fitted freely.
    const start = new Float64Array(samples.length);
    for (let k = 0, left = 1; k < samples.length && left > FADED; k++) {
      const since = samples[k].t - samples[0].t - delay;
      start[k] = left = since <= step ? 1 : Math.exp(-since / lag);
    }
    const track = tracks.of(new Variables(variables.layout, [input]), variables.firstInput);
    const routed = tracks.with(new Map(slots.map((slot) => [variables.names[slot], track])));
    const trial = [start, ...driven.map((term) => routed.integrals(term, variables, fit.order))];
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

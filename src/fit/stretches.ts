/** Finds whether a baseline switches between regimes that nothing logs: a switching regression, by Viterbi training. */
import { optionsFor, Recording } from "../derivative/recording";
import { withInputs } from "../library/inputs";
import { parseTerm } from "../library/parse";
import { distinctTerms, type Term } from "../library/term";
import type { Variables } from "../library/variables";
import { calibrationsOf, isExact } from "../model/calibration";
import type { Model } from "../model/document";
import { equationsOf, type Equation, type LeftSide } from "../model/equation";
import { variablesFor } from "../model/variables";
import { LeastSquares } from "../regression/least-squares";
import type { Sample } from "../sample";
import { sum } from "../statistics";
import type { Work } from "../work";

/** Steps are summed in blocks of this many, in which sensor noise mostly cancels. */
const BLOCK = 8;
/** A switch costs as much as this many blocks' squared errors, so that a regime lasts. */
const SWITCH_PRICE = 20;
const ROUNDS = 5;
/** Up to this many signals, each is tried as a term. */
const FEW_SIGNALS = 6;
const MOST_REGIMES = 3;
/** Regimes must leave no more than this share of what one equation leaves. A slow unlogged drive leaves more. */
const LEFT = 0.2;
/** A further regime must leave no more than this share of what the others leave. */
const FURTHER = 0.6;
/** The least share of the baseline that a regime can be learned from, and the fewest blocks. */
const SMALLEST = 0.08;
const FEWEST_BLOCKS = 20;

/** A regime for each block, and the squared errors that this leaves. */
interface Partition {
  labels: number[];
  count: number;
  squares: number;
}

/** The cheapest sequence of regimes, where `errors` has each one's in every block. */
function likeliest(errors: Float64Array[], price: number): number[] {
  let costs = errors.map(() => 0);
  const origins = Array.from(errors[0], (_, k) => {
    const best = costs.indexOf(Math.min(...costs));
    const from = costs.map((cost, regime) => (cost <= costs[best] + price ? regime : best));
    costs = from.map((origin, regime) => costs[origin] + (origin === regime ? 0 : price) + errors[regime][k] ** 2);
    return from;
  });
  const labels = [costs.indexOf(Math.min(...costs))];
  for (let k = origins.length - 1; k > 0; k--) labels.push(origins[k][labels[labels.length - 1]]);
  return labels.reverse();
}

class SwitchingRegression {
  constructor(
    private readonly columns: Float64Array[],
    private readonly target: Float64Array,
  ) {}

  /** In every block, the error of the fit to those that have this label. */
  private errors(labels: number[], regime: number): Float64Array {
    const own = (column: Float64Array) => column.filter((_, k) => labels[k] === regime);
    const coefficients = new LeastSquares(this.columns.map(own), own(this.target)).coefficients();
    return this.target.map((value, k) =>
      this.columns.reduce((left, column, j) => left - coefficients[j] * column[k], value),
    );
  }

  refined(labels: number[], count: number): Partition {
    let squares = Infinity;
    for (let round = 0; round <= (count > 1 ? ROUNDS : 0); round++) {
      const errors = Array.from({ length: count }, (_, regime) => this.errors(labels, regime));
      squares = sum(labels.map((regime, k) => errors[regime][k] ** 2));
      if (round < ROUNDS) labels = likeliest(errors, (SWITCH_PRICE * squares) / labels.length / (ROUNDS - round));
    }
    const sizes = Array.from({ length: count }, (_, regime) => labels.filter((label) => label === regime).length);
    const isTooSmall = Math.min(...sizes) < Math.max(FEWEST_BLOCKS, SMALLEST * labels.length);
    return { labels, count, squares: isTooSmall ? Infinity : squares };
  }

  /** The best partition with one regime more. Each try starts from the blocks in which one term seems too strong. */
  *extended({ labels, count }: Partition): Work<Partition> {
    const tries: Partition[] = [];
    for (let regime = 0; regime < count; regime++) {
      const errors = this.errors(labels, regime);
      for (const column of this.columns) {
        const split = labels.map((label, k) => (label === regime && errors[k] * column[k] > 0 ? count : label));
        tries.push(this.refined(split, count + 1));
        yield;
      }
    }
    return tries.reduce((best, next) => (next.squares < best.squares ? next : best));
  }
}

/** An equation that is fitted across switches may be far from any regime's, so a plain first-order one is tried too. */
function formsOf({ state, order, terms }: Equation, variables: Variables): (LeftSide & { terms: Term[] })[] {
  const { names, firstInput } = variables;
  const used = terms.flatMap(({ uses }) => uses.map((variable) => variables.source(variable)));
  const signals = firstInput <= FEW_SIGNALS ? [...names.keys()].slice(0, firstInput) : [state, ...used];
  const plain = ["1", ...signals.map((signal) => names[signal])].map((text) => parseTerm(text, names));
  const own = { state, order, terms: distinctTerms([plain[0], ...terms, ...(order === 1 ? plain : [])]) };
  return order === 2 ? [own, { state, order: 1, terms: distinctTerms(plain) }] : [own];
}

function* partitionOf(recording: Recording, equation: LeftSide & { terms: Term[] }): Work<Partition | undefined> {
  const { terms } = equation;
  const exempt = recording.exempt(equation);
  const inBlocks = (column: Float64Array) => {
    const counted = exempt ? column.map((value, k) => (exempt[k] ? 0 : value)) : column;
    return Float64Array.from(
      { length: column.length / BLOCK },
      (_, k) => sum(counted.subarray(k * BLOCK, (k + 1) * BLOCK)) || 0,
    );
  };
  const target = inBlocks(yield* recording.increments(equation));
  const regression = new SwitchingRegression((yield* recording.integrals(terms, equation)).map(inBlocks), target);
  const single = regression.refined(
    Array.from(target, () => 0),
    1,
  );
  let best = single;
  while (best.count < MOST_REGIMES && best.squares < Infinity) {
    const next = yield* regression.extended(best);
    if (!(next.squares < FURTHER * best.squares)) break;
    best = next;
  }
  return best.squares < LEFT * single.squares ? best : undefined;
}

/** The samples of each regime, the commonest first, without those next to a switch. There are none if there is only one. */
export function* regimeStretches(model: Model, samples: Sample[]): Work<Sample[][]> {
  const [variables, calibrations] = [variablesFor(model), calibrationsOf(model)];
  const rough = equationsOf(model, variables).filter(({ state }) => !isExact(calibrations[state]));
  if (rough.length === 0) return [];
  const recording = new Recording(variables, withInputs(samples, variables), optionsFor(model, variables));
  for (const equation of rough.flatMap((each) => formsOf(each, variables))) {
    const { labels = [], count = 0 } = (yield* partitionOf(recording, equation)) ?? {};
    const isIn = (k: number, regime: number) =>
      [-1, 0, 1].every((near) => (labels[Math.floor(k / BLOCK) + near] ?? labels.at(k < BLOCK ? 0 : -1)) === regime);
    const groups = Array.from({ length: count }, (_, regime) =>
      samples.flatMap((sample, k) =>
        !isIn(k, regime) ? [] : k > 0 && isIn(k - 1, regime) ? sample : { ...sample, gap: true },
      ),
    );
    if (count > 0) return groups.sort((a, b) => b.length - a.length);
  }
  return [];
}

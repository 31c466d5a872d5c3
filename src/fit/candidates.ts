/** The terms that one equation may be made of, narrowed on evidence where there are too many to search. */
import type { Recording } from "../derivative/recording";
import { angleTerms, isPeriodic } from "../library/angles";
import { candidateCount, candidateTerms } from "../library/candidates";
import { HIGHEST_AUTOMATIC_DEGREE, type LibrarySpec } from "../library/spec";
import { termFor, withSupplied, type WireFeatures } from "../library/supplied";
import { distinctTerms, type Term } from "../library/term";
import type { Variables } from "../library/variables";
import { LIMITS } from "../limits";
import type { Method } from "../model/document";
import type { LeftSide } from "../model/equation";
import type { Whitening } from "../noise/whitening";
import { own } from "../own";
import { LeastSquares } from "../regression/least-squares";
import { dot } from "../statistics";
import { turnsOf } from "../travel";
import type { Work } from "../work";

/** Up to this many terms are searched together. */
const SEARCHED = 64;
/** Of a larger library, the search gets this many that look most promising, beside the equation's own. */
const PROMISING = 36;
/** Beyond this size, an automatic library has cubic terms only in the variables that an equation already uses. */
const LARGEST_CUBIC = 300;
/** Candidates are screened this many at a time, to bound memory. */
const SCREENED = 48;

/**
 * By degree, in units of χ². A useless term seldom gains 12. A square costs more than a constant and a line together,
 * since over a narrow range it would pass for them.
 */
const PRICES = [12, 16, 34, 48];
const DERIVED_PRICE = 4;
/** A term from beyond the library has paid its full price where it was found. */
const FOUND_PRICE = 20;

type Subject = LeftSide & { terms: Term[] };

export class CandidatePool {
  /** Whether the library is too large to consider whole. */
  readonly narrowed: boolean;
  private readonly all: Term[];
  private readonly turns: number[];
  private readonly parsed = new Map<string, Term>();
  /** The user's own terms, which count as simple. */
  private readonly known: Map<string, Term>;

  /** No term uses the signals in `idle`. `found` are terms from beyond the library, by label. */
  constructor(
    readonly variables: Variables,
    readonly library: LibrarySpec,
    private readonly method: Pick<Method, "required" | "forbidden">,
    private readonly wire: WireFeatures = {},
    private readonly idle: readonly number[] = [],
    private readonly found: ReadonlyMap<string, { uses: string[] }> = new Map(),
  ) {
    const { names, layout } = variables;
    const spec = library;
    const size = (degree: number) => candidateCount(spec, names, layout.states.length, degree);
    this.narrowed = spec.degree === undefined && size(HIGHEST_AUTOMATIC_DEGREE) > LARGEST_CUBIC;
    const automatic = !this.narrowed ? HIGHEST_AUTOMATIC_DEGREE : size(2) <= LIMITS.terms ? 2 : 1;
    const terms = candidateTerms(spec, names, layout.states.length, spec.degree ?? automatic);
    this.all = withSupplied([...terms, ...angleTerms(variables)], names, wire.features);
    this.turns = turnsOf(layout);
    this.known = new Map(this.all.map((term) => [term.label, term]));
  }

  term(text: string): Term {
    let term = this.parsed.get(text);
    if (!term) {
      const parsed = termFor(text, this.variables.names, this.wire.features);
      this.parsed.set(text, (term = this.known.get(parsed.label) ?? parsed));
    }
    return term;
  }

  priceOf(term: Term): number {
    const byDegree =
      PRICES[Math.min(Math.ceil(term.degree), PRICES.length - 1)] + (this.variables.isRouted(term) ? DERIVED_PRICE : 0);
    return this.found.has(term.label) ? FOUND_PRICE : byDegree;
  }

  required(state: number): Term[] {
    return (own(this.method.required, this.variables.names[state]) ?? []).map((text) => this.term(text));
  }

  /** A control that is forbidden, or that a flow withholds, is so on any route too. */
  forbids(state: number, term: Term, variables = this.variables): boolean {
    const { label, uses } = term;
    const labels = [...(own(this.method.forbidden, variables.names[state]) ?? []), ...(this.wire.withheld ?? [])];
    const isInput = uses.length === 1 && variables.isRouted(term);
    return labels.includes(label) || (isInput && labels.includes(variables.names[variables.source(uses[0])]));
  }

  admits({ state, order }: LeftSide, term: Term): boolean {
    const { variables } = this;
    const inputs = new Set<number>();
    for (const variable of term.uses) {
      const source = variables.source(variable);
      if (this.idle.includes(source) || variables.statics.includes(source)) return false;
      // A static relation with a lag in it would be a differential equation in disguise.
      const input = variable < variables.firstInput ? undefined : variables.inputs.at(variable - variables.firstInput);
      if (input?.kind === "input" && (input.timing === "last") !== (order === 0)) return false;
      if (variable >= variables.firstRate) {
        if (order < 2 || source !== state) return false;
      } else if (inputs.size === inputs.add(source).size) return false;
    }
    return isPeriodic(term, this.turns) && !this.forbids(state, term);
  }

  /** All that an equation with these terms may use, up to a degree. */
  candidates(subject: Subject, degree = Infinity): Term[] {
    const { names } = this.variables;
    const used = [...new Set([subject.state, ...subject.terms.flatMap((term) => term.uses)])].map((i) => names[i]);
    const bare = { functions: [], terms: [] };
    const isFew = candidateCount(bare, used, 0, HIGHEST_AUTOMATIC_DEGREE) <= LARGEST_CUBIC;
    const local = this.narrowed && isFew ? candidateTerms(bare, used, 0, HIGHEST_AUTOMATIC_DEGREE) : [];
    const isAtHand = (uses: string[]) => degree > 1 && uses.every((name) => names.includes(name));
    const found = [...this.found].flatMap(([label, { uses }]) => (isAtHand(uses) ? label : []));
    const labels = [...local.map(({ label }) => label), ...found];
    return distinctTerms([...this.all, ...labels.map((label) => this.term(label))]).filter(
      (term) => term.degree <= degree && this.admits(subject, term),
    );
  }

  /** The equation's own terms, then the candidates worth a search, each with its whitened column. */
  *shortlist(
    subject: Subject,
    candidates: Term[],
    recording: Recording,
    whitening: Whitening,
    target: Float64Array,
  ): Work<{ terms: Term[]; columns: Float64Array[] }> {
    const tabulate = function* (terms: Term[]) {
      const columns = yield* recording.integrals(terms, subject);
      const whitened: Float64Array[] = [];
      for (const column of columns) {
        whitened.push(whitening.apply(column));
        if (column.length > SCREENED * SCREENED) yield;
      }
      return whitened;
    };
    const kept = yield* tabulate(subject.terms);
    const others = distinctTerms([...subject.terms, ...candidates]).slice(kept.length);
    const solution = others.length > SEARCHED ? new LeastSquares(kept, target) : undefined;
    let chosen: { term: Term; column: Float64Array; promise: number }[] = [];
    for (let from = 0; from < others.length; from += SCREENED) {
      const terms = others.slice(from, from + SCREENED);
      (yield* tabulate(terms)).forEach((column, j) => {
        if (!Number.isFinite(dot(column, column))) return;
        const isBasic = terms[j].degree <= 1 && terms[j].uses.every((variable) => variable === subject.state);
        const promise = isBasic || !solution ? Infinity : solution.gain(column) / (1 + terms[j].degree);
        chosen.push({ term: terms[j], column, promise });
      });
      if (solution) chosen = chosen.sort((a, b) => b.promise - a.promise || 0).slice(0, PROMISING);
      yield;
    }
    return {
      terms: [...subject.terms, ...chosen.map(({ term }) => term)],
      columns: [...kept, ...chosen.map(({ column }) => column)],
    };
  }
}

/** What one equation is offered beyond polynomials, and what each of its terms costs. */
import type { Derived } from "../library/derived";
import { nameInLabel } from "../library/names";
import { SECONDS_A_DAY } from "../library/route";
import type { Term } from "../library/term";
import type { Variables } from "../library/variables";
import type { LeftSide } from "../model/equation";
import { sum } from "../statistics";
import type { CandidatePool } from "./candidates";
import { freeForm, type Form, type Piece } from "./form";
import { DAILY, physicsOf, type Partner, type Quantity } from "./physics";
import { routeForm, routePrice, routesOf, type RouteSetting } from "./routes";
import { readTerms, type Tracks } from "./tracks";

/** With up to this many signals, physics is sought in all of them. With more, only in as many that the equation uses. */
const FEW_SIGNALS = 5;
/** With this few candidates of degree 1, all of them stand beside a trial, in case the equation's terms are wrong. */
export const FEW_LINEAR = 12;
/** Beyond this many, cubic products are left out. */
const MOST_POLYNOMIALS = 20;
/** A daily cycle takes this many days to show, and this many samples in each. */
const FEWEST_DAYS = 1.5;
const FEWEST_A_DAY = 8;

export interface OfferRules {
  /** What a curve costs, for its usual price. */
  curvePrice(usual: number): number;
  /** Whether lags and dead times are to be found, and not just given other shapes. */
  findsLags: boolean;
  /** Whether nothing may depend on the state itself, as for a free mass. */
  isFree?: boolean;
}

export class Offer {
  readonly linear: Piece[];
  readonly required: Piece[];
  private readonly quantiles = new Map<string, Quantity["at"]>();

  /** `known` are pieces that have been found before, by label. */
  constructor(
    private readonly pool: CandidatePool,
    private readonly side: LeftSide,
    private readonly tracks: Tracks,
    private readonly known: ReadonlyMap<string, Piece>,
    private readonly rules: OfferRules,
  ) {
    const linear = pool
      .candidates({ ...side, terms: [] }, 1)
      .filter((term) => !pool.variables.isRouted(term) && !(rules.isFree && term.uses.includes(side.state)));
    const isOwn = ({ uses }: Term) => uses.every((variable) => pool.variables.source(variable) === side.state);
    this.linear = (linear.length <= FEW_LINEAR ? linear : linear.filter(isOwn)).map((term) => this.pieceFor(term));
    this.required = pool.required(side.state).map((term) => ({ ...this.pieceFor(term), tuning: undefined }));
  }

  /** One of the pool's terms as a piece. A bare route's numbers may be tuned. */
  pieceFor(term: Term): Piece {
    const { pool } = this;
    const { variables } = pool;
    const known = this.known.get(term.label);
    if (known?.tuning) return { ...this.pieceAt(known.tuning.form, known.tuning.parameters), text: term.label };
    const inputs = term.uses
      .map((i) => variables.inputs[i - variables.firstInput])
      .filter((input) => input?.kind === "input");
    const price = term.degree > 1 ? this.rules.curvePrice(pool.priceOf(term)) : pool.priceOf(term);
    const piece = this.described(term, variables, price + sum(inputs.map(routePrice)));
    if (inputs.length === 0 || !piece.isLinear || inputs[0].stores.some(({ kind }) => kind === "tank")) return piece;
    const form = routeForm(inputs, this.settingFor(inputs[0].control));
    return { ...piece, tuning: { form, parameters: form.starts[0] } };
  }

  /** The library's terms beyond the first degree, in the signals in which physics is sought. A hidden rate is in none. */
  polynomials(current: Piece[]): Piece[] {
    const { pool, side } = this;
    const { names } = pool.variables;
    const signals = this.signalsFor(current);
    const isSought = (variable: number) => signals.includes(names[variable]);
    const terms = pool
      .candidates({ ...side, terms: [] })
      .filter(({ degree, uses }) => degree > 1 && uses.every(isSought));
    const isPure = ({ uses, degree }: Term) => uses.length === 1 || degree === 2;
    return (terms.length > MOST_POLYNOMIALS ? terms.filter(isPure) : terms).map((term) => this.pieceFor(term));
  }

  /** The curves that other equations have, since what leaves one state often enters another; and if `all`, any plain one. */
  curves(current: Piece[], all: boolean): Piece[] {
    const { pool, side } = this;
    const shared = pool.candidates({ ...side, terms: [] }).filter(({ label }) => this.known.has(label));
    const forms = all || shared.length > 0 ? this.forms(current).filter(({ isPlain }) => isPlain) : [];
    return [
      ...shared.map((term) => this.described(term, pool.variables, this.rules.curvePrice(pool.priceOf(term)))),
      ...forms.flatMap((form) => this.pieceOf(form, []) ?? []),
    ];
  }

  isOfState({ signals }: Piece): boolean {
    return signals.every((name) => name === this.pool.variables.names[this.side.state]);
  }

  /** Undefined if the user or the flow has ruled the term out. */
  pieceOf(form: Form, parameters: number[]): Piece | undefined {
    const {
      terms: [term],
      variables,
    } = this.read(form.text(parameters));
    return this.pool.forbids(this.side.state, term, variables) ? undefined : this.pieceAt(form, parameters);
  }

  private pieceAt(form: Form, parameters: number[]): Piece {
    const text = form.text(parameters);
    const {
      terms: [term],
      variables,
    } = this.read(text);
    const piece = this.described(term, variables, form.price);
    const { curvePrice = 0 } = form;
    return {
      ...piece,
      text,
      price: form.price - curvePrice + (curvePrice && this.rules.curvePrice(curvePrice)),
      opposes: form.isLoss && this.isMotion(term, variables),
      tuning: { form, parameters },
    };
  }

  /** A piece under the label that its term has in a model. Tuning may have renamed the derived variables that it uses. */
  labelled(piece: Piece): Piece {
    if (!piece.tuning) return piece;
    const {
      terms: [{ label, uses }],
      variables,
    } = this.read(piece.text);
    return { ...piece, text: label, uses: uses.map((i) => variables.names[i]) };
  }

  forms(current: Piece[]): Form[] {
    const { pool, tracks } = this;
    const { step, samples } = tracks.recording;
    const { library, variables } = pool;
    const own = library.terms.flatMap((text): Form[] => {
      const form = freeForm(text, variables.names, pool.priceOf(pool.term(text)));
      const uses = pool.term(text).uses.map((i) => variables.names[i]);
      const displaces = (piece: Piece) =>
        piece.text === pool.term(text).label || (!piece.isLinear && piece.uses.every((name) => uses.includes(name)));
      return form && pool.admits(this.side, pool.term(text)) ? [{ ...form, displaces }] : [];
    });
    // A user who sets the degree has said what the library is.
    if (library.degree !== undefined) return own;
    const quantities = this.quantitiesFor(current);
    const hasDays = samples.length * step >= FEWEST_DAYS * SECONDS_A_DAY && step * FEWEST_A_DAY <= SECONDS_A_DAY;
    return [
      ...own,
      ...physicsOf(
        quantities,
        (quantity) => this.cofactorsOf(quantity, current),
        (text) => this.quantilesOf(text),
      ),
      ...(hasDays ? [DAILY] : []),
      ...(this.side.order > 0 ? this.controlsFor(current) : []).flatMap((control) => {
        const known = this.derivedIn(current).find((each) => each.kind === "input" && each.control === control);
        return routesOf(this.settingFor(control), known?.kind === "input" ? known : undefined, this.rules.findsLags);
      }),
    ];
  }

  private read(...texts: string[]) {
    return readTerms(texts, this.pool.variables.layout);
  }

  /** Whether a term is of nothing but what the equation gives the rate of. */
  private isMotion({ uses }: Term, variables: Variables): boolean {
    const { state, order } = this.side;
    return uses.length === 1 && variables.source(uses[0]) === state && (order === 1 || uses[0] !== state);
  }

  private described(term: Term, variables: Variables, price: number): Piece {
    const uses = term.uses.map((i) => variables.names[i]);
    const isLinear =
      term.supplied === true ||
      term.degree === 0 ||
      (uses.length === 1 && term.label === nameInLabel(uses[0], variables.names));
    const signals = term.uses.map((i) => variables.names[variables.source(i)]);
    return { text: term.label, price, uses, signals, isLinear, opposes: isLinear && this.isMotion(term, variables) };
  }

  private derivedIn(pieces: Piece[]): Derived[] {
    const { layout } = this.pool.variables;
    const names = pieces
      .flatMap(({ uses }) => uses)
      .filter((name) => !layout.states.includes(name) && !layout.controls.includes(name));
    return this.read(...new Set(names)).variables.derived;
  }

  /** The signals that move, and that the equation may use. */
  private signalsFor(current: Piece[]): string[] {
    const { pool, side } = this;
    const { names, firstInput } = pool.variables;
    const routed = this.derivedIn(current).flatMap((each) => (each.kind === "input" ? each.control : []));
    const used = [names[side.state], ...current.flatMap(({ uses }) => uses), ...routed];
    const signals = names
      .slice(0, firstInput)
      .filter(
        (name, i) => !(this.rules.isFree && i === side.state) && pool.admits(side, pool.term(nameInLabel(name, names))),
      );
    return signals.length <= FEW_SIGNALS
      ? signals
      : [...new Set(used)].filter((name) => signals.includes(name)).slice(0, FEW_SIGNALS);
  }

  private controlsFor(current: Piece[]): string[] {
    return this.signalsFor(current).filter((name) => this.pool.variables.layout.controls.includes(name));
  }

  private quantitiesFor(current: Piece[]): Quantity[] {
    const { names, layout, firstRate, rates } = this.pool.variables;
    const { state, order } = this.side;
    const routed = new Set(
      current
        .flatMap(({ uses, isLinear }) => (isLinear ? uses : []))
        .filter((name) => /^(?:lag|delay|smooth|next|last)\(/.test(name)),
    );
    return [
      ...this.signalsFor(current).map((name) =>
        this.quantity(name, layout.states.includes(name) ? "state" : "control"),
      ),
      ...[...routed].map((name) => this.quantity(name, "control")),
      ...(order === 2 ? [this.quantity(names[firstRate + rates.indexOf(state)], "rate")] : []),
    ];
  }

  private quantity(name: string, kind: Quantity["kind"]): Quantity {
    const text = nameInLabel(name, this.pool.variables.names);
    return { name, text, kind, at: this.quantilesOf(text) };
  }

  private quantilesOf(text: string): Quantity["at"] {
    const at = this.quantiles.get(text) ?? this.tracks.quantiles(text);
    this.quantiles.set(text, at);
    return at;
  }

  private cofactorsOf({ name, text }: Quantity, current: Piece[]): Partner[] {
    return current.flatMap((piece) => {
      if (piece.uses.length < 2 || !piece.uses.includes(name) || piece.isLinear) return [];
      const {
        terms: [rest],
        variables,
      } = this.read(`${piece.text}/${text}`);
      const uses = rest.uses.map((i) => variables.names[i]);
      return uses.includes(name) ? [] : { text: rest.label, uses };
    });
  }

  private settingFor(control: string): RouteSetting {
    const { step, length } = this.tracks.recording;
    const quantity = this.quantity(control, "control");
    return {
      control: quantity,
      step,
      length: length * step,
      price: this.pool.priceOf(this.pool.term(quantity.text)),
      displaces: (piece) => piece.uses.length === 1 && piece.signals[0] === control,
    };
  }
}

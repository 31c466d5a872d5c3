/** Edits in plain words. Those that are one physical change make one clause; what fits no pattern is told term by term. */
import { nameInLabel } from "../library/names";
import type { Edit, Model } from "../model/document";
import { listText } from "../model/phrases";
import { Equilibrium, usualSetting } from "../model/response";
import { changeText, editText, formatNumber } from "../model/text";
import { rateName, valueName } from "../model/variables";
import { Wording } from "../model/wording";
import { own } from "../own";
import { signalsOf } from "../sample";
import { frequencyText, isDryFriction, timeConstantText } from "./meaning";

/** Two changes are one if they agree within this share. */
const ALIKE = 0.15;
/** A level has moved, or is another than the surroundings', by this share of the state's range. */
const APART = 0.1;
const MOVED = 0.02;
/** A sentence gives the settings of no more controls than this. */
const MOST_SETTINGS = 2;

const areAlike = (a: number, b: number) => Math.abs(a - b) <= ALIKE * Math.max(Math.abs(a), Math.abs(b));
const growthOf = ({ from, to }: Edit) => to / from - 1;
const moreText = (growth: number) =>
  `${Number((100 * Math.abs(growth)).toPrecision(2))} % ${growth > 0 ? "more" : "less"}`;

/** Finds the edits, among those left, that make one change with the first; and says what that is. */
type Pattern = (first: Edit, left: Edit[]) => [Edit[], string] | undefined;

class Interpreter {
  private readonly words: Wording;
  private readonly names: string[];
  private readonly rests: (Equilibrium | undefined)[];

  constructor(
    private readonly before: Model,
    after: Model,
  ) {
    this.words = new Wording(after);
    this.names = signalsOf(after);
    this.rests = [before, after].map((model) => Equilibrium.of(model));
  }

  clauses(edits: readonly Edit[]): string[] {
    const patterns = [this.inertia, this.surroundings, this.exchange, this.shared, this.named];
    const clauses: string[] = [];
    let left = [...edits];
    for (const pattern of patterns) {
      for (const edit of edits) {
        const found = left.includes(edit) && edit.was === undefined && pattern(edit, left);
        if (!found) continue;
        clauses.push(found[1]);
        left = left.filter((each) => !found[0].includes(each));
      }
    }
    return [...clauses, ...left.map((edit) => editText(this.words.edit(edit)))];
  }

  /** "so that with power at 50 %, air settles at 168 °C, was 217 °C", if the change moves where the state of an edit comes to rest. */
  consequence({ state: key }: Edit): string | undefined {
    const { words, before } = this;
    const state = this.signalOf(key);
    const [was, is] = this.rests.map((rest) => (rest?.isNear ? rest.levels.get(state) : undefined) ?? NaN);
    if (!(Math.abs(is - was) > MOVED * this.spanOf(state))) return undefined;
    const settings = before.controls.map(
      (name) => `${words.name(name)} at ${words.amount(usualSetting(before, name), name, 2)}`,
    );
    const setting = settings.length > MOST_SETTINGS ? "the controls half way" : listText(settings);
    return `so that ${setting && `with ${setting}, `}${words.name(state)} settles at ${words.amount(is, state)}, was ${words.amount(was, state)}`;
  }

  private signalOf(key: string): string {
    return this.before.states.find((state) => [state, rateName(state), valueName(state)].includes(key)) ?? key;
  }

  private spanOf(state: string): number {
    return (own(this.before.ranges, state) ?? [0, 0]).reduce((low, high) => high - low);
  }

  /** The label of a variable as a term. */
  private bare(variable: string): string {
    return signalsOf(this.before).includes(variable) ? nameInLabel(variable, this.names) : variable;
  }

  /** "air now settles in 56 s, was 77 s". */
  private paceText(state: string): string | undefined {
    const [was, is] = this.rests.map((rest) => rest?.timeConstant(state)).map((time) => time && timeConstantText(time));
    return was && is && was !== is ? `${this.words.name(state)} now settles in ${is}, was ${was}` : undefined;
  }

  private withPace(state: string, predicate: string): string {
    const pace = this.paceText(state);
    return pace ? `${pace}, and ${predicate}` : `${this.words.name(state)} ${predicate}`;
  }

  /** Every term of an equation has changed alike. With only a pull and a constant, that is a loss to the surroundings. */
  private readonly inertia: Pattern = (first, left) => {
    const terms = Object.keys(own(this.before.equations, first.state) ?? {});
    const all = left.filter((edit) => edit.state === first.state && areAlike(growthOf(edit), growthOf(first)));
    if (all.length < terms.length || terms.filter((term) => term !== "1").length < 2 || first.to / first.from <= 0)
      return undefined;
    const inertia = moreText(first.from / first.to - 1);
    return [
      all,
      this.withPace(this.signalOf(first.state), `answers everything as if it had ${inertia} mass or capacity`),
    ];
  };

  /** A state's own pull and the constant have changed together: it is drawn towards some level. */
  private readonly surroundings: Pattern = (pull, left) => {
    const { state } = pull;
    const constant = left.find((edit) => edit.state === state && edit.term === "1");
    if (pull.term !== this.bare(state) || !constant || !this.before.states.includes(state)) return undefined;
    const terms = own(this.before.equations, state) ?? {};
    const [added, level] = [pull.from - pull.to, (constant.to - constant.from) / (pull.from - pull.to)];
    // What it does not exchange with other states, it loses to its surroundings.
    const others = this.before.states.map((other) =>
      other === state ? 0 : Math.max(0, own(terms, this.bare(other)) ?? 0),
    );
    const loss = others.reduce((rest, exchange) => rest - exchange, -pull.from);
    const heat = this.words.isTemperature(state) ? " heat" : "";
    if (loss > 0 && Math.abs(level - constant.from / loss) <= APART * this.spanOf(state))
      return [[pull, constant], this.withPace(state, `loses ${moreText(added / loss)}${heat} to its surroundings`)];
    const predicate = `is drawn ${added > 0 ? "more" : "less"} strongly towards ${this.words.amount(level, state)}`;
    return [[pull, constant], this.withPace(state, predicate)];
  };

  /** A state's own pull has changed by as much as another signal's push, and perhaps the same the other way round. */
  private readonly exchange: Pattern = (pull, left) => {
    const pushOf = (from: string, to: string) => {
      const [own, push] = [to, from].map((each) =>
        left.find(({ state, term }) => state === to && term === this.bare(each)),
      );
      return own && push && own !== push && push.from > 0 && areAlike(own.from - own.to, push.to - push.from)
        ? [own, push]
        : [];
    };
    const other = signalsOf(this.before).find((signal) => pushOf(signal, pull.state)[0] === pull);
    if (other === undefined) return undefined;
    const used = [...pushOf(other, pull.state), ...pushOf(pull.state, other)];
    const heat = this.words.isTemperature(pull.state) ? " heat" : "";
    return [
      used,
      this.withPace(pull.state, `exchanges ${moreText(growthOf(used[1]))}${heat} with ${this.words.name(other)}`),
    ];
  };

  /** One term, such as a reaction or a flow, has changed alike in several equations. */
  private readonly shared: Pattern = (first, left) => {
    const all = left.filter((edit) => edit.term === first.term && areAlike(growthOf(edit), growthOf(first)));
    if (all.length < 2 || first.term === "1" || first.kind !== "changed") return undefined;
    const { words } = this;
    const states = all.map(({ state }) => this.signalOf(state));
    const [source, sink] = [all.find(({ from }) => from < 0), all.find(({ from }) => from > 0)].map(
      (edit) => edit && words.name(this.signalOf(edit.state)),
    );
    const isFlow = all.length === 2 && source && sink && /sqrt\(/.test(first.term);
    const subject = isFlow
      ? `the flow from ${source} to ${sink}`
      : `the ${/exp\(-/.test(first.term) ? "reaction that acts" : `effect of ${words.term(first.term)}`} on ${words.names(states)}`;
    return [all, `${subject} ${changeText(first.to / first.from)}`];
  };

  /** A single term that engineers have a word for. */
  private readonly named: Pattern = (edit) => {
    const clause = this.motionText(edit) ?? this.lossText(edit);
    return clause === undefined ? undefined : [[edit], clause];
  };

  private motionText({ state: key, term, from, to, kind }: Edit): string | undefined {
    const [was, is] = this.rests.map((rest) => rest?.swing(key));
    const isOwn = term === this.bare(key);
    if (!was || !is) {
      const pace = isOwn && kind === "changed" ? this.paceText(key) : undefined;
      return pace && `${pace}, since its own losses ${changeText(to / from)}`;
    }
    const name = this.words.name(this.before.states.includes(is.partner) ? is.partner : key);
    const ratioText = ({ damping }: typeof is) => (damping < 0.001 ? "0" : formatNumber(damping, 2));
    if (isOwn) return `${name} swings with a damping ratio of ${ratioText(is)}, was ${ratioText(was)}`;
    if (term !== this.bare(is.partner) || kind !== "changed" || from > 0) return undefined;
    return `${name} now swings ${frequencyText(is)}, was ${frequencyText(was).replace(/^at /, "")}, since its stiffness ${changeText(to / from)}`;
  }

  private lossText({ state: key, term, from, to, kind }: Edit): string | undefined {
    const self = this.bare(key);
    const losses: [isIt: boolean, noun: string][] = [
      [isDryFriction(term) && term === `sign(${self})`, "dry friction on"],
      [term === `${self}*abs(${self})`, "drag on"],
      [term === `sqrt(${self})`, "outflow from"],
      [term === `${self}^4` || (term.startsWith(`(${self}+`) && term.endsWith(")^4")), "radiation from"],
    ];
    const noun = losses.find(([isIt]) => isIt)?.[1];
    if (!noun || from > 0 || to > 0) return undefined;
    const subject = `${noun} ${this.words.name(this.signalOf(key))}`;
    if (kind === "changed") return `the ${subject} ${changeText(to / from)}`;
    return kind === "added" ? `a new ${subject} appeared` : `the ${subject} vanished`;
  }
}

/** The clauses for `edits`, which lead from one model to another. With `atLength`, a lone change is followed by what it leads to. */
export function physicsClauses(before: Model, after: Model, edits: readonly Edit[], atLength = false): string[] {
  if (edits.length === 0) return [];
  const interpreter = new Interpreter(before, after);
  const clauses = interpreter.clauses(edits);
  const consequence =
    atLength && clauses.length === 1 && !clauses[0].includes(", was ") && interpreter.consequence(edits[0]);
  return consequence ? [`${clauses[0]}, ${consequence}`] : clauses;
}

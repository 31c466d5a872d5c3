/** Typesets a model, with its differences from the baseline marked. */
import type { ModelView } from "../../../src/messages/views";
import type { Edit } from "../../../src/model/document";
import { element, type Child } from "../dom";
import { percentOf, typesetNumber, withMinus } from "./format";

const COEFFICIENT_DIGITS = 3;
const ERROR_DIGITS = 1;

const own = <Value>(record: Record<string, Value> | undefined, key: string) =>
  record && Object.hasOwn(record, key) ? record[key] : undefined;

/** Signals' names may hold operators, so they are matched first, the longest before the others. */
function tokenPattern(signals: string[]): RegExp {
  const names = [...signals].sort((a, b) => b.length - a.length).map((name) => name.replace(/\W/g, "\\$&"));
  return new RegExp(`(${names.join("|")})(?![\\w(])|\\^(-?[\\d.]+)|(\\w+|.)`, "gs");
}

function typesetTerm(term: string, pattern: RegExp): Child[] {
  return [...term.matchAll(pattern)].map(([, signal, power, other]) => {
    if (signal) return element("var", {}, signal);
    if (power) return element("sup", {}, withMinus(power));
    return { "*": "·", "-": " − ", "+": " + ", ",": ", " }[other[0]] ?? other.replace(/^sqrt$/, "√");
  });
}

interface ShownTerm {
  name: string;
  coefficient: number;
  error?: number;
  edit?: Edit;
}

function termsOf(model: ModelView, state: string): ShownTerm[] {
  const edits = model.edits.filter((edit) => edit.state === state);
  const present = Object.entries(model.equations[state]).map(([name, coefficient]) => ({
    name,
    coefficient,
    error: own(own(model.errors, state), name),
    edit: edits.find((edit) => edit.term === name),
  }));
  const removed = edits.filter((edit) => edit.kind === "removed");
  return [...present, ...removed.map((edit) => ({ name: edit.term, coefficient: edit.from, edit }))];
}

function drawTerm(
  { name, coefficient, error, edit }: ShownTerm,
  first: boolean,
  pattern: RegExp,
  translate: Translate,
) {
  const sign = coefficient < 0 ? "−" : "+";
  const bare = name !== "1" && Math.abs(coefficient) === 1;
  const formula = element(
    "span",
    {},
    first ? sign.replace("+", "") : `${sign} `,
    ...(bare ? [] : [...typesetNumber(Math.abs(coefficient), COEFFICIENT_DIGITS), " "]),
    ...(name === "1" ? [] : typesetTerm(name, pattern)),
  );
  const before = edit?.kind === "changed" ? [" ", ...typesetNumber(edit.from, COEFFICIENT_DIGITS)] : [];
  return element(
    "span",
    { className: edit ? `sindy-term sindy-term-${edit.kind}` : "sindy-term" },
    formula,
    element(
      "small",
      {},
      !!error && element("span", { title: translate("equations.error") }, "± ", ...typesetNumber(error, ERROR_DIGITS)),
      edit && element("b", {}, translate(`equations.${edit.kind}`), ...before),
    ),
  );
}

function drawEquation(model: ModelView, state: string, pattern: RegExp, translate: Translate): HTMLElement {
  const terms = termsOf(model, state).map((term, i) => drawTerm(term, i === 0, pattern, translate));
  const [, kind, signal = state] = (!model.signals.includes(state) && /^(rate|value)\((.*)\)$/.exec(state)) || [];
  const [predicts, heldOut] = [own(model.predicts, signal), own(model.heldOut, signal)];
  const offset = own(model.offsets, kind === "value" ? signal : state);
  return element(
    "div",
    { className: "sindy-equation" },
    element(
      "div",
      { className: "sindy-formula" },
      kind === "value"
        ? element("var", {}, signal)
        : element(
            "span",
            { className: "sindy-fraction" },
            element(
              "span",
              { title: own(model.captions, signal)?.name ?? "" },
              "d\u2009",
              ...typesetTerm(state, pattern),
            ),
            element("span", {}, "d", element("var", {}, "t")),
          ),
      element("span", {}, "="),
      ...(terms.length ? terms : ["0"]),
    ),
    !!offset &&
      element(
        "p",
        { className: "sindy-term-changed" },
        translate("equations.offset"),
        " ",
        ...typesetNumber(offset, COEFFICIENT_DIGITS),
      ),
    predicts && element("p", { title: translate("equations.predictsTip") }, translate("equations.predicts", predicts)),
    !predicts &&
      heldOut !== undefined &&
      element(
        "p",
        { title: translate("equations.heldOutTip") },
        translate("equations.heldOut", { percent: percentOf(Math.max(0, heldOut)) }),
      ),
  );
}

export function drawEquations(model: ModelView, translate: Translate): HTMLElement[] {
  const pattern = tokenPattern(model.signals);
  const shown = Object.keys(model.equations).filter((state) => !own(model.equations, `value(${state})`));
  return shown.map((state) => drawEquation(model, state, pattern, translate));
}

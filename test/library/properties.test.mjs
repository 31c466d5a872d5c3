import { expect } from "chai";
import fc from "fast-check";
import { SindyError } from "../../dist/src/errors.js";
import { candidateTerms } from "../../dist/src/library/candidates.js";
import { derivedName, findDerived } from "../../dist/src/library/derived.js";
import { parseSum, parseTerm } from "../../dist/src/library/parse.js";

const NAMES = ["x", "y", "air temp"];
const check = (...parts) => fc.assert(fc.property(...parts), { seed: 7, numRuns: 400 });
const textOf = (pieces, maxLength) => fc.array(fc.constantFrom(...pieces), { maxLength }).map((all) => all.join(""));

/** The result, or undefined for a typed error. */
function attempt(parse, text) {
  try {
    return parse(text, NAMES);
  } catch (error) {
    if (error instanceof SindyError && error.code === "term") return undefined;
    throw error;
  }
}

/** Smooth formulas, each as its text and as a function that does not rest on the parser. */
const { formula } = fc.letrec((tie) => {
  const unary = (spell, apply) => tie("formula").map(([text, f]) => [spell(text), (v) => apply(f(v))]);
  const binary = (operator, apply) =>
    fc
      .tuple(tie("formula"), tie("formula"))
      .map(([[a, f], [b, g]]) => [`(${a})${operator}(${b})`, (v) => apply(f(v), g(v))]);
  return {
    formula: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...NAMES.map((name, i) => [name, (v) => v[i]]), ["0.5", () => 0.5]),
      binary("+", (a, b) => a + b),
      binary("-", (a, b) => a - b),
      binary("*", (a, b) => a * b),
      unary(
        (a) => `-(${a})^2`,
        (a) => -(a ** 2),
      ),
      unary(
        (a) => `1/(2+(${a})^2)`,
        (a) => 1 / (2 + a ** 2),
      ),
      unary(
        (a) => `(1+(${a})^2)^0.75`,
        (a) => (1 + a ** 2) ** 0.75,
      ),
      ...["sin", "cos", "tanh"].map((name) => unary((a) => `${name}(${a})`, Math[name])),
      ...["sqrt", "log", "exp", "tan", "abs", "sign"].map((name) =>
        unary(
          (a) => `${name}(0.7+sin(${a})/2)`,
          (a) => Math[name](0.7 + Math.sin(a) / 2),
        ),
      ),
    ),
  };
});
const point = fc.array(
  fc.integer({ min: -100, max: 100 }).map((n) => n / 100),
  { minLength: 3, maxLength: 3 },
);
const expectNear = (have, want, tolerance) => expect(have).to.be.closeTo(want, tolerance * (1 + Math.abs(want)));

describe("the term parser", () => {
  it("answers any text with a term that round-trips, or a typed error", () => {
    const pieces = [...NAMES, ...'+-*/^(), "012.', "1e308", "0.5", "sqrt(", "lag(", "rate(", "x*", "y+"];
    check(fc.oneof(fc.string({ unit: "binary" }), textOf(pieces, 9)), (text) => {
      findDerived([text], { states: ["x"], controls: ["y"] });
      attempt(parseSum, text);
      const term = attempt(parseTerm, text);
      if (term) expect(parseTerm(term.label, NAMES).label).to.equal(term.label);
    });
  });

  it("keeps a formula's value, as one term and as a sum, and its label round-trips", () => {
    check(formula, point, ([text, evaluate], v) => {
      const sum = parseSum(text, NAMES).reduce(
        (total, { term, coefficient }) => total + coefficient * term.value(v),
        0,
      );
      expectNear(sum, evaluate(v), 1e-9);
      const term = attempt(parseTerm, text);
      expectNear(term?.value(v) ?? 0, evaluate(v), 1e-9);
      if (term) expect(parseTerm(term.label, NAMES).label).to.equal(term.label);
    });
  });

  it("gives gradients that match finite differences", () => {
    check(formula, point, ([text, evaluate], v) => {
      const gradient = new Float64Array(3);
      attempt(parseTerm, text)?.addGradient(v, 1, gradient);
      v.forEach((at, i) =>
        expectNear(gradient[i], (evaluate(v.with(i, at + 1e-6)) - evaluate(v.with(i, at - 1e-6))) / 2e-6, 1e-5),
      );
    });
  });

  it("reads back every label of a library, whatever the signals are called", () => {
    const name = textOf([...'ab1e2.*-^/(), "', "sin", "lag"], 4).filter(Boolean);
    check(fc.uniqueArray(name, { minLength: 2, maxLength: 4 }), (signals) => {
      const lagged = derivedName({
        kind: "input",
        control: signals.at(-1),
        delay: 0,
        stores: [{ kind: "lag", time: 2 }],
      });
      const names = [...signals, lagged];
      const terms = candidateTerms({ functions: ["sin"], terms: [] }, names, 1, 2);
      const v = names.map((_, i) => Math.sqrt(i + 2));
      for (const term of terms) {
        const again = parseTerm(term.label, names);
        expect([again.label, again.value(v)]).to.eql([term.label, term.value(v)]);
      }
      const layout = { states: signals.slice(0, -1), controls: signals.slice(-1) };
      const found = findDerived(
        terms.map(({ label }) => label),
        layout,
      );
      expect(found.map(derivedName)).to.eql([lagged]);
    });
  });
});

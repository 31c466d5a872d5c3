/** Reads typed terms and equations. The text is parsed into a tree of known operations, and never run as code. */
import jsep from "jsep";
import { SindyError } from "../errors";
import { LIMITS } from "../limits";
import { DERIVED_WORDS, derivedName, readDerived } from "./derived";
import { add, call, collect, constant, multiply, toPower, variable, type Expression } from "./expression";
import { FUNCTION_NAMES, LIMITERS } from "./functions";
import { FREE, LONGEST_SUM, NUMBER, readName, nameInLabel } from "./names";
import { termOf, type Term } from "./term";

/** Levels of brackets; far more than any physical law needs. */
const DEEPEST_NESTING = 16;
/** Higher powers overflow for ordinary readings. */
const HIGHEST_POWER = 32;
/** Terms in one typed equation, once its brackets are multiplied out. */
const MOST_SUMMANDS = 200;
/** Characters of the faulty text that an error repeats. */
const QUOTED_LENGTH = 60;
/** Stands before plain brackets, which jsep would drop: `(-x)^2` is not `-x^2`. */
const BRACKETS = "brackets";

const CALLED = [...FUNCTION_NAMES, ...LIMITERS.keys()];
const SHAPE = "Write it with signals, numbers, functions, brackets and + - * / ^, such as flow*(T1-T2).";

/** Why a text cannot be read, and the cure; `read` adds the text. */
class Unreadable extends Error {}

function unknownWord(text: string, variables: readonly string[]): Unreadable {
  const [, word, opens] = /^(.[^-+*/^(),]*)(\()?/su.exec(text) ?? [];
  const name = word.trim().slice(0, QUOTED_LENGTH);
  if (opens && DERIVED_WORDS.includes(name)) {
    return new Unreadable(
      `"${name}" does not apply there. Write lag(control,seconds), delay(control,seconds), tank(control,seconds), outflow(tank(control,seconds,top)), smooth(control), next(control), last(control), daily(hour) or rate(state).`,
    );
  }
  if (opens) return new Unreadable(`"${name}" is not a function. Use * to multiply, or ${CALLED.join(", ")}.`);
  const known = variables.map((each) => nameInLabel(each, variables)).join(", ");
  return new Unreadable(`"${name}" is not a signal. Use * to multiply, and these names: ${known}.`);
}

/** The next piece of `text` in jsep's syntax, where the variables are v0, v1 …, and the characters that it takes. */
function nextToken(text: string, variables: readonly string[]): [token: string, length: number] {
  const name = readName(text, variables);
  const derived = readDerived(text, { states: [...variables], controls: [...variables] });
  if (name && name.length >= (derived?.length ?? 0)) {
    if (!variables.includes(name.value)) throw unknownWord(name.value.trim() || '""', variables);
    return [`v${variables.indexOf(name.value)}`, name.length];
  }
  const index = derived ? variables.indexOf(derivedName(derived.value)) : -1;
  if (derived && index >= 0) return [`v${index}`, derived.length];
  const [opening, called] = /^([a-z]+)\s*\(/.exec(text) ?? [];
  if (opening && CALLED.includes(called)) return [`${called}(`, opening.length];
  if (text[0] === "(") return [`${BRACKETS}(`, 1];
  if (text[0] === FREE && NUMBER.test(text.slice(1))) return ["", 1];
  if (text[0] === "^") return ["**", 1];
  const plain = (NUMBER.exec(text) ?? /^(?:\*\*|[-+*/),])/.exec(text))?.[0];
  if (plain) return [plain, plain.length];
  throw unknownWord(text, variables);
}

function syntaxOf(text: string, variables: readonly string[]): jsep.Expression {
  const tokens: string[] = [];
  let depth = 0;
  for (let rest = text.trim(); rest;) {
    const [token, length] = nextToken(rest, variables);
    depth += Number(token.endsWith("(")) - Number(token === ")");
    if (depth > DEEPEST_NESTING) throw new Unreadable(`it has over ${DEEPEST_NESTING} levels of brackets. Use fewer.`);
    tokens.push(token);
    rest = rest.slice(length).trimStart();
  }
  if (depth !== 0) throw new Unreadable("its brackets do not pair up. Close each one that opens.");
  try {
    return jsep(tokens.join(" "));
  } catch {
    throw new Unreadable(`it is incomplete. ${SHAPE}`);
  }
}

function checked(expression: Expression): Expression {
  if (!Number.isFinite(expression.coefficient)) {
    throw new Unreadable("it divides by zero, or holds too large a number. Check its numbers.");
  }
  for (const { base, power } of expression.factors) {
    if (!(Math.abs(power) <= HIGHEST_POWER)) throw new Unreadable(`a power is over ${HIGHEST_POWER}. Lower it.`);
    if (base.kind === "sum") base.summands.forEach(checked);
  }
  return expression;
}

function build(syntax: jsep.Expression, variables: readonly string[]): Expression {
  const node = syntax as jsep.CoreExpression;
  const operand = (child: jsep.Expression) => checked(build(child, variables));
  if (node.type === "Literal") return constant(Number(node.value));
  if (node.type === "Identifier") return variable(Number(node.name.slice(1)), variables);
  if (node.type === "UnaryExpression")
    return multiply(constant(node.operator === "-" ? -1 : 1), operand(node.argument));
  if (node.type === "CallExpression" && node.arguments.length > 0) {
    const name = String(node.callee.name);
    const [argument, ...others] = node.arguments.map(operand);
    const numbers = others.map(({ coefficient, factors }) => (factors.length === 0 ? coefficient : NaN));
    const result = name === BRACKETS && others.length === 0 ? argument : call(name, argument, numbers);
    if (result && !numbers.some(Number.isNaN)) return result;
    if (LIMITERS.has(name))
      throw new Unreadable(
        `${name} has the wrong limits. Give them as numbers: max(u,0), min(u,80), clamp(u,0,80) or deadband(u,5).`,
      );
  }
  if (node.type !== "BinaryExpression") throw new Unreadable(`an operator or a value is missing. ${SHAPE}`);
  if (node.operator === "**" && node.left.type === "UnaryExpression") {
    // jsep binds a sign more tightly than a power; mathematics does not.
    const sign = node.left as jsep.UnaryExpression;
    return operand({ ...sign, argument: { ...node, left: sign.argument } });
  }
  const [left, right] = [operand(node.left), operand(node.right)];
  if (node.operator === "+") return add(left, right);
  if (node.operator === "-") return add(left, multiply(constant(-1), right));
  if (node.operator === "*") return multiply(left, right);
  if (node.operator === "/") return multiply(left, toPower(right, -1));
  if (right.factors.length > 0) throw new Unreadable("a power must be a number. Use exp() for a signal in a power.");
  return toPower(left, right.coefficient);
}

function read<Result>(text: string, longest: number, parse: () => Result): Result {
  try {
    if (text.length > longest) throw new Unreadable(`it has over ${longest} characters. Shorten it.`);
    return parse();
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    const shown = text.length > QUOTED_LENGTH ? `${text.slice(0, QUOTED_LENGTH)}…` : text;
    throw new SindyError("term", `Cannot read "${shown}": ${error.message}`);
  }
}

export function parseExpression(text: string, variables: readonly string[]): Expression {
  return read(text, LIMITS.termLength, () => {
    const expression = checked(build(syntaxOf(text, variables), variables));
    if (expression.coefficient === 0) throw new Unreadable("it is always zero. Leave it out.");
    return expression;
  });
}

/** Reads one term, such as `flow*(T1-T2)` or `lag(Q1, 20)`. Any derived variable must be among `variables`. */
export function parseTerm(text: string, variables: readonly string[]): Term {
  return termOf(parseExpression(text, variables));
}

/** Multiplies out the brackets that stand outside functions, denominators and fractional powers. */
function expand({ coefficient, factors }: Expression): Expression[] {
  let products = [constant(coefficient)];
  for (const factor of factors) {
    const { base, power } = factor;
    const opens = base.kind === "sum" && Number.isInteger(power) && power > 0;
    const summands = opens ? collect(base.summands.flatMap(expand)) : [{ coefficient: 1, factors: [factor] }];
    for (let i = 0; i < (opens ? power : 1); i++) {
      if (products.length * summands.length > MOST_SUMMANDS) {
        throw new Unreadable(`it multiplies out to over ${MOST_SUMMANDS} terms. Simplify it.`);
      }
      products = collect(products.flatMap((product) => summands.map((summand) => multiply(product, summand))));
    }
  }
  return products.map(checked);
}

/** Reads the right side of an equation, such as `-0.02*(element - air) + 0.03*power`, as plain terms. */
export function parseSum(text: string, variables: readonly string[]): { term: Term; coefficient: number }[] {
  return read(text, LONGEST_SUM, () =>
    collect(expand(checked(build(syntaxOf(text, variables), variables)))).map(({ coefficient, factors }) => ({
      term: termOf({ coefficient: 1, factors }),
      coefficient,
    })),
  );
}

/** What a model's equations mean, as an engineer would say it. Nothing is said that the model does not support. */
import { lagOf } from "../library/route";
import type { Model } from "../model/document";
import { equationsOf } from "../model/equation";
import { listText } from "../model/phrases";
import { Equilibrium, usualSetting, type Swing } from "../model/response";
import { durationText, formatNumber } from "../model/text";
import { variablesFor } from "../model/variables";
import { Wording } from "../model/wording";
import { own } from "../own";

/** A gain is measured over this share of a control's range, either way; and told of so many states, where it moves them by the third. */
const NUDGE = 0.05;
const MOST_STATES = 3;
const NOTICEABLE = 0.05;
/** A pace depends on the level if it is noticeably another with the controls this share of their ranges higher. */
const ELSEWHERE = 0.2;
/** A control can be off if 0 lies within this share of its range. */
const NEAR_ZERO = 0.25;

/** A time constant is never known to three digits, and under two minutes it reads best in seconds. */
export function timeConstantText(seconds: number): string {
  const rounded = Number(seconds.toPrecision(2));
  return rounded >= 1 && rounded < 120 ? `${rounded} s` : durationText(rounded);
}

/** A slow swing is known by its period. */
export const frequencyText = ({ frequency }: Swing): string =>
  frequency < 0.1 ? `once in ${timeConstantText(1 / frequency)}` : `at ${formatNumber(frequency)} Hz`;

const spanOf = (model: Model, signal: string) =>
  (own(model.ranges, signal) ?? [0, 0]).reduce((low, high) => high - low);

function paces(model: Model, rest: Equilibrium, words: Wording): string[] {
  const higher = model.controls.map((name) => [name, usualSetting(model, name) + ELSEWHERE * spanOf(model, name)]);
  const elsewhere = Equilibrium.of(model, Object.fromEntries(higher));
  return model.states.flatMap((state, i) => {
    const [swing, time] = [rest.swing(state), rest.timeConstant(state)];
    if (time !== undefined) {
      const varies = Math.abs((elsewhere?.timeConstant(state) ?? time) / time - 1) > NOTICEABLE;
      const where = varies ? `, when it is near ${words.amount(rest.levels.get(state) ?? 0, state, 2)}` : "";
      return `${words.name(state)} settles in ${timeConstantText(time)}${where}`;
    }
    if (!swing || model.states.slice(0, i).includes(swing.partner)) return [];
    const damping =
      swing.damping < 0.001 ? "next to no damping" : `a damping ratio of ${formatNumber(swing.damping, 2)}`;
    return `${words.name(state)} swings ${frequencyText(swing)}, with ${damping}`;
  });
}

function restingLevels(model: Model, words: Wording): string[] {
  const { controls, ranges } = model;
  const canBeOff = (name: string) => {
    const [low, high] = own(ranges, name) ?? [NaN, NaN];
    return Math.max(low, -high) <= NEAR_ZERO * (high - low);
  };
  const off = controls.every(canBeOff) && Equilibrium.of(model, Object.fromEntries(controls.map((name) => [name, 0])));
  if (!off || !off.isNear || off.levels.size === 0) return [];
  const levels = [...off.levels].slice(0, MOST_STATES).map(([state, level]) => {
    const shown = Math.abs(level) < 1e-3 * spanOf(model, state) ? 0 : level;
    return `${words.name(state)} at ${words.amount(shown, state)}`;
  });
  return [
    `${controls.length > 0 ? `with ${words.names(controls)} at 0` : "left alone"}, it comes to rest with ${listText(levels)}`,
  ];
}

function gains(model: Model, words: Wording): string[] {
  return model.controls.flatMap((control) => {
    const [low, high] = own(model.ranges, control) ?? [0, 0];
    const [less, more] = [-NUDGE, NUDGE].map((by) =>
      Equilibrium.of(model, { [control]: usualSetting(model, control) + by * (high - low) }),
    );
    const effects = [...(less?.levels ?? [])].flatMap(([state, level]) => {
      const overRange = ((more?.levels.get(state) ?? NaN) - level) / (2 * NUDGE);
      if (!(Math.abs(overRange) > NOTICEABLE * spanOf(model, state))) return [];
      const gain = words.amount(Math.abs(overRange) / (high - low), state, 2);
      return `${overRange > 0 ? "raises" : "lowers"} ${words.name(state)} by ${gain}`;
    });
    const each = `each ${words.unit(control) ? `1 ${words.unit(control)}` : "unit"} of ${words.name(control)}`;
    return effects.length > 0 ? `in the end, ${each} ${listText(effects.slice(0, MOST_STATES))}` : [];
  });
}

function delays(model: Model, words: Wording): string[] {
  const variables = variablesFor(model);
  const used = new Set(equationsOf(model, variables).flatMap(({ terms }) => terms.flatMap(({ uses }) => uses)));
  const times = new Map<string, number>();
  variables.inputs.forEach((input, i) => {
    if (input.kind !== "input" || !used.has(variables.firstInput + i)) return;
    times.set(
      input.control,
      Math.max(times.get(input.control) ?? 0, input.delay + lagOf(input, usualSetting(model, input.control) || 1)),
    );
  });
  return [...times].flatMap(([control, time]) =>
    time > 0 ? `${words.name(control)} takes ${timeConstantText(time)} to act` : [],
  );
}

/** Dry friction, as the amount of a control that it takes to overcome. */
function frictions(model: Model, words: Wording): string[] {
  const variables = variablesFor(model);
  return equationsOf(model, variables).flatMap(({ state, terms, coefficients }) => {
    const friction = terms.findIndex(
      ({ label, uses }, j) => isDryFriction(label) && variables.source(uses[0]) === state && coefficients[j] < 0,
    );
    const drive = terms.findIndex(
      (term) => variables.isLinear(term) && term.degree > 0 && variables.source(term.uses[0]) >= model.states.length,
    );
    if (friction < 0 || drive < 0) return [];
    const control = variables.names[variables.source(terms[drive].uses[0])];
    const amount = words.amount(Math.abs(coefficients[friction] / coefficients[drive]), control);
    return `it takes ${amount} of ${words.name(control)} to overcome the dry friction on ${words.name(model.states[state])}`;
  });
}

export const isDryFriction = (label: string): boolean => /^sign\((rate\([^()]*\)|[^()*+-]*)\)$/.test(label);

/** Clauses, for the regime in force. A nonlinear model's figures hold with the controls at their usual settings. */
export function meaningOf(model: Model): string[] {
  const [words, rest] = [new Wording(model), Equilibrium.of(model)];
  const settled = rest ? [...paces(model, rest, words), ...restingLevels(model, words), ...gains(model, words)] : [];
  return [...settled, ...delays(model, words), ...frictions(model, words)];
}

/** What an edit of the settings does to a model. Fit and detect each have a copy of it, and go by the same rule. */
import type { Stream } from "../messages/message";
import type { Model } from "../model/document";
import { isOtherClock, narrowed, type Alteration } from "../model/narrowing";
import { listText } from "../model/phrases";
import { sameNames, signalsOf, type Notice } from "../sample";

/** A model that an edit has cost. It comes back if that is undone before another is learned. */
export interface Displaced {
  model: Model;
  by: Alteration;
}

export interface Fate {
  model?: Model;
  displaced?: Displaced;
  /** Undefined where there was no model, and is none. */
  notice?: Omit<Notice, "t">;
}

/** The signals of a model that an edit has taken from it. */
export const lostTo = (model: Model, alteration: Alteration): string[] =>
  signalsOf(model).filter(
    (name) =>
      alteration.rescaled.includes(name) ||
      !(model.states.includes(name) ? alteration.states : signalsOf(alteration)).includes(name),
  );

export function fateOf(model: Model | undefined, displaced: Displaced | undefined, alteration: Alteration): Fate {
  if (model) return fateOfModel(model, alteration);
  if (!displaced) return {};
  const { by } = displaced;
  const rescaled = alteration.after === by.before ? [] : [...by.rescaled, ...alteration.rescaled];
  const back = narrowed(displaced.model, { ...alteration, rescaled, step: alteration.step ?? by.step });
  const text = "the settings fit the earlier model again, so it is back in force.";
  return back ? { model: back, notice: { code: "model-kept", text } } : { displaced };
}

function fateOfModel(model: Model, alteration: Alteration): Fate {
  const [kept, signals] = [narrowed(model, alteration), lostTo(model, alteration)];
  if (!kept) {
    const what = isOtherClock(model, alteration) ? "the time" : listText(signals);
    const text = `the settings no longer give ${what} as the model needs, so a new baseline is learned; undo the edit to have the old one back.`;
    return { displaced: { model, by: alteration }, notice: { code: "model-displaced", text, signals } };
  }
  const rest = signals.length > 0 ? `, without an equation or a place for ${listText(signals)}` : "";
  const text = `the settings have changed, and the model is kept${rest}; send the command "relearn" to learn with them.`;
  return { model: kept, notice: { code: "model-kept", text, ...(signals.length > 0 && { signals }) } };
}

/** Says so if a new baseline would be learned in another way than the model was. */
export function methodNotice(model: Model, { library, scheme }: Stream, hasOtherOptions: boolean): Fate["notice"] {
  const learned = model.library;
  const isSameLibrary =
    !library ||
    (sameNames(library.functions, learned.functions) &&
      sameNames(library.terms, learned.terms) &&
      (library.degree ?? learned.degree) === learned.degree);
  const cure = 'is not the one that the baseline was learned with; send the command "relearn" to use it.';
  if (!isSameLibrary) return { code: "library-changed", text: `the library ${cure}` };
  const isSameMethod = !hasOtherOptions && (scheme ?? model.method.scheme) === model.method.scheme;
  return isSameMethod ? undefined : { code: "method-changed", text: `the method of learning ${cure}` };
}

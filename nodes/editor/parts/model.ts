/** What a model means, and what it would notice. */
import type { ModelView } from "../../../src/messages/views";
import { element, type Child } from "../dom";
import { drawEquations } from "./equations";

export const section = (title: string, ...content: Child[]): HTMLElement =>
  element("section", {}, element("h4", {}, title), ...content);

function drawSight({ sees }: ModelView, translate: Translate): HTMLElement {
  const rows = sees.flatMap(({ kind, name, change, within }) => [
    element("dt", {}, name),
    element("dd", {}, change === undefined ? translate("sees.none") : translate(`sees.${kind}`, { change, within })),
  ]);
  return element("dl", { className: "sindy-sight", title: translate("sees.tip") }, ...rows);
}

export function drawModel(model: ModelView, translate: Translate): Child[] {
  const { meaning, sees } = model;
  return [
    section(translate("equations.title"), ...drawEquations(model, translate)),
    meaning.length > 0 &&
      section(
        translate("meaning.title"),
        element("ul", { className: "sindy-meaning" }, ...meaning.map((text) => element("li", {}, text))),
      ),
    sees.length > 0 && section(translate("sees.title"), drawSight(model, translate)),
  ];
}

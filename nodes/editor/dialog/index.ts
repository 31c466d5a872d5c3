/** What the nodes' definitions share. The build makes these exports the global `sindyDialog`. */
import { BACKTEST_ACTION } from "../../sidebar/protocol";
import { element, icon } from "../dom";
import { advancedFields, allFields, defaultOf, FORMS, NAME, type Field, type Form } from "./fields";
import { makeImpact } from "./impact";
import { makePicker } from "./picker";
import { makeRow, type FormRow } from "./row";
import { problemWith } from "./validate";

export function defaults(type: string): Record<string, object> {
  const definitionOf = (field: Field) => ({
    value: defaultOf(field),
    // Node-RED shows a reason only from a validator that declares two parameters.
    validate(this: EditorNode, value: unknown, options?: { label?: string }) {
      const problem = problemWith(field, { ...this, [field.key]: value }, this._);
      return problem === undefined || `${options?.label ?? this._(`setting.${field.key}.label`)}: ${problem}`;
    },
  });
  return Object.fromEntries(allFields(FORMS[type]).map((field) => [field.key, definitionOf(field)]));
}

export function paletteLabel(this: Pick<EditorNode, "_">): string {
  return this._("node.label");
}

export function label(this: EditorNode): string {
  return this.name || this._("node.label");
}

export function labelStyle(this: EditorNode): string {
  return this.name ? "node_label_italic" : "";
}

export function inputLabels(this: EditorNode): string {
  return this._("node.input");
}

export function outputLabels(this: EditorNode, index: number): string {
  return this._(`node.output${index + 1}`);
}

const isSet = ({ field, input }: FormRow) => input.value !== defaultOf(field);

function advancedPart(node: EditorNode, form: Form, rowOf: (field: Field) => FormRow, count: HTMLElement): HTMLElement {
  return element(
    "details",
    { className: "sindy-advanced" },
    element("summary", {}, node._("dialog.advanced"), count),
    ...form.advanced.flatMap(({ title, fields }) => [
      form.advanced.length > 1 && element("h4", {}, node._(`section.${title}`)),
      ...fields.map((field) => rowOf(field).element),
    ]),
  );
}

export function prepare(this: EditorNode): void {
  const form = FORMS[this.type];
  const rows = allFields(form).map((field) => makeRow(this, field));
  const byKey = Object.fromEntries(rows.map((row) => [row.field.key, row]));
  const rowOf = (field: Field) => byKey[field.key];
  const picker = form.picker
    ? makePicker(this, { states: byKey.states.input, controls: byKey.controls.input })
    : undefined;
  const impact = form.learns ? makeImpact(this, picker !== undefined) : undefined;
  const count = element("span");

  const typed = () => Object.fromEntries(rows.map(({ field, input }) => [field.key, input.value]));
  const onclick = () => RED.actions.invoke(BACKTEST_ACTION, { node: this.id, typed: typed() });

  const refresh = () => {
    const settings = typed();
    for (const row of rows) {
      const { when } = row.field;
      row.element.hidden = when !== undefined && !when.slice(1).includes(settings[when[0]]) && !isSet(row);
      row.check(settings);
    }
    const changed = advancedFields(form).map(rowOf).filter(isSet).length;
    count.textContent = changed ? this._("dialog.changed", { number: changed }) : "";
    picker?.refresh();
    impact?.refresh(settings);
  };

  const content = element(
    "div",
    { oninput: refresh },
    rowOf(NAME).element,
    picker &&
      element(
        "button",
        { type: "button", className: "red-ui-button sindy-backtest-button", onclick },
        icon("history"),
        ` ${this._("dialog.backtest")}`,
      ),
    picker?.element,
    ...form.basic.map((field) => rowOf(field).element),
    form.advanced.length > 0 && advancedPart(this, form, rowOf, count),
    impact?.element,
  );
  refresh();
  content.querySelector("details:has(.input-error)")?.setAttribute("open", "");
  $("#dialog-form .sindy-form").append(content);
}

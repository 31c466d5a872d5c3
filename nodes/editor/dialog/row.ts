/** One setting's row. Node-RED saves a setting from the element whose id is `node-input-<key>`. */
import type { Settings } from "../../../src/settings";
import { element, icon } from "../dom";
import { defaultOf, type Field } from "./fields";
import { choicesOf, problemWith } from "./validate";

type Input = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

export interface FormRow {
  field: Field;
  element: HTMLElement;
  input: Input;
  /** Brings the row up to date with the dialog's settings, and shows what is wrong with its own. */
  check(settings: Settings): void;
}

/** A catalogue answers with the key where it has no text. */
function optional(node: EditorNode, key: string): string | undefined {
  const text = node._(key);
  return text === key ? undefined : text;
}

function menu(node: EditorNode, field: Field, value: string): HTMLSelectElement {
  const labelOf = (choice: string) => {
    const store = /^context:(.*)/.exec(choice)?.[1];
    if (store !== undefined) return node._("dialog.contextStore", { store });
    const known = field.choices?.includes(choice);
    return known ? node._(`setting.${field.key}.choice.${choice || "default"}`) : choice;
  };
  // A stored value that is not on offer stays on the menu, or saving would lose it.
  const choices = [...new Set([...choicesOf(field), value])];
  return element("select", {}, ...choices.map((choice) => element("option", { value: choice }, labelOf(choice))));
}

function inputFor(node: EditorNode, field: Field, value: string): Input {
  if (field.choices) return menu(node, field, value);
  const shared = { placeholder: optional(node, `setting.${field.key}.empty`) ?? "", spellcheck: false };
  // A one-line input drops line ends, which also separate the items of a list.
  if (field.multiline || value.includes("\n")) return element("textarea", { ...shared, rows: 3 });
  return element("input", { ...shared, type: "text", autocomplete: "off" });
}

export function makeRow(node: EditorNode, field: Field): FormRow {
  const value = String(node[field.key] ?? "") || defaultOf(field);
  const input = inputFor(node, field, value);
  input.id = `node-input-${field.key}`;
  input.value = value;
  const note = element("div", { className: "sindy-hint" });
  const row = element(
    "div",
    { className: "form-row sindy-row" },
    element("label", { htmlFor: input.id }, icon(field.icon), node._(`setting.${field.key}.label`)),
    element(
      "div",
      { className: "sindy-input" },
      input,
      field.unit && element("span", {}, node._(`unit.${field.unit}`)),
    ),
    note,
  );
  const check = (settings: Settings) => {
    const problem = problemWith(field, settings, node._);
    const hint = field.choices?.includes(input.value)
      ? optional(node, `setting.${field.key}.about.${input.value}`)
      : undefined;
    for (const option of input.querySelectorAll("option")) {
      option.hidden = problemWith(field, { ...settings, [field.key]: option.value }, node._) !== undefined;
    }
    input.classList.toggle("input-error", problem !== undefined);
    note.classList.toggle("sindy-problem", problem !== undefined);
    note.textContent = problem ?? hint ?? optional(node, `setting.${field.key}.hint`) ?? "";
  };
  return { field, element: row, input, check };
}

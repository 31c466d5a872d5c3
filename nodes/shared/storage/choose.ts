import type { Node, NodeAPI } from "node-red";
import path from "node:path";
import { SindyError } from "../../../src/errors";
import { keyOf } from "../../../src/keys";
import { type Settings, textSetting } from "../../../src/settings";
import { ContextStore } from "./context-store";
import { FileStore } from "./file-store";
import type { Store } from "./store";

const CONTEXT = "context:";

/** The store that the setting `store` names, or undefined if state is not to be kept. */
function chooseStore(RED: NodeAPI, node: Node, choice: string): Store | undefined {
  if (choice === "none") return undefined;
  if (choice === "file") {
    const { userDir, readOnly } = RED.settings as { userDir?: string; readOnly?: boolean };
    // A node in a subflow has an id of its own in each instance, the same at every start.
    if (userDir && !readOnly) return new FileStore(path.join(userDir, "sindy", keyOf(node.id)));
    node.log("This runtime has no writable user directory, so state is not kept. Choose a context store to keep it.");
    return undefined;
  }
  const choices = Object.keys(RED.settings.contextStorage ?? {}).map((name) => CONTEXT + name);
  if (choices.includes(choice)) return new ContextStore(node.context(), choice.slice(CONTEXT.length));
  throw new SindyError(
    "setting",
    `The setting "store" is "${choice}". Choose one of: ${["file", "none", ...choices].join(", ")}; ` +
      "or add the context store to contextStorage in settings.js.",
  );
}

export interface Stores {
  store?: Store;
  /** Where the node kept its state until this deploy, if that was another store. */
  earlier?: Store;
}

/** By node, for each runtime of this process. */
const lastChoices = new WeakMap<object, Map<string, string>>();

export function storesOf(RED: NodeAPI, node: Node, settings: Settings): Stores {
  const choice = textSetting(settings, "store") ?? "file";
  const store = chooseStore(RED, node, choice);
  const choices = lastChoices.get(RED.settings) ?? new Map<string, string>();
  const last = choices.get(node.id) ?? choice;
  lastChoices.set(RED.settings, choices.set(node.id, choice));
  return { store, earlier: last === choice ? undefined : chooseStore(RED, node, last) };
}

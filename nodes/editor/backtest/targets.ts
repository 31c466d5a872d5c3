/** The monitors and chains in the editor, to one of which a backtest belongs. */
import type { Settings } from "../../../src/settings";

const FIRSTS = ["sindy-monitor", "sindy-signals"];
const LATER = ["sindy-derivative", "sindy-library", "sindy-fit", "sindy-detect", "sindy-update"];
/** These concern a live feed alone. */
const LIVE_ONLY = ["name", "store", "pattern", "silence", "learn"];
/** Node-RED fills in such a value at deploy. */
const ENVIRONMENT_VARIABLE = /^\$[{(]/;

export const targets = (): EditorNode[] => FIRSTS.flatMap((type) => RED.nodes.filterNodes({ type }));

/** The node's own settings, and those of the rest of its chain. `typed` are what its open dialog holds. */
export function settingsOf(first: EditorNode | undefined, typed: Settings = {}): Settings {
  const chain = new Set(first ? [first] : []);
  for (const source of chain)
    for (const { target } of RED.nodes.filterLinks({ source })) if (LATER.includes(target.type)) chain.add(target);
  const stored = [...chain]
    .reverse()
    .flatMap((node) => Object.keys(node._def.defaults).map((key) => [key, node[key]] as const));
  const usable = Object.entries({ ...Object.fromEntries(stored.filter(([, value]) => value)), ...typed });
  return Object.fromEntries(
    usable.filter(([key, value]) => !LIVE_ONLY.includes(key) && !ENVIRONMENT_VARIABLE.test(String(value))),
  );
}

/** What the feed that is wired to a node is likely to call its asset, if it has one topic. */
export function likelyAsset(node: EditorNode): string | undefined {
  const topics = RED.nodes.filterLinks({ target: node }).map(({ source }) => source.topic);
  return topics.find((topic): topic is string => typeof topic === "string" && /^[^+#$]+$/.test(topic));
}

import type { Node, NodeAPI } from "node-red";

/** The ids that each output of a node is wired to. They can change without a restart, so read them when needed. */
export const wiresOf = (node: Node | null | undefined): string[][] => (node as { wires?: string[][] })?.wires ?? [];

/** Whether a node's first output leads to a node of this type, or to where its wires cannot be followed. */
export function mayReach(RED: NodeAPI, node: Node, type: string): boolean {
  const ids = new Set(wiresOf(node)[0]);
  for (const id of ids) {
    const next = RED.nodes.getNode(id);
    if (!next || next.type === type || /^(link|mqtt|subflow)/.test(next.type)) return true;
    for (const further of wiresOf(next)
      .slice(0, next.type.startsWith("sindy-") ? 1 : undefined)
      .flat())
      ids.add(further);
  }
  return false;
}

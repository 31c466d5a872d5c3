/** The live sindy nodes of this runtime, as the editor's sidebar and dialogs see them. */
import type { Node, NodeAPI } from "node-red";
import type { Message } from "../../src/messages/message";
import type { Report, Status } from "../../src/stages/stage";
import { wiresOf } from "./wires";

/** What the registry needs of a node's host. */
interface Hosted {
  readonly assets: ReadonlyMap<string, { status(): Status; report(): Report }>;
  deliver(asset: string, msg: Message): unknown;
}

/** A monitor, or the nodes from a signals node to a detect node, with that node's update. */
export interface Chain {
  /** The id of the monitor or detect node; failing that, of the signals node. */
  readonly id: string;
  readonly name: string;
  readonly nodeIds: readonly string[];
  assets(): string[];
  status(asset: string): Status | undefined;
  report(asset: string): Report | undefined;
  /** Hands a message to one asset in the first node. */
  send(asset: string, msg: Message): void;
}

interface Member {
  readonly id: string;
  readonly type: string;
  readonly name: string;
  readonly host: Hosted;
  /** The sindy nodes that its first output reaches, directly or through nodes of other kinds. */
  next(): Member[];
}

/** The order of a chain's nodes. A wire against it is feedback, or leads to another chain. */
const ORDER = ["sindy-signals", "sindy-derivative", "sindy-library", "sindy-fit", "sindy-detect", "sindy-update"];

const members = new Map<string, Member>();

function reachedFrom(RED: NodeAPI, node: Node): Member[] {
  const ids = new Set(wiresOf(node)[0]);
  for (const id of ids) {
    if (!members.has(id)) for (const next of wiresOf(RED.nodes.getNode(id)).flat()) ids.add(next);
  }
  return [...ids].flatMap((id) => members.get(id) ?? []);
}

/** Lists a node until the returned function is called. */
export function enrol(RED: NodeAPI, node: Node, host: Hosted): () => void {
  const { id, type, name = "" } = node;
  members.set(id, { id, type, name, host, next: () => reachedFrom(RED, node) });
  return () => members.delete(id);
}

function pathsFrom(member: Member): Member[][] {
  const place = ORDER.indexOf(member.type);
  const later = place < 0 ? [] : member.next().filter((next) => ORDER.indexOf(next.type) > place);
  return later.length === 0 ? [[member]] : later.flatMap(pathsFrom).map((path) => [member, ...path]);
}

/** Fit knows best while it learns, unless detect has a model. */
function statusOf(path: Member[], asset: string): Status | undefined {
  const of = (member?: Member) => member?.host.assets.get(asset)?.status();
  const [fit, detect] = ["sindy-fit", "sindy-detect"].map((type) => of(path.find((member) => member.type === type)));
  if (fit?.phase === "learning" && (detect?.phase ?? "waiting") === "waiting")
    return { state: detect?.state, reason: detect?.reason, ...fit };
  return detect && (detect.phase !== "waiting" || detect.state === "no-data") ? detect : (fit ?? of(path[0]));
}

/** A later node's word counts for more, except that update's is only a proposal to detect. */
function reportOf(path: Member[], asset: string): Report | undefined {
  const merged: Report = {};
  const history: NonNullable<Report["history"]> = [];
  for (const { type, host } of path) {
    const report = host.assets.get(asset)?.report() ?? {};
    history.push(...(report.history ?? []));
    if (type === "sindy-update") continue;
    Object.assign(merged, Object.fromEntries(Object.entries(report).filter(([, value]) => value !== undefined)));
  }
  return path[0].host.assets.has(asset) ? { ...merged, history: history.sort((a, b) => a.t - b.t) } : undefined;
}

function asChain(path: Member[]): Chain {
  const [first] = path;
  return {
    id: (path.find((member) => member.type === "sindy-detect") ?? first).id,
    name: path.find((member) => member.name)?.name ?? "",
    nodeIds: path.map(({ id }) => id),
    assets: () => [...first.host.assets.keys()],
    status: (asset) => statusOf(path, asset),
    report: (asset) => reportOf(path, asset),
    send: (asset, msg) => void first.host.deliver(asset, { ...msg, topic: asset }),
  };
}

export function chains(): Chain[] {
  const firsts = [...members.values()].filter(({ type }) => type === "sindy-signals" || type === "sindy-monitor");
  return [
    ...new Map(
      firsts
        .flatMap(pathsFrom)
        .map(asChain)
        .map((chain) => [chain.id, chain]),
    ).values(),
  ];
}

/** The chain with this id, or else the first that holds this node. */
export function chainOf(nodeId: string): Chain | undefined {
  const all = chains();
  return all.find(({ id }) => id === nodeId) ?? all.find(({ nodeIds }) => nodeIds.includes(nodeId));
}

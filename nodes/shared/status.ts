import type { Node, NodeAPI, NodeStatus } from "node-red";
import { roughDuration } from "../../src/model/phrases";
import { shownAs, type Shown } from "../../src/stages/shown";
import type { Status } from "../../src/stages/stage";

/** The most pressing phase first: a node with many assets shows the first that any of them is in. */
const PHASES = {
  recovering: { fill: "red", shape: "ring" },
  changed: { fill: "red", shape: "dot" },
  "no-data": { fill: "yellow", shape: "ring" },
  limited: { fill: "yellow", shape: "dot" },
  ready: { fill: "blue", shape: "dot" },
  learning: { fill: "blue", shape: "ring" },
  watching: { fill: "green", shape: "dot" },
  running: { fill: "green", shape: "dot" },
  paused: { fill: "yellow", shape: "ring" },
  waiting: { fill: "grey", shape: "ring" },
} as const satisfies Record<Shown, NodeStatus>;

const CONDITIONS = {
  loading: { fill: "grey", shape: "ring" },
  setting: { fill: "red", shape: "ring" },
  error: { fill: "yellow", shape: "dot" },
  overload: { fill: "red", shape: "ring" },
  storage: { fill: "red", shape: "ring" },
} as const satisfies Record<string, NodeStatus>;

export type Condition = keyof typeof CONDITIONS;

/** The line under a node. Only a change is sent on, since editors queue every status without bound. */
export class StatusLine {
  private shown: string | undefined;

  constructor(
    private readonly RED: NodeAPI,
    private readonly node: Node,
  ) {}

  showCondition(condition: Condition): void {
    this.show(CONDITIONS[condition], condition);
  }

  showAssets(statuses: Status[]): void {
    const present = new Set(statuses.map(shownAs));
    const phase = (Object.keys(PHASES) as Shown[]).find((candidate) => present.has(candidate)) ?? "waiting";
    if (statuses.length > 1) {
      const count = statuses.filter((status) => shownAs(status) === phase).length;
      this.show(PHASES[phase], `fleet.${phase}`, { count, total: statuses.length });
    } else {
      const { progress = 0, left } = statuses[0] ?? {};
      const values = { percent: Math.floor(100 * progress), left: roughDuration(left ?? 0) };
      this.show(PHASES[phase], left === undefined || phase !== "learning" ? phase : "learningFor", values);
    }
  }

  show(look: NodeStatus, key: string, values: Record<string, number | string> = {}): void {
    const text = this.RED._(`status.${key}`, values);
    if (text === this.shown) return;
    this.shown = text;
    this.node.status({ ...look, text });
  }
}

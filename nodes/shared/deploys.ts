import type { NodeAPI } from "node-red";

let starting: Promise<void> | undefined;

/** Call while a node is being made, or closed. */
export function flowsStarted(RED: NodeAPI): Promise<void> {
  return (starting ??= new Promise((resolve) => {
    RED.events.once("flows:started", () => {
      starting = undefined;
      resolve();
    });
  }));
}

let absent = -Infinity;

/** The highest rank of a node that a deploy has taken away. What those before it sent meanwhile would be lost. */
export const absentRank = (): number => absent;

export function noteAbsence(RED: NodeAPI, rank: number): void {
  if (absent === -Infinity) void flowsStarted(RED).then(() => (absent = -Infinity));
  absent = Math.max(absent, rank);
}

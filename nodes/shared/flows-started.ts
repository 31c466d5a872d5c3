import type { NodeAPI } from "node-red";

let starting: Promise<void> | undefined;

/** Call while a node is being made. */
export function flowsStarted(RED: NodeAPI): Promise<void> {
  return (starting ??= new Promise((resolve) => {
    RED.events.once("flows:started", () => {
      starting = undefined;
      resolve();
    });
  }));
}

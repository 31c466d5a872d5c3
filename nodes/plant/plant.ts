import type { NodeAPI, NodeMessage } from "node-red";
import type { Message } from "../../src/messages/message";
import { PlantSource } from "../../src/stages/plant";
import { asError } from "../shared/asset";
import { registerNode } from "../shared/register";
import { StatusLine } from "../shared/status";

/** How often the simulation catches up with the wall clock. */
const TICK_MS = 50;

export = (RED: NodeAPI): void =>
  registerNode(RED, "sindy-plant", (node, settings) => {
    const source = new PlantSource(settings);
    const statusLine = new StatusLine(RED, node);
    let hasFailed = false;

    const timer = setInterval(() => {
      if (hasFailed) return;
      try {
        for (const msg of source.tick(Date.now())) node.send(msg as NodeMessage);
        const { faults, finished } = source.status();
        if (finished) statusLine.show({ fill: "grey", shape: "dot" }, "finished");
        else if (faults.length > 0) statusLine.show({ fill: "red", shape: "dot" }, "fault", { fault: faults[0] });
        else statusLine.show({ fill: "green", shape: "dot" }, "running");
      } catch (thrown) {
        hasFailed = true;
        statusLine.showCondition("error");
        node.error(asError(thrown), {});
      }
    }, TICK_MS);

    node.on("input", (msg, _send, done) => {
      try {
        source.receive(msg as Message);
      } catch (thrown) {
        return done(asError(thrown));
      }
      hasFailed = false;
      done();
    });
    node.on("close", () => clearInterval(timer));
  });

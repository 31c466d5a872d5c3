import type { Node, NodeAPI, NodeDef } from "node-red";
import type { Message } from "../../src/messages/message";
import type { Settings } from "../../src/settings";
import type { Blueprint } from "../../src/stages/stage";
import { asError } from "./asset";
import { Host } from "./host";
import { enrol } from "./registry";
import { StatusLine } from "./status";
import { storesOf } from "./storage/choose";

/** Registers a node type. If `start` throws, the node shows that a setting is wrong, and fails each message. */
export function registerNode(RED: NodeAPI, type: string, start: (node: Node, settings: Settings) => void): void {
  RED.nodes.registerType(type, function (this: Node, config: NodeDef) {
    RED.nodes.createNode(this, config);
    try {
      start(this, { ...config });
    } catch (thrown) {
      const error = asError(thrown);
      new StatusLine(RED, this).showCondition("setting");
      this.error(error);
      this.on("input", (_msg, _send, done) => done(error));
    }
  });
}

/** Registers a node type that runs one stage for each asset. */
export function registerStage(RED: NodeAPI, type: string, blueprintOf: (settings: Settings) => Blueprint): void {
  registerNode(RED, type, (node, settings) => {
    const host = new Host(RED, node, blueprintOf(settings), storesOf(RED, node, settings));
    const withdraw = enrol(RED, node, host);
    node.on("input", (msg, _send, done) => host.receive(msg as Message, done));
    node.on("close", (done: () => void) => {
      withdraw();
      host
        .close()
        .catch((thrown) => node.error(asError(thrown)))
        .finally(done);
    });
  });
}

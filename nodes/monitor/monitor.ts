import type { NodeAPI } from "node-red";
import { monitorBlueprint } from "../../src/stages/monitor";
import { registerStage } from "../shared/register";

export = (RED: NodeAPI): void => registerStage(RED, "sindy-monitor", monitorBlueprint);

import type { NodeAPI } from "node-red";
import { alertBlueprint } from "../../src/stages/alert";
import { registerStage } from "../shared/register";

export = (RED: NodeAPI): void => registerStage(RED, "sindy-alert", alertBlueprint);

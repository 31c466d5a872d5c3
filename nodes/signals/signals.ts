import type { NodeAPI } from "node-red";
import { signalsBlueprint } from "../../src/stages/signals";
import { registerStage } from "../shared/register";

export = (RED: NodeAPI): void => registerStage(RED, "sindy-signals", signalsBlueprint);

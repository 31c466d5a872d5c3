import type { NodeAPI } from "node-red";
import { fitBlueprint } from "../../src/stages/fit";
import { registerStage } from "../shared/register";

export = (RED: NodeAPI): void => registerStage(RED, "sindy-fit", fitBlueprint);

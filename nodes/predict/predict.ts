import type { NodeAPI } from "node-red";
import { predictBlueprint } from "../../src/stages/predict";
import { registerStage } from "../shared/register";

export = (RED: NodeAPI): void => registerStage(RED, "sindy-predict", predictBlueprint);

import type { NodeAPI } from "node-red";
import { detectBlueprint } from "../../src/stages/detect";
import { registerStage } from "../shared/register";

export = (RED: NodeAPI): void => registerStage(RED, "sindy-detect", detectBlueprint);

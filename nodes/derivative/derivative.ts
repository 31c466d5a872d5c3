import type { NodeAPI } from "node-red";
import { derivativeBlueprint } from "../../src/stages/derivative";
import { registerStage } from "../shared/register";

export = (RED: NodeAPI): void => registerStage(RED, "sindy-derivative", derivativeBlueprint);

import type { NodeAPI } from "node-red";
import { updateBlueprint } from "../../src/stages/update";
import { registerStage } from "../shared/register";

export = (RED: NodeAPI): void => registerStage(RED, "sindy-update", updateBlueprint);

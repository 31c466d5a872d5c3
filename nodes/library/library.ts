import type { NodeAPI } from "node-red";
import { libraryBlueprint } from "../../src/stages/library";
import { registerStage } from "../shared/register";

export = (RED: NodeAPI): void => registerStage(RED, "sindy-library", libraryBlueprint);

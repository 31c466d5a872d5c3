/** The admin routes behind the sidebar and the dialogs' lists of signals. */
import type { NodeAPI } from "node-red";
import { SindyError } from "../../src/errors";
import { parseModel } from "../../src/model/schema";
import { isRecord } from "../../src/signals/frame";
import { addBacktestRoutes } from "../backtest/routes";
import { chainOf, chains, type Chain } from "../shared/registry";
import { NotFound, Routes, textOf, type RequestFields } from "../shared/routes";
import { impactOf } from "./impact";
import { ACTIONS, type AssetDetail } from "./protocol";
import { describeAsset, listAssets, seenSignals } from "./views";

/** Names travel in the query or the body, never in the path, since they may hold any character. */
function targetOf(fields: RequestFields): [Chain, string] {
  const chain = chainOf(textOf(fields.chain));
  const asset = textOf(fields.asset);
  if (!chain?.status(asset)) throw new NotFound(`No deployed node is watching "${asset}".`);
  return [chain, asset];
}

/** An asset may vanish between two polls, at a deploy. That is no error. */
function detail(fields: RequestFields): AssetDetail | null {
  const chain = chainOf(textOf(fields.chain));
  return chain ? describeAsset(chain, textOf(fields.asset)) : null;
}

function exportModel(fields: RequestFields): object {
  const [chain, asset] = targetOf(fields);
  const model = chain.report(asset)?.model;
  if (!model) throw new NotFound(`"${asset}" has no model yet.`);
  return model;
}

/** With `create`, the asset need not have sent a reading yet. */
function importModel(fields: RequestFields): object {
  const [deployed, name] = [chainOf(textOf(fields.chain)), textOf(fields.asset)];
  if (fields.create === true && !deployed) throw new NotFound("That node is not running. Deploy it, and try again.");
  const [chain, asset] = fields.create === true && deployed && name ? [deployed, name] : targetOf(fields);
  return giveModel(chain, asset, fields.model);
}

function giveModel(chain: Chain, asset: string, document: unknown): object {
  const model = parseModel(document);
  chain.report(asset)?.checkModel?.(model);
  chain.send(asset, { model });
  return {};
}

function restoreBaseline(fields: RequestFields): object {
  const [chain, asset] = targetOf(fields);
  const entry = chain.report(asset)?.shelf?.find(({ id }) => id === fields.id);
  if (!entry) throw new NotFound(`"${asset}" no longer has that baseline. Choose one from the list.`);
  return giveModel(chain, asset, entry.model);
}

function settingsIn(text: string): Record<string, unknown> | undefined {
  try {
    return [JSON.parse(text)].find(isRecord);
  } catch {
    return undefined;
  }
}

function sendCommand(fields: RequestFields): object {
  const [chain, asset] = targetOf(fields);
  const command = ACTIONS.find((action) => action === fields.command);
  if (!command) throw new SindyError("payload", `The command must be one of: ${ACTIONS.join(", ")}.`);
  const name = textOf(fields.name).trim();
  if (command === "name" && !name) throw new SindyError("payload", "Enter a name for the fault.");
  chain.send(asset, command === "name" ? { command, name } : { command });
  if (command === "forget") chain.send(asset, { reset: true });
  return {};
}

export = function register(RED: NodeAPI): void {
  const routes = new Routes(RED);
  routes.read("assets", ({ filter }) => listAssets(chains(), textOf(filter)));
  routes.read("asset", detail);
  routes.read("signals", ({ node }) => seenSignals(chainOf(textOf(node))));
  routes.read("model", exportModel);
  routes.write("model", importModel);
  routes.read("impact", ({ node, settings }) => impactOf(chainOf(textOf(node)), settingsIn(textOf(settings))));
  routes.write("restore", restoreBaseline);
  routes.write("command", sendCommand);
  addBacktestRoutes(routes);
  RED.plugins.registerPlugin("sindy-sidebar", { type: "sindy-sidebar" });
};

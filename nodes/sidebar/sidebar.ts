/** The admin routes behind the sidebar and the dialogs' lists of signals. */
import type { Request, RequestHandler } from "express";
import type { NodeAPI } from "node-red";
import { SindyError } from "../../src/errors";
import { parseModel } from "../../src/model/schema";
import { chainOf, chains, type Chain } from "../shared/registry";
import { ACTIONS, READ_PERMISSION, WRITE_PERMISSION, type AssetDetail, type SeenSignals } from "./protocol";
import { describeAsset, listAssets, seenSignals } from "./views";

type RequestFields = Record<string, unknown>;

class NotFound extends Error {}

const textOf = (value: unknown) => (typeof value === "string" ? value : "");

/** Names travel in the query or the body, never in the path, since they may hold any character. */
function targetOf(fields: RequestFields): [Chain, string] {
  const chain = chainOf(textOf(fields.chain));
  const asset = textOf(fields.asset);
  if (!chain?.status(asset)) throw new NotFound(`No deployed node is watching "${asset}".`);
  return [chain, asset];
}

function signals({ node }: RequestFields): SeenSignals {
  const chain = chainOf(textOf(node));
  return { signals: chain ? seenSignals(chain) : [] };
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

function importModel(fields: RequestFields): object {
  const [chain, asset] = targetOf(fields);
  chain.send(asset, { model: parseModel(fields.model) });
  return {};
}

function sendCommand(fields: RequestFields): object {
  const [chain, asset] = targetOf(fields);
  const command = ACTIONS.find((action) => action === fields.command);
  if (!command) throw new SindyError("payload", `The command must be one of: ${ACTIONS.join(", ")}.`);
  const name = textOf(fields.name).trim();
  if (command === "name" && !name) throw new SindyError("payload", "Enter a name for the fault.");
  chain.send(asset, command === "name" ? { command, name } : { command });
  return {};
}

const answering =
  (answer: (request: Request) => unknown): RequestHandler =>
  (request, response) => {
    try {
      response.json(answer(request));
    } catch (error) {
      if (!(error instanceof NotFound || error instanceof SindyError)) throw error;
      response.status(error instanceof NotFound ? 404 : 400).json({ message: error.message });
    }
  };

export = function register(RED: NodeAPI): void {
  const read = (route: string, answer: (query: RequestFields) => unknown) =>
    RED.httpAdmin.get(
      `/sindy/${route}`,
      RED.auth.needsPermission(READ_PERMISSION),
      answering(({ query }) => answer(query)),
    );
  // Only JSON is taken: a form on another site can post other types without the browser asking first.
  const write = (route: string, answer: (body: RequestFields) => object) =>
    RED.httpAdmin.post(
      `/sindy/${route}`,
      RED.auth.needsPermission(WRITE_PERMISSION),
      answering((request) => {
        if (!request.is("json")) throw new SindyError("payload", "Send the request's body as application/json.");
        return answer(request.body);
      }),
    );

  read("assets", ({ filter }) => listAssets(chains(), textOf(filter)));
  read("asset", detail);
  read("signals", signals);
  read("model", exportModel);
  write("model", importModel);
  write("command", sendCommand);
  RED.plugins.registerPlugin("sindy-sidebar", { type: "sindy-sidebar" });
};

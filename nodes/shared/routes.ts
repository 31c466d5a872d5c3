/** Admin routes below `sindy/`, each behind its permission. A refusal is a 400 or a 404 with a `message`. */
import type { Request, RequestHandler } from "express";
import type { NodeAPI } from "node-red";
import { SindyError } from "../../src/errors";
import { READ_PERMISSION, WRITE_PERMISSION } from "../sidebar/protocol";

export type RequestFields = Record<string, unknown>;

export class NotFound extends Error {}

export const textOf = (value: unknown): string => (typeof value === "string" ? value : "");

const BYTES = "application/octet-stream";

/** Bytes are sent as they are, and anything else as JSON. */
const answering =
  (answer: (request: Request) => unknown): RequestHandler =>
  async (request, response, next) => {
    try {
      const result = await answer(request);
      if (result instanceof Uint8Array) response.type(BYTES).end(result);
      else response.json(result);
    } catch (error) {
      if (!(error instanceof NotFound || error instanceof SindyError)) return next(error);
      // What is left of a refused upload is let through unread, so that the browser hears why.
      request.resume();
      response.status(error instanceof NotFound ? 404 : 400).json({ message: error.message });
    }
  };

export class Routes {
  constructor(private readonly RED: NodeAPI) {}

  read(route: string, answer: (query: RequestFields) => unknown): void {
    const { httpAdmin, auth } = this.RED;
    httpAdmin.get(
      `/sindy/${route}`,
      auth.needsPermission(READ_PERMISSION),
      answering(({ query }) => answer(query)),
    );
  }

  write(route: string, answer: (body: RequestFields) => unknown): void {
    this.post(route, "application/json", ({ body }) => answer(body));
  }

  upload(route: string, answer: (request: Request) => unknown): void {
    this.post(route, BYTES, answer);
  }

  /** Only one type is taken: a form on another site can post some types without the browser asking first. */
  private post(route: string, type: string, answer: (request: Request) => unknown): void {
    const { httpAdmin, auth } = this.RED;
    const typed = (request: Request) => {
      if (!request.is(type)) throw new SindyError("payload", `Send the request's body as ${type}.`);
      return answer(request);
    };
    httpAdmin.post(`/sindy/${route}`, auth.needsPermission(WRITE_PERMISSION), answering(typed));
  }
}

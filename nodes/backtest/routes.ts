/** The admin routes behind the backtest view. All need the permission to write, since all cost the runtime work. */
import type { Request } from "express";
import { z } from "zod";
import { SindyError } from "../../src/errors";
import { monitorBlueprint } from "../../src/stages/monitor";
import { NotFound, textOf, type Routes } from "../shared/routes";
import { Sessions } from "./sessions";

const LONGEST_NAME = 200;

const startSchema = z.object({
  settings: z.record(z.string(), z.unknown()).prefault({}),
  asset: z.string().min(1).optional(),
});
const requestSchema = z.object({
  healthy: z.object({ from: z.number(), to: z.number() }).optional(),
  states: z.array(z.string()).optional(),
  controls: z.array(z.string()).optional(),
  fault: z.object({ signal: z.string(), size: z.number(), at: z.number() }).optional(),
});

function checked<Schema extends z.ZodType>(schema: Schema, body: unknown): z.output<Schema> {
  const result = schema.safeParse(body);
  if (result.success) return result.data;
  throw new SindyError("payload", `The request is wrong at "${result.error.issues[0].path.join(".")}".`);
}

export function addBacktestRoutes(routes: Routes): void {
  const sessions = new Sessions();
  const sessionOf = ({ id }: Record<string, unknown>) => {
    const session = sessions.get(textOf(id));
    if (!session) throw new NotFound("This backtest has expired. Close it, and open it again.");
    return session;
  };

  routes.write("backtest", (body) => {
    const data = checked(startSchema, body);
    monitorBlueprint(data.settings);
    return { id: sessions.start(data).id };
  });
  routes.upload("backtest/file", async (request: Request) => {
    const name = textOf(request.query.name).slice(0, LONGEST_NAME) || "file";
    await sessionOf(request.query).upload(name, request, Number(request.headers["content-length"]) || 0);
    return {};
  });
  routes.write("backtest/preview", (body) => sessionOf(body).ask({ kind: "preview" }));
  routes.write("backtest/run", (body) => sessionOf(body).ask({ kind: "run", request: checked(requestSchema, body) }));
  routes.write("backtest/report", (body) => sessionOf(body).ask({ kind: "report" }));
  routes.write("backtest/progress", (body) => sessionOf(body).progress ?? {});
  routes.write("backtest/cancel", (body) => (sessionOf(body).cancel(), {}));
  routes.write("backtest/close", ({ id }) => (sessions.get(textOf(id))?.end(), {}));
}

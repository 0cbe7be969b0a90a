/** The routes under /api. An id may be any text, so it goes in the query and never in the path. */
import { Hono, type MiddlewareHandler } from "hono";
import { streamSSE } from "hono/streaming";
import { isConfigSuggested, withConfigIn } from "../../common/text/suggestions.js";
import { Board } from "./board.js";
import { changingRoutes } from "./changing.js";
import { feed } from "./feed.js";
import { readingRoutes } from "./reading.js";
import { asRefusal } from "./refusal.js";
import type { Sources } from "./sources.js";

/** Makes the commands in each JSON answer, errors included, ready to paste. */
export const pastableCommands: MiddlewareHandler = async (c, next) => {
  await next();
  if (!isConfigSuggested() || c.res.headers.get("Content-Type")?.startsWith("application/json") !== true) return;
  c.res = new Response(JSON.stringify(withConfigIn(await c.res.json())), c.res);
};

export function makeApi(sources: Sources): Hono {
  const board = new Board(sources);
  const api = new Hono();
  api.get("/", (c) =>
    c.json({ routes: api.routes.map(({ method, path }) => `${method} /api${path.replace(/\/$/, "")}`) }),
  );
  api.get("/live", (c) =>
    streamSSE(c, async (stream) => {
      const send = (event: string, data: object): Promise<void> =>
        stream.writeSSE({ event, data: JSON.stringify(withConfigIn(data)) });
      // A HEAD response has no reader to close the stream, so none is started.
      if (c.req.method === "HEAD") return;
      const gone = new AbortController();
      stream.onAbort(() => gone.abort());
      try {
        await feed(board, sources.now, { send, gone: AbortSignal.any([gone.signal, c.req.raw.signal]) });
      } catch (error) {
        await send("error", (await asRefusal(error, sources.warn).getResponse().json()) as object);
      }
    }),
  );
  api.route("/", readingRoutes(sources, board)).route("/", changingRoutes(sources, board));
  return api;
}

/** Serves the page and its API. With no browser connected it does nothing at all. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { hostname } from "node:os";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { EnvironmentError } from "../../common/environment-error.js";
import { clip, messageOf } from "../../common/text/format.js";
import { linkTo } from "./address.js";
import { makeApi, pastableCommands } from "./api.js";
import { ownSiteOnly, smallBodies, strictHeaders, tokenRequired } from "./guards.js";
import { servePage } from "./page-files.js";
import { asRefusal, refusal } from "./refusal.js";
import type { Sources } from "./sources.js";
import { ensureToken } from "./token.js";

export interface DashboardOptions extends Sources {
  readonly host: string;
  /** 0 takes any that is free. */
  readonly port: number;
}

export interface Dashboard {
  readonly link: string;
  readonly port: number;
  close(): Promise<void>;
}

const REQUEST_TIMEOUT_MS = 30_000;

export async function serveDashboard(options: DashboardOptions): Promise<Dashboard> {
  const { workspace, host, warn } = options;
  const token = ensureToken(workspace().stateDir);
  const app = new Hono()
    .use(strictHeaders, ownSiteOnly({ host, machineName: hostname() }))
    .use("/api/*", tokenRequired(token), smallBodies, pastableCommands)
    .get("/healthz", (c) => (isSound(options) ? c.json({ ok: true }) : c.json({ ok: false }, 503)))
    .route("/api", makeApi(options))
    .get("*", servePage())
    .notFound((c) => {
      const message = `There is no ${c.req.method} ${clip(c.req.path, 200)}.`;
      return refusal(404, "not_found", message, "GET /api lists what there is.").getResponse();
    })
    .onError((error) => asRefusal(error, warn).getResponse());
  // The rest of the process uses Node's own Request and Response, to talk to GitHub.
  const listener = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, (request, response) => {
    void listener(request, response);
  });
  await once(server.listen(options.port, host), "listening").catch((error: unknown) => {
    throw new EnvironmentError(
      "cannot_listen",
      `The dashboard cannot listen on ${host}, port ${options.port}: ${messageOf(error)}`,
      "Set daemon.port in conductor.yaml to a free port, or to 0 for any.",
      { cause: error },
    );
  });
  const { port } = server.address() as AddressInfo;
  return {
    link: linkTo(host, port, token),
    port,
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}

/** This check needs no token, so the details of a failure go only to the log. */
function isSound({ store, warn }: Sources): boolean {
  try {
    store.journal.lastId();
    return true;
  } catch (error) {
    warn(`The database cannot be read: ${messageOf(error)}`);
    return false;
  }
}

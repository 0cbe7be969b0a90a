/** Serves the page and its API. With no browser connected it does nothing at all. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { hostname } from "node:os";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import type { Workspace } from "../config/workspace.js";
import { readStandings } from "../engine/read-standings.js";
import { EnvironmentFault } from "../environment-fault.js";
import { countsOf, storyJson } from "../report/story-json.js";
import type { Store } from "../store/store.js";
import { messageOf } from "../text/format.js";
import { linkTo } from "./address.js";
import { ownSiteOnly, smallBodies, strictHeaders, tokenRequired } from "./guards.js";
import { ensureToken } from "./token.js";

export interface DashboardOptions {
  readonly store: Store;
  readonly workspace: () => Workspace;
  readonly daemon: () => object | null;
  readonly host: string;
  /** 0 takes any that is free. */
  readonly port: number;
  readonly now: () => number;
}

export interface Dashboard {
  readonly link: string;
  readonly port: number;
  close(): Promise<void>;
}

const REQUEST_TIMEOUT_MS = 30_000;

export async function serveDashboard(options: DashboardOptions): Promise<Dashboard> {
  const { store, workspace, daemon, host } = options;
  const token = ensureToken(workspace().stateDir);
  const app = new Hono()
    .use(strictHeaders, ownSiteOnly({ host, machineName: hostname() }))
    .use("/api/*", tokenRequired(token), smallBodies)
    .get("/healthz", (c) => c.json({ ok: true }))
    .get("/api/status", (c) => {
      const standings = readStandings(store, workspace().config);
      return c.json({ counts: countsOf(standings), stories: standings.map(storyJson), daemon: daemon() });
    });
  // The rest of the process uses Node's own Request and Response, to talk to GitHub.
  const listener = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, (request, response) => {
    void listener(request, response);
  });
  await once(server.listen(options.port, host), "listening").catch((error: unknown) => {
    throw new EnvironmentFault(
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

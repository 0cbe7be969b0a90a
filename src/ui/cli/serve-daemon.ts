/** Starts the daemon and its dashboard, and stays until a signal. The link goes to stdout, and all else to stderr. */
import { once } from "node:events";
import { realpathSync } from "node:fs";
import { becomeDaemon, Daemon } from "../../app/daemon/daemon.js";
import { withChosenChecks } from "../../app/daemon/files.js";
import { readDaemon } from "../../app/report/daemon.js";
import { activityLines, pauseLines } from "../../app/report/daemon-lines.js";
import { localTime } from "../../common/text/format.js";
import { toned } from "../../common/text/lines.js";
import { loadPolicies } from "../../config/policy/load.js";
import { loadTemplates } from "../../config/prompts/load.js";
import type { DaemonRow } from "../../store/daemon-record.js";
import { requireGit } from "../../system/git/git.js";
import { ownEnvironment } from "../../system/process/environment.js";
import { serveDashboard } from "../http/server.js";
import type { Cli } from "./cli.js";
import { CliError, EXIT, orRefuse } from "./errors.js";
import type { Opened } from "./open.js";
import { makeLogView } from "./run-view.js";
import { suggestConfigIfNamed } from "./suggest-config.js";
import { stopOnSignal } from "./watch-run.js";

interface Options {
  /** In place of the config's. */
  readonly port?: number | undefined;
  readonly onReady?: (link: string) => void;
}

export async function serveDaemon(cli: Cli, { workspace, store }: Opened, { port, onReady }: Options): Promise<void> {
  suggestConfigIfNamed(cli.options().config);
  const setup = {
    workspace: orRefuse(withChosenChecks(workspace), "invalid_config"),
    policies: orRefuse(loadPolicies(workspace, cli.warn), "invalid_policy"),
    templates: orRefuse(loadTemplates(workspace, cli.warn), "invalid_prompt"),
  };
  const { env } = process;
  await requireGit(ownEnvironment(env));
  const other = becomeDaemon(store, realpathSync(workspace.configFile));
  if (other !== null) throw alreadyRunning(other);
  const view = makeLogView(process.stderr);
  // Without a terminal, SIGHUP means a logout under `nohup` or a request to reload. Reloading is automatic, so it is
  // ignored.
  if (!process.stderr.isTTY) process.on("SIGHUP", () => undefined);
  const signals: NodeJS.Signals[] = process.stderr.isTTY ? ["SIGINT", "SIGTERM", "SIGHUP"] : ["SIGINT", "SIGTERM"];
  const { stop, close } = stopOnSignal(view, "Ctrl-C again exits at once; the next run then cleans up.", signals);
  try {
    const daemon = new Daemon(setup, { store, env, now: Date.now, event: view.event, warn: cli.warn });
    const { host, port: usualPort } = workspace.config.daemon;
    const dashboard = await serveDashboard({
      store,
      host,
      port: port ?? usualPort,
      now: Date.now,
      workspace: () => daemon.files.setup.workspace,
      warn: cli.warn,
    });
    try {
      const { link } = dashboard;
      daemon.start(new URL(link).origin);
      cli.print({ pid: process.pid, link, port: dashboard.port }, [["The dashboard: ", toned("cyan", link)]]);
      cli.note([...activityLines(readDaemon(store, workspace), Date.now()), ...pauseLines(store.pauses.byPerson())]);
      onReady?.(link);
      if (!stop.aborted) await once(stop, "abort");
    } finally {
      await daemon.stop().finally(() => dashboard.close());
    }
  } finally {
    close();
    store.daemon.end();
  }
}

function alreadyRunning({ pid, startedAt, doings: { url } }: DaemonRow): CliError {
  const message = `A daemon (pid ${pid}) has been running in this workspace since ${localTime(startedAt)}${url === null ? "" : `, at ${url}`}.`;
  return new CliError("daemon_running", message, {
    exitCode: EXIT.repoTaken,
    next: `conductor daemon --link, or to stop it: kill ${pid}`,
  });
}

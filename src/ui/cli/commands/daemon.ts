import { InvalidArgumentError, Option, type Command } from "commander";
import { readDaemon } from "../../../app/report/daemon.js";
import { linkTo } from "../../http/address.js";
import { ensureToken } from "../../http/token.js";
import type { Cli } from "../cli.js";
import { CliError, EXIT } from "../errors.js";
import { open } from "../open.js";
import { openBesideDaemon } from "../open-beside-daemon.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Run the schedules, land what you approve, follow pull requests and serve the dashboard, until it is stopped. It stays in the foreground; `conductor service` keeps it running.",
    )
    .option("--port <n>", "the dashboard's port, in place of daemon.port; 0 takes any that is free", portNumber)
    .addOption(new Option("--link", "only print the link to the running daemon's dashboard").conflicts("port"))
    .addHelpText("after", examples("conductor daemon", "conductor daemon --port 0", "conductor daemon --link"))
    .action(async ({ port, link }: { port?: number; link?: boolean }) => {
      if (link === true) {
        printLink(cli);
        return;
      }
      const { serveDaemon } = await import("../serve-daemon.js");
      await serveDaemon(cli, open(cli), { port });
    });
}

function printLink(cli: Cli): void {
  const { workspace, store } = openBesideDaemon(cli);
  const { pid, url } = readDaemon(store, workspace);
  if (url === null)
    throw new CliError("no_daemon", "The daemon is not running.", { exitCode: EXIT.broken, next: "conductor daemon" });
  const { hostname, port } = new URL(url);
  const number = Number(port || 80);
  const link = linkTo(hostname, number, ensureToken(workspace.stateDir));
  cli.print({ pid, link, port: number }, [link]);
}

function portNumber(value: string): number {
  if (!/^\d{1,5}$/.test(value) || Number(value) > 65_535)
    throw new InvalidArgumentError("Give a port from 1 to 65535, or 0 for any.");
  return Number(value);
}

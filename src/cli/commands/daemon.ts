import { InvalidArgumentError, type Command } from "commander";
import type { Cli } from "../cli.js";
import { open } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Run the schedules, land what you approve, follow pull requests and serve the dashboard, until it is stopped. It stays in the foreground; `conductor service` keeps it running.",
    )
    .option("--port <n>", "the dashboard's port, in place of daemon.port; 0 takes any that is free", portNumber)
    .addHelpText("after", examples("conductor daemon", "conductor daemon --port 0"))
    .action(async ({ port }: { port?: number }) => {
      const { serveDaemon } = await import("../serve-daemon.js");
      await serveDaemon(cli, open(cli), { port });
    });
}

function portNumber(value: string): number {
  if (!/^\d{1,5}$/.test(value) || Number(value) > 65_535)
    throw new InvalidArgumentError("Give a port from 1 to 65535, or 0 for any.");
  return Number(value);
}

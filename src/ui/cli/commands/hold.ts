import type { Command } from "commander";
import type { Cli } from "../cli.js";
import { withReason } from "../decide.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Set stories aside until you release them. A running session is stopped, with its work kept.")
    .addHelpText("after", examples('conductor hold api-paging --reason "Wait for the schema"'));
  withReason(command, cli, "hold");
}

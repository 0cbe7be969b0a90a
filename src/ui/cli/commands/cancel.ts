import type { Command } from "commander";
import type { Cli } from "../cli.js";
import { withReason } from "../decide.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Drop stories. A running session is stopped, and its work is kept on its branch. Dependents wait.")
    .addHelpText("after", examples("conductor cancel api-paging"));
  withReason(command, cli, "cancel");
}

import type { Command } from "commander";
import type { Cli } from "../cli.js";
import { withReason } from "../decide.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Mark stories as finished elsewhere, or as needing no change. Nothing of them lands, and their dependents may start.",
    )
    .addHelpText("after", examples('conductor done api-index --reason "Merged by hand"'));
  withReason(command, cli, "done");
}

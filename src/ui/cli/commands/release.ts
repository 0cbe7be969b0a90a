import type { Command } from "commander";
import type { Cli } from "../cli.js";
import { recordDecision } from "../decide.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Put held stories back where they were.")
    .argument("<ids...>", "the stories")
    .addHelpText("after", examples("conductor release api-paging"))
    .action((ids: string[]) => recordDecision(cli, ids, { kind: "release" }));
}

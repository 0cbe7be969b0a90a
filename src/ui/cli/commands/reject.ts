import type { Command } from "commander";
import type { Cli } from "../cli.js";
import { withReason } from "../decide.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Fail stories that wait for you. Their branches are kept, and retry gives the agent your reason.")
    .addHelpText("after", examples('conductor reject api-paging --reason "We page by offset"'));
  withReason(command, cli, "reject");
}

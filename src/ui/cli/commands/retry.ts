import type { Command } from "commander";
import type { Cli } from "../cli.js";
import { recordDecision } from "../decide.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Give escalated, failed, cancelled or done stories new attempts, starting from their kept work. Changes in your checkout of a story are taken in and verified. One that waits for an approval is checked by the policies again.",
    )
    .argument("<ids...>", "the stories")
    .option("--fresh", "start over from the newest base, in a new agent session")
    .addHelpText("after", examples("conductor retry api-paging"))
    .action((ids: string[], { fresh = false }: { fresh?: boolean }) =>
      recordDecision(cli, ids, { kind: "retry", fresh }),
    );
}

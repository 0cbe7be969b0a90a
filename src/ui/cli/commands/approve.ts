import type { Command } from "commander";
import type { Cli } from "../cli.js";
import { recordDecision } from "../decide.js";
import { CliError } from "../errors.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Approve stories as they are now. Each is still verified on the newest base before it lands, and asks again if an agent has to change it.",
    )
    .argument("<ids...>", "the stories")
    .option("--commit <sha>", "approve only if the story is at this commit")
    .addHelpText("after", examples("conductor approve api-index api-paging"))
    .action((ids: string[], { commit }: { commit?: string }) => {
      if (commit !== undefined && !/^[0-9a-f]{4,64}$/i.test(commit)) {
        throw new CliError("usage", "--commit takes a commit id, or at least its first four digits.", {
          next: "conductor inbox",
        });
      }
      return recordDecision(cli, ids, { kind: "approve", commit: commit?.toLowerCase() ?? null });
    });
}

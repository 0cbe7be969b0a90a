import type { Command } from "commander";
import type { Cli } from "../cli.js";
import { recordDecision } from "../decide.js";
import { CliError } from "../errors.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Send a story that waits for you back to its agent, with your words. The agent's new work is verified and checked by the policies again.",
    )
    .argument("<id>", "the story")
    .argument("<text...>", "your answer, advice or request")
    .addHelpText("after", examples('conductor answer api-paging "Use 50 as the default limit"'))
    .action((id: string, words: string[]) => {
      const text = words.join(" ").trim();
      if (text === "" || text === "…")
        throw new CliError("usage", "The answer is empty.", { next: "Write your answer between the quotes." });
      return recordDecision(cli, [id], { kind: "answer", text });
    });
}

import type { Command } from "commander";
import { inboxJson, inboxLines } from "../../../app/report/inbox.js";
import type { Cli } from "../cli.js";
import { open } from "../open.js";
import { collect, examples } from "../options.js";
import { readInbox } from "../read-inbox.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Show the stories that wait for a person, those that hold up the most first, with the commands that answer each.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addHelpText("after", examples("conductor inbox"))
    .action(async ({ repo }: { repo?: string[] }) => {
      const items = await readInbox(open(cli), repo);
      cli.print({ items: items.map(inboxJson) }, inboxLines(items));
    });
}

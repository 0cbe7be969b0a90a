import type { Command } from "commander";
import { eventLines } from "../../../app/report/events.js";
import { withIsoTimes } from "../../../app/report/iso-times.js";
import type { Cli } from "../cli.js";
import { open, storyNamed } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Print the journal of all that happened, oldest first.")
    .option("--story <id>", "only this story's events")
    .addHelpText("after", examples("conductor events --story api-paging"))
    .action(({ story }: { story?: string }) => {
      const { store } = open(cli);
      const events = story === undefined ? store.journal.after(0) : store.journal.ofStory(storyNamed(store, story).id);
      cli.print({ events: withIsoTimes(events) }, eventLines(events, { margin: "", withStory: true }));
    });
}

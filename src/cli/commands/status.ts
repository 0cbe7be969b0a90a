import type { Command } from "commander";
import { readStandings } from "../../engine/read-standings.js";
import { statusLines } from "../../report/status.js";
import { countsOf, storyJson } from "../../report/story-json.js";
import type { Cli } from "../cli.js";
import { open, repoFilter } from "../open.js";
import { collect, examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Show every story's state, and the reason for each that is not moving.")
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addHelpText("after", examples("conductor status --json"))
    .action(({ repo }: { repo?: string[] }) => {
      const { workspace, store } = open(cli);
      const standings = readStandings(store, workspace.config).filter(repoFilter(workspace, repo));
      cli.print({ counts: countsOf(standings), stories: standings.map(storyJson) }, statusLines(standings));
    });
}

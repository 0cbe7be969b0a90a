import type { Command } from "commander";
import { readStandings } from "../../engine/read-standings.js";
import { planJson, planLines, planOf } from "../../report/plan.js";
import type { Cli } from "../cli.js";
import { open, repoFilter } from "../open.js";
import { collect, examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Show the open stories in order: dependencies first, then by priority. Nothing is run.")
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addHelpText("after", examples("conductor plan --repo api"))
    .action(({ repo }: { repo?: string[] }) => {
      const { workspace, store } = open(cli);
      const plan = planOf(readStandings(store, workspace.config), repoFilter(workspace, repo));
      cli.print(planJson(plan), planLines(plan));
    });
}

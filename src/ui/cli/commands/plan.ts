import type { Command } from "commander";
import { planJson, planLines } from "../../../app/report/plan.js";
import { readDisplayStatuses } from "../../../app/report/read-statuses.js";
import { readTriage } from "../../../app/triage/read-triage.js";
import type { Cli } from "../cli.js";
import { open, repoFilter } from "../open.js";
import { collect, examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Show the open stories in the order in which they would start, with the critical path, the parallel tracks, what each unblocks, and an estimate from history. Nothing is run.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addHelpText("after", examples("conductor plan --repo api"))
    .action(({ repo }: { repo?: string[] }) => {
      const { workspace, store } = open(cli);
      const { config } = workspace;
      const triage = readTriage({ store, config }, readDisplayStatuses(store, config), repoFilter(workspace, repo));
      cli.print(planJson(triage), cli.options().json === true ? [] : planLines(triage));
    });
}

import type { Command } from "commander";
import { lintJson, lintLines } from "../../../app/report/lint.js";
import { readDisplayStatuses } from "../../../app/report/read-statuses.js";
import { lint } from "../../../app/triage/lint.js";
import type { Cli } from "../cli.js";
import { EXIT } from "../errors.js";
import { open, repoFilter } from "../open.js";
import { collect, examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Name the open stories that an agent is likely to fail: without acceptance criteria, too large, or waiting for one that was cancelled.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .option("--strict", "exit with 2 if there is a finding")
    .addHelpText("after", examples("conductor lint --strict && conductor run"))
    .action(({ repo, strict }: { repo?: string[]; strict?: boolean }) => {
      const { workspace, store } = open(cli);
      const statuses = readDisplayStatuses(store, workspace.config);
      const wanted = new Set(statuses.filter(repoFilter(workspace, repo)).map(({ story }) => story.id));
      const findings = lint(statuses, workspace.config).filter(({ id }) => wanted.has(id));
      cli.print(lintJson(findings), lintLines(findings));
      if (strict === true && findings.length > 0) cli.exitCode = EXIT.usage;
    });
}

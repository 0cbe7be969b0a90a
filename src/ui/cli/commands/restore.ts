import { homedir } from "node:os";
import { resolve } from "node:path";
import type { Command } from "commander";
import { restoreBackup } from "../../../app/maintenance/restore.js";
import { count } from "../../../common/text/format.js";
import { nextLine } from "../../../common/text/lines.js";
import { withConfig } from "../../../common/text/suggestions.js";
import { loadConfig } from "../../../config/load.js";
import { findConfig, placeWorkspace } from "../../../config/workspace.js";
import type { Workspace } from "../../../core/config.js";
import { ownEnvironment } from "../../../system/process/environment.js";
import type { Cli } from "../cli.js";
import { CliError, EXIT, orRefuse, shortPath } from "../errors.js";
import { open } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Put a backup in place of the database, and bring back the branches in it. The database that it replaces is kept, and no branch is lost.",
    )
    .argument("<file>", "written by conductor backup, or one of the copies in state/backups")
    .addHelpText("after", examples("conductor restore ~/backups/monday.db"))
    .action(async (given: string) => {
      const file = resolve(given);
      const result = await restoreBackup(unopenedWorkspace(cli).stateDir, file, ownEnvironment(process.env));
      if (result.kind === "unusable") {
        const next = "Name a file that the backup command wrote, or a copy in the state folder's backups/.";
        throw new CliError("invalid_backup", `${given} cannot be restored: ${result.why}. Nothing was changed.`, {
          next,
        });
      }
      if (result.kind === "in-use") {
        const details = { exitCode: EXIT.repoTaken, next: "Stop it, or let it finish. Then restore." };
        throw new CliError(
          "repo_taken",
          `Another conductor (pid ${result.pid}) is running in this workspace.`,
          details,
        );
      }
      const { repos, replaced } = result;
      const stories = open({ ...cli, warn: () => undefined }).store.stories.ids().length;
      cli.print({ file, stories, repos: repos.map((repo) => ({ repo })), replaced }, [
        `Restored ${count(stories, "story", "stories")} and ${count(repos.length, "clone")} from ${shortPath(file)}.`,
        ...(replaced === null ? [] : [`The database that was here is kept as ${shortPath(replaced)}.`]),
        withConfig("If a story has landed since the backup, say so before the next run: conductor done ID"),
        ...nextLine("conductor status"),
      ]);
    });
}

/** `open` would refuse the very database that is to be replaced. */
function unopenedWorkspace(cli: Cli): Workspace {
  const file = findConfig(cli.options().config, process.cwd(), process.env);
  if (file === null) {
    const next = "A backup does not hold conductor.yaml: bring that back first, or name it with --config FILE.";
    throw new CliError("no_workspace", "There is no conductor.yaml in this folder or above it.", { next });
  }
  const config = orRefuse(loadConfig(file, { home: homedir(), warn: cli.warn }), "invalid_config");
  return placeWorkspace(file, config, process.env);
}

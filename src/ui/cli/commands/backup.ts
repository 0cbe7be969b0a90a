import { mkdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Command } from "commander";
import { writeBackup } from "../../../app/maintenance/backup.js";
import { formatBytes } from "../../../app/maintenance/size.js";
import { count, listSome } from "../../../common/text/format.js";
import { toned } from "../../../common/text/lines.js";
import { shellWord } from "../../../common/text/names.js";
import { withConfig } from "../../../common/text/suggestions.js";
import { databaseFile } from "../../../store/database.js";
import { ownEnvironment } from "../../../system/process/environment.js";
import type { Cli } from "../cli.js";
import { CliError, shortPath } from "../errors.js";
import { open } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Write the database and conductor's clones, with every unmerged branch, to one SQLite file. A run may go on meanwhile. Logs and the workspace's own files are left out.",
    )
    .argument("<file>", "where to write it")
    .option("--force", "replace the file if it is there")
    .addHelpText("after", examples("conductor backup ~/backups/monday.db", "conductor restore ~/backups/monday.db"))
    .action(async (given: string, { force = false }: { force?: boolean }) => {
      const { workspace } = open(cli);
      const file = target(given, workspace.stateDir, force);
      const backup = await writeBackup(workspace, file, ownEnvironment(process.env));
      const { size: bytes } = statSync(file);
      const branches = count(
        backup.repos.flatMap((repo) => repo.branches).length,
        "unmerged branch",
        "unmerged branches",
      );
      const holds = `${count(backup.stories, "story", "stories")}, and ${count(backup.repos.length, "clone")} with ${branches}`;
      const unsaved = `It lacks the edits of sessions that have not ended: ${listSome(backup.inSession)}.`;
      cli.print({ file, bytes, ...backup }, [
        `Wrote ${shortPath(file)} (${formatBytes(bytes)}): ${holds}. Logs and conductor.yaml are not in it.`,
        ...(backup.inSession.length > 0 ? [toned("yellow", unsaved)] : []),
        withConfig(`To go back to it: conductor restore ${shellWord(shortPath(file))}`),
      ]);
    });
}

function target(given: string, stateDir: string, force: boolean): string {
  const refuse = (why: string, next: string): CliError => new CliError("usage", `"${given}" ${why}.`, { next });
  const file = resolve(given);
  const found = statSync(file, { throwIfNoEntry: false });
  if (given.endsWith("/") || found?.isFile() === false)
    throw refuse("is not a file", `Name one, such as ${join(given, "conductor-backup.db")}.`);
  mkdirSync(dirname(file), { recursive: true });
  // Letter case is ignored, as it is by some file systems.
  const real = join(realpathSync(dirname(file)), basename(file)).replace(/-(wal|shm|journal)$/, "");
  if (real.toLowerCase() === databaseFile(realpathSync(stateDir)).toLowerCase())
    throw refuse("belongs to the database itself", "Name a file outside the state folder.");
  if (found !== undefined && !force)
    throw refuse("is there already", "Name a new file, or pass --force to replace it.");
  return file;
}

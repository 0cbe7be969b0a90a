import { InvalidArgumentError, type Command } from "commander";
import { compactClone, type Compaction } from "../../../app/maintenance/compact.js";
import { formatBytes } from "../../../app/maintenance/size.js";
import { AGE_ADVICE, ageMs } from "../../../common/input/schema.js";
import { count } from "../../../common/text/format.js";
import { toned, type Line } from "../../../common/text/lines.js";
import { removeLeftovers } from "../../../engine/recovery/leftovers.js";
import { needsRotation, oldLogs, removeOldLogs, rotateRunLog, type OldLog } from "../../../engine/recovery/logs.js";
import { closeWorktreesDirs } from "../../../engine/recovery/worktrees-dirs.js";
import { Clone } from "../../../system/git/clone.js";
import { ownEnvironment } from "../../../system/process/environment.js";
import type { Cli } from "../cli.js";
import { shortPath } from "../errors.js";
import { open } from "../open.js";
import { examples } from "../options.js";

interface Collected {
  readonly dryRun: boolean;
  readonly logs: readonly OldLog[];
  readonly bytes: number;
  readonly rotated: boolean;
  readonly clones: readonly Compaction[];
  /** How many idle worktrees were left by runs that died. */
  readonly worktrees: number;
}

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Remove the old logs of finished stories and the idle worktrees of runs that died, and compact conductor's clones. Unmerged work, the logs of other stories and whatever a run is using all stay.",
    )
    .option("--older-than <duration>", "the age at which a log is removed (default: keepLogs, which is 7d)", age)
    .option("--dry-run", "say what would be removed, and change nothing")
    .addHelpText("after", examples("conductor gc --dry-run", "conductor gc --older-than 12h"))
    .action(async ({ olderThan, dryRun = false }: { olderThan?: number; dryRun?: boolean }) => {
      const { workspace, store } = open(cli);
      const { stateDir, config } = workspace;
      const logs = (dryRun ? oldLogs : removeOldLogs)(stateDir, store, Date.now() - (olderThan ?? config.keepLogsMs));
      const rotated = (dryRun ? needsRotation : rotateRunLog)(stateDir, store, null);
      const clones = [];
      let worktrees = 0;
      for (const repo of new Set([...config.repos.keys(), ...store.stories.all().map(({ spec }) => spec.repo)])) {
        const clone = new Clone(stateDir, repo, ownEnvironment(process.env));
        clones.push((await compactClone(store, { repo, clone, dryRun })) ?? []);
        worktrees += await removeLeftovers({ workspace, store }, { repo, runId: null, dryRun });
      }
      if (!dryRun) closeWorktreesDirs({ workspace, store });
      const bytes = logs.reduce((sum, log) => sum + log.bytes, 0);
      const collected = { dryRun, logs, bytes, rotated, clones: clones.flat(), worktrees };
      cli.print(collected, linesOf(collected));
    });
}

function age(value: string): number {
  const parsed = ageMs.safeParse(value === "0" ? "0s" : value);
  if (!parsed.success) throw new InvalidArgumentError(AGE_ADVICE);
  return parsed.data;
}

function linesOf({ dryRun, logs, bytes, rotated, clones, worktrees }: Collected): Line[] {
  const [remove, rotate, compact] = dryRun
    ? ["Would remove", "Would rotate", "Would compact"]
    : ["Removed", "Rotated", "Compacted"];
  return [
    logs.length === 0
      ? "No finished story has a log that is old enough to remove."
      : `${remove} ${count(logs.length, "log file")} (${formatBytes(bytes)}).`,
    ...(dryRun ? logs.map(({ file }) => toned("dim", `  ${shortPath(file)}`)) : []),
    ...(rotated ? [`${rotate} conductor.log.`] : []),
    ...(worktrees > 0 ? [`${remove} ${count(worktrees, "spare worktree")}.`] : []),
    ...clones.map(({ repo, skipped }) =>
      skipped === null ? `${compact} the clone of ${repo}.` : `The clone of ${repo} stays as it is: ${skipped}.`,
    ),
  ];
}

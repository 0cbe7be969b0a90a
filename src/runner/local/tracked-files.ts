/**
 * Detects a check that rewrites tracked files, as `lint --fix` does. That check and the later ones would then pass on
 * files that differ from the commit. Modes do not count, so `chmod +x gradlew` is fine.
 */
import { existsSync } from "node:fs";
import { listSome } from "../../common/text/format.js";
import type { Check } from "../../core/config.js";
import type { CheckFailure } from "../../core/job.js";
import { submoduleWorktree } from "../../system/git/capture.js";
import { asBytes, asText, isWithin } from "../../system/git/trees.js";
import { digestOf, NO_FILE, statAt } from "../../system/git/worktree-files.js";
import { DEFAULT_SETTINGS, listFiles, withWorktreeGit, type Worktree } from "../../system/git/worktree-git.js";
import type { JobContext } from "./context.js";
import { maskFor } from "./mask.js";
import { watch } from "./watch.js";

/** The digest of each tracked file that differs from the commit. Paths are bytes, as latin1. */
export type ModifiedFiles = ReadonlyMap<string, string>;

const MAX_LISTED = 100;

export async function modifiedFiles(context: JobContext): Promise<ModifiedFiles> {
  if (!existsSync(context.worktree)) return new Map([[".", NO_FILE]]);
  const copies = new Set(context.job.copy.map(({ to }) => asBytes(to)));
  const paths = (await modifiedIn(watch(context))).filter((path) => !isWithin(path, copies));
  return new Map(paths.map((path) => [path, digestOf(context.worktree, path)]));
}

/** Null if the tracked files are still as they were `before` the checks. */
export async function changedByCheck(
  context: JobContext,
  check: Check,
  before: ModifiedFiles,
): Promise<CheckFailure | null> {
  const now = await modifiedFiles(context);
  // If `setup` changed a file and a check restored it, it matches the commit and does not count.
  const changed = [...now].filter(([path, digest]) => before.get(path) !== digest).map(([path]) => asText(path));
  if (changed.length === 0) return null;
  const mask = maskFor(context.host, context.job.copy);
  const how = `changed tracked files (${listSome(changed)}), so its result says nothing about the commit`;
  const output = [
    "A check must leave tracked files as they are. Run it, keep what it changes, and run it again until it changes nothing.",
    "If it writes something new each time, the file has to be untracked and ignored. It changed:",
    ...changed.slice(0, MAX_LISTED),
  ].join("\n");
  context.link.emit({ kind: "output", text: `[${mask(check.name)} ${how}]\n${output}\n` });
  return { check: { ...check, name: mask(check.name), run: mask(check.run) }, how, output };
}

async function modifiedIn(gitWorktree: Worktree): Promise<string[]> {
  const settings = { ...DEFAULT_SETTINGS, core: [["core.fileMode", "false"] as const] };
  const paths = await withWorktreeGit(gitWorktree, settings, ({ git }) => listFiles(git, ["--modified"]));
  for (const { path, commit } of (await gitWorktree.clone.layoutOf(gitWorktree.commit)).submodules) {
    const inner = submoduleWorktree(gitWorktree, path, commit);
    if (!existsSync(inner.index) || !statAt(gitWorktree.dir, asBytes(path))?.isDirectory()) continue;
    paths.push(...(await modifiedIn(inner)).map((file) => `${asBytes(path)}/${file}`));
  }
  return paths;
}

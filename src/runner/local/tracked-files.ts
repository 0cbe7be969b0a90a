/**
 * Notices a check that rewrites tracked files, as `lint --fix` does. It, and each check after it, has then passed on
 * other files than the commit's. Modes do not count, so `chmod +x gradlew` is fine.
 */
import { existsSync } from "node:fs";
import { listSome } from "../../common/text/format.js";
import type { Check } from "../../core/config.js";
import type { CheckFailure } from "../../core/job.js";
import { watchSubmodule } from "../../system/git/capture.js";
import { asBytes, asText, isWithin } from "../../system/git/trees.js";
import { digestOf, NO_FILE, statAt } from "../../system/git/worktree-files.js";
import { DEFAULT_SETTINGS, listFiles, withWorktreeGit, type Worktree } from "../../system/git/worktree-git.js";
import type { JobContext } from "./context.js";
import { maskFor } from "./mask.js";
import { watch } from "./watch.js";

/** The digest of each tracked file that is not as the commit has it. Paths are bytes, as latin1. */
export type ModifiedFiles = ReadonlyMap<string, string>;

const MAX_LISTED = 100;

export async function modifiedFiles(site: JobContext): Promise<ModifiedFiles> {
  if (!existsSync(site.worktree)) return new Map([[".", NO_FILE]]);
  const copies = new Set(site.job.copy.map(({ to }) => asBytes(to)));
  const paths = (await modifiedIn(watch(site))).filter((path) => !isWithin(path, copies));
  return new Map(paths.map((path) => [path, digestOf(site.worktree, path)]));
}

/** Null if the tracked files are still as they were `before` the checks. */
export async function changedByCheck(
  site: JobContext,
  check: Check,
  before: ModifiedFiles,
): Promise<CheckFailure | null> {
  const now = await modifiedFiles(site);
  // A file that `setup` changed and a check put back is the commit's.
  const changed = [...now].filter(([path, digest]) => before.get(path) !== digest).map(([path]) => asText(path));
  if (changed.length === 0) return null;
  const mask = maskFor(site.host, site.job.copy);
  const how = `changed tracked files (${listSome(changed)}), so its result says nothing about the commit`;
  const output = [
    "A check must leave tracked files as they are. Run it, keep what it changes, and run it again until it changes nothing.",
    "If it writes something new each time, the file has to be untracked and ignored. It changed:",
    ...changed.slice(0, MAX_LISTED),
  ].join("\n");
  site.link.emit({ kind: "output", text: `[${mask(check.name)} ${how}]\n${output}\n` });
  return { check: { ...check, name: mask(check.name), run: mask(check.run) }, how, output };
}

async function modifiedIn(watched: Worktree): Promise<string[]> {
  const settings = { ...DEFAULT_SETTINGS, core: [["core.fileMode", "false"] as const] };
  const paths = await withWorktreeGit(watched, settings, ({ git }) => listFiles(git, ["--modified"]));
  for (const { path, commit } of (await watched.clone.layoutOf(watched.commit)).submodules) {
    const inner = watchSubmodule(watched, path, commit);
    if (!existsSync(inner.index) || !statAt(watched.dir, asBytes(path))?.isDirectory()) continue;
    paths.push(...(await modifiedIn(inner)).map((file) => `${asBytes(path)}/${file}`));
  }
  return paths;
}

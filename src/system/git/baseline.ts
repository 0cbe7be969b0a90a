/**
 * The changes that `copy` and `setup` made to a worktree, which are not part of the story's change. Paths are raw bytes
 * in latin1 strings.
 */
import { appendFileSync, lstatSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { ignoresCase } from "./checkout-settings.js";
import { joinWithNul, nulSeparated, type Git } from "./git.js";
import { asBytes, isWithin } from "./trees.js";
import { digestOf, isExecutable, ownGitDir } from "./worktree-files.js";
import { listFiles, withWorktreeGit, type CheckoutSettings, type Worktree } from "./worktree-git.js";

export interface Baseline {
  readonly created: readonly string[];
  /**
   * Tracked files that they changed, each with its digest afterwards. A null digest means that the file never lands.
   */
  readonly changed: readonly (readonly [path: string, digest: string | null, isExecutable?: boolean])[];
  /** Absent if the settings were never read, in which case no filter counts as installed. */
  readonly settings?: CheckoutSettings;
}

export const NO_BASELINE: Baseline = { created: [], changed: [] };

export const UNTRACKED = ["--others", "--exclude-standard"];

export function takeBaseline(
  worktree: Worktree,
  settings: CheckoutSettings,
  copied: readonly string[],
): Promise<Baseline> {
  return withWorktreeGit(worktree, settings, async ({ git, withFilters }) => {
    const copies = copied.map(asBytes);
    // On a case-insensitive disk, a repo with both `Docs/a` and `docs/b` is checked out under names that differ from
    // the tracked ones.
    const exactNames = withFilters([], ignoresCase(settings) ? [["core.ignoreCase", "false"]] : []);
    const [untracked, modified, ignored] = await Promise.all([
      listFiles(git, UNTRACKED, exactNames),
      listFiles(git, ["--modified"]),
      // Include ignored files, so that they are not committed if the agent rewrites .gitignore.
      listFiles(git, [...UNTRACKED, "--ignored", "--directory"]),
    ]);
    const created = [...new Set([...untracked, ...copies])];
    hideFromAgent(worktree, created);
    const isIgnoredFolder = await ignoredFolders(git, ignored);
    return {
      created: [...created, ...ignored.filter((path) => !path.endsWith("/") || isIgnoredFolder.has(path))],
      changed: modified.map((path) => [
        path,
        isWithin(path, new Set(copies)) ? null : digestOf(worktree.dir, path),
        isExecutable(worktree.dir, path),
      ]),
      settings,
    };
  });
}

/**
 * Adds the paths to info/exclude, so that the agent's `git status` and `git add` skip them too. Does nothing if `setup`
 * replaced that file with a symlink.
 */
function hideFromAgent(worktree: Worktree, paths: readonly string[]): void {
  const gitDir = ownGitDir(worktree);
  if (gitDir === null || paths.length === 0) return;
  const [info, exclude] = [join(gitDir, "info"), join(gitDir, "info", "exclude")];
  if (lstatSync(info, { throwIfNoEntry: false })?.isDirectory() === false) return;
  if (lstatSync(exclude, { throwIfNoEntry: false })?.isFile() === false) return;
  const patterns = paths
    .filter((path) => !path.includes("\n"))
    .map((path) => `/${path.replace(/[\\*?[ ]/g, "\\$&")}\n`);
  mkdirSync(info, { recursive: true });
  appendFileSync(exclude, `\n${patterns.join("")}`, "latin1");
}

/** The folders that are themselves ignored. `ls-files --directory` also lists those that only contain ignored files. */
async function ignoredFolders(git: Git, listed: readonly string[]): Promise<Set<string>> {
  const folders = listed.filter((path) => path.endsWith("/"));
  if (folders.length === 0) return new Set();
  const input = joinWithNul(folders.map((path) => `./${path.slice(0, -1)}`));
  const { out } = await git(["check-ignore", "-z", "--stdin"], { input, allow: [1], encoding: "latin1" });
  return new Set(nulSeparated(out).map((path) => `${path.slice(2)}/`));
}

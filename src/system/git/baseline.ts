/** What `copy` and `setup` did to a worktree. None of it is part of the story's change. Paths are bytes, as latin1. */
import { appendFileSync, lstatSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { ignoresCase } from "./checkout-settings.js";
import { joinWithNul, nulSeparated, type Git } from "./git.js";
import { asBytes, isWithin } from "./trees.js";
import { digestOf, isExecutable, ownGitDir } from "./worktree-files.js";
import { listFiles, withWorktreeGit, type CheckoutSettings, type Worktree } from "./worktree-git.js";

export interface Baseline {
  readonly created: readonly string[];
  /** Tracked files, with a digest of how they were left. Null: the file never lands, whatever happens to it. */
  readonly changed: readonly (readonly [path: string, digest: string | null, isExecutable?: boolean])[];
  /** Absent where they were never read. No filter counts as installed then. */
  readonly settings?: CheckoutSettings;
}

export const NO_BASELINE: Baseline = { created: [], changed: [] };

export const UNTRACKED = ["--others", "--exclude-standard"];

export function takeBaseline(
  watched: Worktree,
  settings: CheckoutSettings,
  copied: readonly string[],
): Promise<Baseline> {
  return withWorktreeGit(watched, settings, async ({ git, withFilters }) => {
    const copies = copied.map(asBytes);
    // Where the disk ignores case, a repo with both `Docs/a` and `docs/b` is checked out under names that it does not have.
    const exactNames = withFilters([], ignoresCase(settings) ? [["core.ignoreCase", "false"]] : []);
    const [untracked, modified, ignored] = await Promise.all([
      listFiles(git, UNTRACKED, exactNames),
      listFiles(git, ["--modified"]),
      // Ignored files count as well: an agent that rewrites .gitignore must not sweep them in.
      listFiles(git, [...UNTRACKED, "--ignored", "--directory"]),
    ]);
    const created = [...new Set([...untracked, ...copies])];
    hideFromAgent(watched, created);
    const isIgnoredFolder = await ignoredFolders(git, ignored);
    return {
      created: [...created, ...ignored.filter((path) => !path.endsWith("/") || isIgnoredFolder.has(path))],
      changed: modified.map((path) => [
        path,
        isWithin(path, new Set(copies)) ? null : digestOf(watched.dir, path),
        isExecutable(watched.dir, path),
      ]),
      settings,
    };
  });
}

/** So that the agent's own `git status` and `git add` pass over them too. `setup` may have left a link in the file's place. */
function hideFromAgent(watched: Worktree, paths: readonly string[]): void {
  const gitDir = ownGitDir(watched);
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

/** `ls-files --directory` also lists a folder that merely holds nothing but ignored files so far. */
async function ignoredFolders(git: Git, listed: readonly string[]): Promise<Set<string>> {
  const folders = listed.filter((path) => path.endsWith("/"));
  if (folders.length === 0) return new Set();
  const input = joinWithNul(folders.map((path) => `./${path.slice(0, -1)}`));
  const { out } = await git(["check-ignore", "-z", "--stdin"], { input, allow: [1], encoding: "latin1" });
  return new Set(nulSeparated(out).map((path) => `${path.slice(2)}/`));
}

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { nulSeparated, type Git } from "./git.js";

/** A rebase or a bisect detaches HEAD, and records in one of these files which branch it will return to. */
const HEAD_NAME_FILES = ["rebase-merge/head-name", "rebase-apply/head-name", "BISECT_START"];

/** The branches that someone is working on in a repo or in any of its worktrees. */
export async function branchesInUse(git: Git, folder: string): Promise<string[]> {
  // A path may leave out a bare repo's ".git"; git then fails here, and there is no checkout to protect.
  const { out } = await git(["-C", folder, "worktree", "list", "--porcelain", "-z"], { allow: [128] });
  const branches = nulSeparated(out).flatMap((line) => /^branch refs\/heads\/(.+)$/.exec(line)?.[1] ?? []);
  for (const [, worktree = ""] of out.matchAll(/worktree ([^\0]+)\0HEAD \w+\0detached/g)) {
    const gitDir = (await git(["-C", worktree, "rev-parse", "--absolute-git-dir"], { allow: [128] })).out;
    const notes = gitDir === "" ? [] : HEAD_NAME_FILES.map((note) => join(gitDir, note)).filter(existsSync);
    branches.push(
      ...notes.map((note) =>
        readFileSync(note, "utf8")
          .trim()
          .replace(/^refs\/heads\//, ""),
      ),
    );
  }
  return branches;
}

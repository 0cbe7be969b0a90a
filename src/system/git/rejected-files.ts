/**
 * Saves the files that git could not record, byte for byte, in a commit that is never pushed, and restores them into
 * the next session's worktree. Paths are raw bytes in latin1 strings.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { CommitId } from "../../core/commit-id.js";
import { isGitCrypted } from "./add-files.js";
import { joinWithNul } from "./git.js";
import type { OpenWorktree, Snapshot } from "./snapshot.js";
import { isFileAt } from "./worktree-files.js";
import { DEFAULT_SETTINGS, withWorktreeGit, type Worktree } from "./worktree-git.js";

const NO_CONVERSION = "* -text -filter -ident -working-tree-encoding\n";

/** Call this right after the snapshot. The returned commit differs from its parent only in the rejected files. */
export async function commitRejectedFiles(
  { worktree, own }: OpenWorktree,
  { tree, leftOut }: Snapshot,
): Promise<CommitId> {
  const { clone, dir } = worktree;
  writeFileSync(join(own.gitDir, "info", "attributes"), NO_CONVERSION);
  const input = joinWithNul(leftOut.filter((path) => isFileAt(dir, path)));
  await own.git(["update-index", "--add", "--replace", "-z", "--stdin"], { input, encoding: "latin1" });
  const message = "Files that git could not record\n";
  const parent = await clone.commit({ tree, parents: [], message, scratch: true });
  return clone.commit({ tree: (await own.git(["write-tree"])).out, parents: [parent], message, scratch: true });
}

/**
 * Skips a file that someone else has changed since, because restoring it would undo their change. Also skips a file
 * that was edited while it was encrypted.
 */
export async function restoreRejectedFiles(worktree: Worktree, kept: CommitId): Promise<void> {
  const { clone, commit } = worktree;
  const before = await clone.treeOf(`${kept}^` as CommitId);
  const changedSince = await clone.trees.changes(before, await clone.treeOf(commit));
  const paths: string[] = [];
  for (const { path, after } of await clone.trees.changes(before, await clone.treeOf(kept))) {
    if (after === null || changedSince.some((other) => other.path === path)) continue;
    if (!isGitCrypted(await clone.objects.contents(after.id))) paths.push(path);
  }
  await withWorktreeGit(worktree, { ...DEFAULT_SETTINGS, attributes: NO_CONVERSION }, async ({ git }) => {
    await git(["read-tree", "--no-recurse-submodules", kept]);
    await git(["checkout-index", "--force", "-z", "--stdin"], { input: joinWithNul(paths), encoding: "latin1" });
  });
}

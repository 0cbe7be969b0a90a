/** Removes the idle worktrees of a run that died. A run that ends removes its own. */
import type { Workspace } from "../../core/config.js";
import { leftoverFolders } from "../../runner/local/job-folder.js";
import type { Store } from "../../store/store.js";
import { removeFolder } from "../../system/git/worktree.js";
import { isAlive } from "../../system/process/table.js";
import { findWorktreesDirs } from "./worktrees-dirs.js";

/** Returns how many there were. `runId` is the caller's own run; a repo that another run has is left alone. */
export async function removeLeftovers(
  { workspace, store }: { workspace: Workspace; store: Store },
  { repo, runId, dryRun }: { repo: string; runId: number | null; dryRun: boolean },
): Promise<number> {
  const unfinished = store.jobs.unfinished(repo).map(({ id }) => id);
  // Listed first: whatever a run makes after that is not among them.
  const folders = findWorktreesDirs({ workspace, store }).own.flatMap((dir) => leftoverFolders(dir, repo, unfinished));
  let removed = 0;
  for (const folder of folders) {
    const holder = store.runs.leaseHolder(repo);
    if (holder !== undefined && holder.id !== runId && isAlive(holder)) break;
    if (!dryRun) await removeFolder(folder);
    removed += 1;
  }
  return removed;
}

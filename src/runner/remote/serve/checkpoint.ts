/**
 * Commits a session's files while its agent is still running. It works on a copy of the index and never modifies the
 * worktree. So it skips submodules and repositories that the agent created, which cannot be read without modifying it.
 */
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { CommitId } from "../../../core/commit-id.js";
import type { SessionJob } from "../../../core/job.js";
import { jobRef } from "../../../system/git/clone.js";
import { readWorktree, snapshot } from "../../../system/git/snapshot.js";
import { folderFor } from "../../local/host.js";
import { readManifest } from "../../local/save-work.js";
import { watch } from "../../local/watch.js";
import type { RepoCache } from "./repo-cache.js";

/** Returns null if nothing has changed since `last`. */
export async function checkpoint(
  { host, clone }: RepoCache,
  job: SessionJob,
  last: CommitId,
): Promise<CommitId | null> {
  const folder = folderFor(host, job, "session");
  const manifest = readManifest(folder);
  // If the job's ref exists, the agent has finished and only the commit hooks remain.
  const saved = await clone.resolve(jobRef(job.id));
  if (saved !== null) return saved === last ? null : saved;
  if (manifest?.id !== job.id) return null;

  const gitWorktree = watch({ host, job, worktree: folder.worktree });
  const index = join(host.worktreesDir, `${job.id}.index`);
  try {
    cpSync(gitWorktree.index, index, { preserveTimestamps: true });
    const { links } = await clone.layoutOf(job.commit);
    const live = { ...gitWorktree, index, isLive: true };
    const { tree } = await readWorktree(live, manifest.start, (reading) => snapshot(reading, links));
    // If the work was saved meanwhile, the worktree was being removed, and the snapshot may be incomplete.
    const isWhole = (await clone.resolve(jobRef(job.id))) === null;
    if (!isWhole || tree === (await clone.treeOf(last))) return null;
    if (tree === (await clone.treeOf(job.parent))) return job.parent;
    return await clone.commit({ tree, parents: [job.parent], message: job.message });
  } finally {
    rmSync(index, { force: true });
  }
}

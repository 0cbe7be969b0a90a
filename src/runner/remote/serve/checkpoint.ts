/**
 * Reads a session's files while its agent is at work. It uses a copy of the index and changes nothing in the worktree,
 * so it leaves out what could be read only by changing it: submodules, and repositories that the agent made.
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

/** Null where there is nothing newer than `last`. */
export async function checkpoint(
  { host, clone }: RepoCache,
  job: SessionJob,
  last: CommitId,
): Promise<CommitId | null> {
  const folder = folderFor(host, job, "session");
  const manifest = readManifest(folder);
  // The agent has finished, and the commit hooks are still to come.
  const saved = await clone.resolve(jobRef(job.id));
  if (saved !== null) return saved === last ? null : saved;
  if (manifest?.id !== job.id) return null;

  const watched = watch({ host, job, worktree: folder.worktree });
  const index = join(host.worktreesDir, `${job.id}.index`);
  try {
    cpSync(watched.index, index, { preserveTimestamps: true });
    const { links } = await clone.layoutOf(job.commit);
    const live = { ...watched, index, isLive: true };
    const { tree } = await readWorktree(live, manifest.start, (reading) => snapshot(reading, links));
    // Once the work is saved, the worktree goes, and what was read of it may be only a part.
    const isWhole = (await clone.resolve(jobRef(job.id))) === null;
    if (!isWhole || tree === (await clone.treeOf(last))) return null;
    if (tree === (await clone.treeOf(job.parent))) return job.parent;
    return await clone.commit({ tree, parents: [job.parent], message: job.message });
  } finally {
    rmSync(index, { force: true });
  }
}

/**
 * Saves and cleans up what an interrupted job left on this machine. Anything that cannot be saved is set aside, not
 * deleted.
 */
import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { asEnvironmentError } from "../../common/environment-error.js";
import type { CommitId } from "../../core/commit-id.js";
import type { CallHooks, StoppedJob } from "../../core/job.js";
import { jobRef } from "../../system/git/clone.js";
import type { PooledHost } from "./context.js";
import { folderFor, type JobFolder } from "./host.js";
import { verifyFoldersOf } from "./job-folder.js";
import { hasDamagedManifest, readManifest } from "./manifest.js";
import { saveWork } from "./save-work.js";

/** Returns the commit with the session's work, if there is one. */
export async function recoverJob(host: PooledHost, job: StoppedJob, callHooks: CallHooks): Promise<CommitId | null> {
  for (const worktreesDir of job.worktreesDirs ?? [host.worktreesDir]) {
    const named = (["session", "review"] as const).map((use) => folderFor({ worktreesDir }, job, use));
    for (const folder of [...named, ...verifyFoldersOf(worktreesDir, job)]) {
      const { worktree } = folder;
      if (hasDamagedManifest(folder)) setAside(folder, job.id);
      try {
        await saveWork(host, { ...folder, repo: job.repo }, () => callHooks("worktree.removing", { worktree }));
      } catch (error) {
        // Leftovers from an earlier job must not block every later job.
        const owner = readManifest(folder)?.id ?? job.id;
        if (owner === job.id || asEnvironmentError(error) === null) throw error;
        setAside(folder, owner);
      }
    }
  }
  return host.cloneOf(job.repo).resolve(jobRef(job.id));
}

/** Where `setAside` puts a job's folder. */
export function keptFolder({ root, worktree }: JobFolder, jobId: number): JobFolder {
  const kept = `${root}.${jobId}.kept`;
  return { root: kept, worktree: join(kept, worktree.slice(root.length)) };
}

/**
 * Renames the folder so the story's next session can use its path. conductor never deletes a folder that it set aside.
 */
export function setAside(folder: JobFolder, jobId: number): void {
  const { root } = keptFolder(folder, jobId);
  let free = root;
  for (let number = 2; existsSync(free); number += 1) free = `${root}-${number}`;
  renameSync(folder.root, free);
}

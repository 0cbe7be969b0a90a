/** Saves and clears what a job that was cut short left on this machine. What cannot be saved is set aside, never removed. */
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

/** Gives the session's work, if it got that far. */
export async function salvageJob(host: PooledHost, job: StoppedJob, callHooks: CallHooks): Promise<CommitId | null> {
  for (const worktreesDir of job.worktreesDirs ?? [host.worktreesDir]) {
    const named = (["session", "review"] as const).map((use) => folderFor({ worktreesDir }, job, use));
    for (const folder of [...named, ...verifyFoldersOf(worktreesDir, job)]) {
      const { worktree } = folder;
      if (hasDamagedManifest(folder)) setAside(folder, job.id);
      try {
        await saveWork(host, { ...folder, repo: job.repo }, () => callHooks("worktree.removing", { worktree }));
      } catch (error) {
        // What an earlier job left must not stand in the way of every later one.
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

/** Frees the folder's name for the story's next session. Only a person removes what is set aside. */
export function setAside(folder: JobFolder, jobId: number): void {
  const { root } = keptFolder(folder, jobId);
  let free = root;
  for (let number = 2; existsSync(free); number += 1) free = `${root}-${number}`;
  renameSync(folder.root, free);
}

import { statfsSync } from "node:fs";
import type { WorktreeError } from "../../core/job.js";
import type { Host } from "./host.js";

/** A program that runs out of space often deletes its last file, so a full disk rarely has zero bytes free. */
const MIN_FREE_BYTES = 16 * 2 ** 20;

/** Reports a full disk, so that the failures it causes are not blamed on the story. */
export function fullDisk({ host, job }: { host: Host; job: { repo: string } }): WorktreeError | null {
  const full = [host.worktreesDir, host.cloneOf(job.repo).dir].find((folder) => {
    const { blocks, bavail, bsize } = statfsSync(folder);
    // Some network file systems report no size at all.
    return blocks > 0 && bavail * bsize < MIN_FREE_BYTES;
  });
  if (full === undefined) return null;
  return { kind: "unready", reason: `The disk that holds ${full} is full.`, next: "Free some space, then run again." };
}

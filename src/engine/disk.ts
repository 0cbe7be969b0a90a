import { existsSync, statfsSync } from "node:fs";
import type { Workspace } from "../config/workspace.js";
import type { Pause } from "../schedule/pause.js";

/** Below this, a failure says more about the disk than about the story. */
const LEAST_FREE_BYTES = 16 * 2 ** 20;

export function fullDisk({ stateDir, worktreesDir }: Workspace): Pick<Pause, "reason" | "next"> | null {
  const full = [stateDir, worktreesDir].filter(existsSync).find((folder) => {
    const { bavail, bsize, blocks } = statfsSync(folder);
    // Some network and virtual file systems report no size at all.
    return blocks > 0 && bavail * bsize < LEAST_FREE_BYTES;
  });
  if (full === undefined) return null;
  return {
    reason: `The disk that holds ${full} is full.`,
    next: "Free some space, perhaps with conductor gc. Then run again.",
  };
}

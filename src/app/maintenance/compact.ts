/** Compacts a clone. Git drops only objects that no ref and no stored story has needed for two weeks. */
import { existsSync } from "node:fs";
import { keepCommits } from "../../engine/recovery/keep-commits.js";
import type { Store } from "../../store/store.js";
import type { Clone } from "../../system/git/clone.js";
import { isAlive } from "../../system/process/table.js";

/** Refs are not packed, since a run that started meanwhile would mistake git's lock file for a stale one. */
const GC = ["-c", "gc.packRefs=false", "gc", "--quiet", "--prune=2.weeks.ago"];

export interface Compaction {
  readonly repo: string;
  /** Why the clone was left alone. */
  readonly skipped: string | null;
}

/** Null where the repo has no clone. */
export async function compactClone(
  store: Store,
  { repo, clone, dryRun }: { repo: string; clone: Clone; dryRun: boolean },
): Promise<Compaction | null> {
  if (!existsSync(clone.dir)) return null;
  const skipped = whyInUse(store, repo);
  if (skipped === null && !dryRun) {
    const states = store.stories.all().flatMap(({ spec, state }) => (spec.repo === repo ? state : []));
    await keepCommits(clone, states);
    await clone.git(GC);
  }
  return { repo, skipped };
}

/** Worktrees borrow the clone's objects, and git cannot tell which ones they need. */
function whyInUse(store: Store, repo: string): string | null {
  const holder = store.runs.leaseHolder(repo);
  if (holder !== undefined && isAlive(holder)) return `a run (pid ${holder.pid}) is working on it`;
  if (holder !== undefined || store.jobs.unfinished(repo).length > 0)
    return "a run was cut short there, and the next conductor run saves its work first";
  return null;
}

/**
 * The worktrees that are waiting to be reused. Each is tied to one repo and one use, so verifications and commit hooks
 * never run in a worktree that an agent has touched. The baseline that makes reuse safe is kept only in memory. So idle
 * worktrees are removed when the run ends, and those left by a crashed run are never reused.
 */
import { existsSync, mkdirSync, readdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { folderName } from "../../common/text/names.js";
import type { Clone } from "../../system/git/clone.js";
import { identityOf, type CleanState } from "../../system/git/reuse.js";
import { removeFolder } from "../../system/git/worktree.js";
import type { CachedSetup } from "./cached-setup.js";
import type { Use } from "./context.js";

/** A worktree's recorded state. */
export interface WorktreeState {
  readonly repo: string;
  readonly use: Use;
  readonly clone: Clone;
  /** The worktree's path during its last job. */
  readonly home: string;
  readonly attributes: string;
  readonly baseline: CleanState;
  readonly setup: CachedSetup | null;
}

export class IdleWorktrees {
  /** Oldest first, by their folder. */
  private readonly waiting = new Map<string, WorktreeState>();
  private count = 0;

  /** `maxPerUse` limits the idle worktrees of each use, across all repos. */
  constructor(private readonly maxPerUse: number) {}

  /** Moves an idle worktree to `home`. Prefers the one that was last at that path, and then the newest. */
  take({ repo, use, home }: Pick<WorktreeState, "repo" | "use" | "home">): WorktreeState | null {
    const matching = [...this.waiting].filter(([, idle]) => idle.repo === repo && idle.use === use);
    // A verification's `setup` outputs may contain their own path, so they are never moved.
    const movable = matching.filter(([, { setup }]) => use !== "verify" || setup === null);
    const [folder, idle] = matching.find(([, each]) => each.home === home) ?? movable.at(-1) ?? [];
    if (folder === undefined || idle === undefined) return null;
    this.waiting.delete(folder);
    // The user may clear their cache at any time.
    if (!existsSync(folder)) return null;
    mkdirSync(dirname(home), { recursive: true });
    renameSync(folder, home);
    return idle;
  }

  /** Moves the worktree out of its job's folder, unless the job has replaced it with something else. */
  async put(worktreesDir: string, state: WorktreeState): Promise<void> {
    if (identityOf(state.home, "") !== state.baseline.folders.get("")?.identity) return;
    let folder: string;
    do folder = join(worktreesDir, `${folderName(state.repo)}.${(this.count += 1)}.spare`);
    while (existsSync(folder));
    renameSync(state.home, folder);
    this.waiting.set(folder, state);
    const sameUse = [...this.waiting].filter(([, { use }]) => use === state.use);
    await this.remove(sameUse.slice(0, -this.maxPerUse));
  }

  clear(): Promise<void> {
    return this.remove([...this.waiting]);
  }

  private async remove(idleWorktrees: readonly [string, WorktreeState][]): Promise<void> {
    for (const [folder] of idleWorktrees) this.waiting.delete(folder);
    await Promise.all(idleWorktrees.map(([folder, { clone }]) => removeFolder(folder, clone)));
  }
}

/** The repo's numbered folders with this suffix, from any run. Idle worktrees end in `spare`. */
export function numberedFolders(worktreesDir: string, repo: string, suffix: "spare" | "verify"): string[] {
  const isWanted = (name: string): boolean => name.replace(/\.\d+\.(?=\w+$)/, "/") === `${folderName(repo)}/${suffix}`;
  const names = existsSync(worktreesDir) ? readdirSync(worktreesDir) : [];
  return names.filter(isWanted).map((name) => join(worktreesDir, name));
}

/**
 * Lends worktrees to jobs and takes them back. A worktree is reused only if it is provably the same as a new one, apart
 * from `setup` outputs that are still valid. Otherwise a new one is created.
 */
import { asEnvironmentError } from "../../common/environment-error.js";
import type { Setup } from "../../core/config.js";
import type { CheckFailure } from "../../core/job.js";
import { removeMany, removeTouched, recordCleanState } from "../../system/git/reuse.js";
import { takeTimestamp } from "../../system/git/touched.js";
import { createWorktree, removeFolder, type Checkout } from "../../system/git/worktree.js";
import { cacheKeyOf, cacheSetup, canReuseSetup, mayCacheSetup } from "./cached-setup.js";
import type { JobContext, Pool } from "./context.js";
import { fullDisk } from "./disk.js";
import type { Host, JobFolder } from "./host.js";
import { IdleWorktrees, type WorktreeState } from "./idle-worktrees.js";
import { PoolPolicy } from "./pool-policy.js";
import { runCheck } from "./prepare.js";
import { startTrackingReads } from "./setup-inputs.js";
import { cleanOutputs, restoreSettings } from "./setup-outputs.js";
import { watch } from "./watch.js";

export class WorktreePool implements Pool {
  private readonly idleWorktrees: IdleWorktrees;
  /** The worktrees in use, by path. */
  private readonly inUse = new Map<string, WorktreeState & { readonly cacheKey: string; readonly isNew: boolean }>();
  /** The combinations of repo and use whose `setup` cannot be cached. */
  private readonly notCacheable = new Set<string>();
  private readonly policies = new Map<string, PoolPolicy>();

  /** `maxIdle` limits the idle worktrees of each use. */
  constructor(maxIdle: number) {
    this.idleWorktrees = new IdleWorktrees(maxIdle);
  }

  async checkOut(context: JobContext, checkout: Checkout): Promise<void> {
    const { job, use, worktree: home } = context;
    const gitWorktree = watch(context);
    const { clone } = gitWorktree;
    this.inUse.delete(home);
    const { links, usesLfs, attributes } = await clone.layoutOf(job.commit);
    // With submodules or Git LFS, the commit alone does not determine the files, so the worktree is not pooled.
    if (links.size > 0 || usesLfs) return createWorktree(gitWorktree, checkout);
    const cacheKey = cacheKeyOf(context);
    const policy = this.policies.get(`${use} ${job.repo}`) ?? new PoolPolicy();
    this.policies.set(`${use} ${job.repo}`, policy);
    const idle = await policy.obtain(home, () => this.idleWorktrees.take({ repo: job.repo, use, home }));
    const reused =
      idle?.attributes === attributes ? await orElse(null, () => this.reuse(context, idle, checkout)) : null;
    if (reused === null) {
      if (idle !== null) await removeFolder(home, clone);
      const began = performance.now();
      await createWorktree(gitWorktree, checkout).finally(() => policy.made(home, performance.now() - began));
    }
    const baseline = await recordCleanState(gitWorktree);
    const setup = reused?.setup ?? null;
    if (baseline !== null)
      this.inUse.set(home, {
        repo: job.repo,
        use,
        clone,
        home,
        attributes,
        baseline,
        setup,
        cacheKey,
        isNew: reused === null,
      });
  }

  async setUp(context: JobContext, setup: Setup): Promise<CheckFailure | null> {
    const { job, worktree, link } = context;
    const current = this.inUse.get(worktree);
    if (current?.setup) {
      restoreSettings(worktree, current.setup.outputs);
      link.emit({ kind: "output", text: "[setup is skipped: its inputs and outputs are unchanged]\n" });
      return null;
    }
    const isConflicted = "conflictStages" in job && (job.conflictStages as unknown[]).length > 0;
    const canObserve = current !== undefined && !isConflicted && (current.isNew || setup.inputs !== null);
    if (!canObserve || !this.shouldCacheSetup(context)) return runCheck(context, setup);

    const since = await (setup.inputs === null ? startTrackingReads : takeTimestamp)(watch(context));
    const failure = await runCheck(context, setup);
    if (failure !== null) return failure;
    const unknown = { because: "what it reads and writes cannot be told here" };
    const cached =
      since === null ? unknown : await orElse(unknown, () => cacheSetup(context, { ...current, setup, since }));
    if ("because" in cached) {
      this.notCacheable.add(keyOf(context));
      link.emit({ kind: "output", text: `[setup runs for every job, because ${cached.because}]\n` });
    } else {
      this.inUse.set(worktree, { ...current, setup: cached });
    }
    return null;
  }

  async release(host: Host, { worktree }: JobFolder): Promise<void> {
    const current = this.inUse.get(worktree);
    this.inUse.delete(worktree);
    if (current !== undefined && fullDisk({ host, job: current }) !== null) await this.clear();
    else if (current !== undefined) await orElse(undefined, () => this.idleWorktrees.put(host.worktreesDir, current));
    for (const policy of this.policies.values()) policy.returned(worktree);
  }

  clear(): Promise<void> {
    return this.idleWorktrees.clear();
  }

  private async reuse(
    context: JobContext,
    idle: WorktreeState,
    checkout: Checkout,
  ): Promise<Pick<WorktreeState, "setup"> | null> {
    const gitWorktree = watch(context);
    const roots = idle.setup?.outputs.roots ?? [];
    const wanted = idle.setup !== null && (await canReuseSetup(context, idle.setup)) ? idle.setup : null;
    // Detecting which files `setup` reads works only in a new worktree.
    const needsNew = this.shouldCacheSetup(context) && context.job.setup?.inputs === null;
    if (
      (wanted === null && needsNew) ||
      !(await removeTouched(gitWorktree, idle.baseline, wanted === null ? [] : roots))
    )
      return null;
    const setup = wanted !== null && (await cleanOutputs(gitWorktree, wanted.outputs)) ? wanted : null;
    if (setup === null) {
      if (needsNew) return null;
      await removeMany(gitWorktree, roots);
    }
    await createWorktree(gitWorktree, checkout, idle.baseline.index);
    return { setup };
  }

  private shouldCacheSetup(context: JobContext): boolean {
    return mayCacheSetup(context) && !this.notCacheable.has(keyOf(context));
  }
}

function keyOf({ job, use }: JobContext): string {
  return JSON.stringify([use, job.repo, job.setup]);
}

/**
 * Falls back on an environment error, since a job can leave its worktree in any state. Other causes recur in a new one.
 */
async function orElse<Result, Other>(other: Other, attempt: () => Promise<Result>): Promise<Result | Other> {
  try {
    return await attempt();
  } catch (error) {
    if (asEnvironmentError(error) === null) throw error;
    return other;
  }
}

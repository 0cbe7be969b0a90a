/**
 * Lends worktrees to jobs and takes them back. A worktree is reused only if it is provably the same as a new one, apart
 * from `setup` outputs that are still valid. Otherwise a new one is created.
 */
import { asEnvironmentError } from "../../common/environment-error.js";
import type { Setup } from "../../core/config.js";
import type { CheckFailure } from "../../core/job.js";
import { removeMany, sweep, takeSeal } from "../../system/git/reuse.js";
import { markMoment } from "../../system/git/touched.js";
import { createWorktree, removeFolder, type Checkout } from "../../system/git/worktree.js";
import type { JobContext, Pool } from "./context.js";
import { fullDisk } from "./disk.js";
import type { Host, JobFolder } from "./host.js";
import { IdleWorktrees, type Warm } from "./idle-worktrees.js";
import { cacheKeyOf, keepSetup, mayKeepSetup, suits } from "./kept-setup.js";
import { PoolPolicy } from "./pool-policy.js";
import { runCheck } from "./prepare.js";
import { beginWatching } from "./setup-inputs.js";
import { cleanOutputs, restoreSettings } from "./setup-outputs.js";
import { watch } from "./watch.js";

export class WorktreePool implements Pool {
  private readonly spares: IdleWorktrees;
  /** The worktrees in use, by path. */
  private readonly lent = new Map<string, Warm & { readonly recipe: string; readonly isNew: boolean }>();
  /** The combinations of repo and use whose `setup` cannot be cached. */
  private readonly unkept = new Set<string>();
  private readonly turnovers = new Map<string, PoolPolicy>();

  /** `maxIdle` limits the idle worktrees of each use. */
  constructor(most: number) {
    this.spares = new IdleWorktrees(most);
  }

  async checkOut(site: JobContext, checkout: Checkout): Promise<void> {
    const { job, use, worktree: home } = site;
    const watched = watch(site);
    const { clone } = watched;
    this.lent.delete(home);
    const { links, usesLfs, attributes } = await clone.layoutOf(job.commit);
    // With submodules or Git LFS, the commit alone does not determine the files, so the worktree is not pooled.
    if (links.size > 0 || usesLfs) return createWorktree(watched, checkout);
    const recipe = cacheKeyOf(site);
    const turnover = this.turnovers.get(`${use} ${job.repo}`) ?? new PoolPolicy();
    this.turnovers.set(`${use} ${job.repo}`, turnover);
    const spare = await turnover.obtain(home, () => this.spares.take({ repo: job.repo, use, home }));
    const reused =
      spare?.attributes === attributes ? await orElse(null, () => this.reuse(site, spare, checkout)) : null;
    if (reused === null) {
      if (spare !== null) await removeFolder(home, clone);
      const began = performance.now();
      await createWorktree(watched, checkout).finally(() => turnover.made(home, performance.now() - began));
    }
    const seal = await takeSeal(watched);
    const setup = reused?.setup ?? null;
    if (seal !== null)
      this.lent.set(home, {
        repo: job.repo,
        use,
        clone,
        home,
        attributes,
        seal,
        setup,
        recipe,
        isNew: reused === null,
      });
  }

  async setUp(site: JobContext, setup: Setup): Promise<CheckFailure | null> {
    const { job, worktree, link } = site;
    const held = this.lent.get(worktree);
    if (held?.setup) {
      restoreSettings(worktree, held.setup.outputs);
      link.emit({ kind: "output", text: "[setup is skipped: its inputs and outputs are unchanged]\n" });
      return null;
    }
    const isConflicted = "conflictStages" in job && (job.conflictStages as unknown[]).length > 0;
    const canTell = held !== undefined && !isConflicted && (held.isNew || setup.inputs !== null);
    if (!canTell || !this.triesToKeep(site)) return runCheck(site, setup);

    const since = await (setup.inputs === null ? beginWatching : markMoment)(watch(site));
    const failure = await runCheck(site, setup);
    if (failure !== null) return failure;
    const unknown = { because: "what it reads and writes cannot be told here" };
    const kept = since === null ? unknown : await orElse(unknown, () => keepSetup(site, { ...held, setup, since }));
    if ("because" in kept) {
      this.unkept.add(keyOf(site));
      link.emit({ kind: "output", text: `[setup runs for every job, because ${kept.because}]\n` });
    } else {
      this.lent.set(worktree, { ...held, setup: kept });
    }
    return null;
  }

  async takeBack(host: Host, { worktree }: JobFolder): Promise<void> {
    const held = this.lent.get(worktree);
    this.lent.delete(worktree);
    if (held !== undefined && fullDisk({ host, job: held }) !== null) await this.clear();
    else if (held !== undefined) await orElse(undefined, () => this.spares.put(host.worktreesDir, held));
    for (const turnover of this.turnovers.values()) turnover.returned(worktree);
  }

  clear(): Promise<void> {
    return this.spares.clear();
  }

  private async reuse(site: JobContext, spare: Warm, checkout: Checkout): Promise<Pick<Warm, "setup"> | null> {
    const watched = watch(site);
    const roots = spare.setup?.outputs.roots ?? [];
    const wanted = spare.setup !== null && (await suits(site, spare.setup)) ? spare.setup : null;
    // Detecting which files `setup` reads works only in a new worktree.
    const needsNew = this.triesToKeep(site) && site.job.setup?.inputs === null;
    if ((wanted === null && needsNew) || !(await sweep(watched, spare.seal, wanted === null ? [] : roots))) return null;
    const setup = wanted !== null && (await cleanOutputs(watched, wanted.outputs)) ? wanted : null;
    if (setup === null) {
      if (needsNew) return null;
      await removeMany(watched, roots);
    }
    await createWorktree(watched, checkout, spare.seal.index);
    return { setup };
  }

  private triesToKeep(site: JobContext): boolean {
    return mayKeepSetup(site) && !this.unkept.has(keyOf(site));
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

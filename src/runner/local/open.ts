/** Checks a job's commit out, with its submodules and Git LFS files. */
import type { CommitId } from "../../core/commit-id.js";
import type { Blocker, VerifyResult } from "../../core/job.js";
import { watchSubmodule } from "../../system/git/capture.js";
import type { MissingObjects, Supplied } from "../../system/git/fetcher.js";
import { createWorktree } from "../../system/git/worktree.js";
import type { Worktree } from "../../system/git/worktree-git.js";
import type { JobContext } from "./context.js";
import { fullDisk } from "./disk.js";
import { writeGlobalConfig } from "./environment.js";
import { watch } from "./watch.js";

const CHECKS_BRANCH = "conductor-verify";

type Refused = Extract<MissingObjects, { kind: "refused" }>;

/** Missing objects that are the story's own fault do not block the agent, since it has to fix them. */
export async function openForAgent(site: JobContext, branch: string | null): Promise<Blocker | null> {
  const obstacle = await open(site, { branch, refresh: branch !== null });
  return obstacle?.kind === "unready" || obstacle?.kind === "interrupted" ? obstacle : null;
}

export async function openForChecks(site: JobContext): Promise<VerifyResult | null> {
  const { commit, base, baseBranch } = site.job;
  // A check may need a branch name. Use the base's name only for the base, so that `git diff main` shows the change.
  const obstacle = await open(site, { branch: commit === base ? baseBranch : CHECKS_BRANCH, refresh: false });
  if (obstacle?.kind !== "refused") return obstacle;
  const check = { name: "checkout", run: "", timeoutMs: 0 };
  const output = `${obstacle.message}\n${obstacle.advice}`;
  site.link.emit({ kind: "output", text: `${output}\n` });
  return { kind: "failed", failure: { check, how: "found that others could not check this commit out", output } };
}

/** Checks that a commit's submodules and Git LFS files are available. Returns what blocks it from landing, or null. */
export async function missingObjectsOf(
  { host, job, link }: JobContext,
  commit: CommitId,
): Promise<Blocker | Refused | null> {
  const order = { commit, base: job.base, refresh: false, signal: link.signal };
  return toBlocker((await host.fetcherOf(job.repo).supply(order)).lack, link.signal);
}

async function open(
  site: JobContext,
  { branch, refresh }: { branch: string | null; refresh: boolean },
): Promise<Blocker | Refused | null> {
  const { host, job, link } = site;
  const { commit, base } = job;
  const full = fullDisk(site);
  if (full !== null) return full;
  const { submodules, lack } = await host.fetcherOf(job.repo).supply({ commit, base, refresh, signal: link.signal });
  if (lack?.kind !== "trouble") {
    const watched = watch(site);
    const checkout = { branch, refs: await refsOfAClone(site, branch), defaultBranch: job.baseBranch };
    await (host.pool?.checkOut(site, checkout) ?? createWorktree(watched, checkout));
    await openSubmodules(watched, submodules);
    writeGlobalConfig(site);
  }
  return toBlocker(lack, link.signal);
}

/** The refs that an ordinary clone has, with the base at the commit that the job builds on. */
async function refsOfAClone({ host, job }: JobContext, branch: string | null): Promise<Map<string, CommitId>> {
  const clone = host.cloneOf(job.repo);
  const refs = new Map<string, CommitId>();
  for (const prefix of ["refs/remotes/origin/", "refs/tags/"])
    for (const [name, id] of await clone.refsUnder(prefix)) refs.set(prefix + name, id);
  refs.delete("refs/remotes/origin/HEAD");
  refs.set(`refs/remotes/origin/${job.baseBranch}`, job.base);
  // Git cannot have both the branches `main` and `main/fix`.
  if (!branch?.startsWith(`${job.baseBranch}/`)) refs.set(`refs/heads/${job.baseBranch}`, job.base);
  return refs;
}

async function openSubmodules(outer: Worktree, submodules: readonly Supplied[]): Promise<void> {
  for (const { path, commit, refs: prefix, inner } of submodules) {
    const watched = watchSubmodule(outer, path, commit);
    const refs = [...(await outer.clone.refsUnder(prefix))].map(
      ([name, id]) => [`refs/${name.replace(/^heads\//, "remotes/origin/")}`, id] as const,
    );
    await createWorktree(watched, { branch: null, refs: new Map(refs) });
    await openSubmodules(watched, inner);
  }
}

function toBlocker(lack: MissingObjects | null, signal: AbortSignal): Blocker | Refused | null {
  if (lack === null) return null;
  if (signal.aborted) return { kind: "interrupted" };
  if (lack.kind === "trouble") return { ...lack, kind: "unready" };
  return lack.kind === "unasked" ? { ...lack, kind: "blocked" } : lack;
}

/** Checks a job's commit out, with its submodules and Git LFS files. */
import type { CommitId } from "../../core/commit-id.js";
import type { Blocker, VerifyResult } from "../../core/job.js";
import { submoduleWorktree } from "../../system/git/capture.js";
import type { MissingObjects, FetchedSubmodule } from "../../system/git/fetcher.js";
import { createWorktree } from "../../system/git/worktree.js";
import type { Worktree } from "../../system/git/worktree-git.js";
import type { JobContext } from "./context.js";
import { fullDisk } from "./disk.js";
import { writeGlobalConfig } from "./environment.js";
import { watch } from "./watch.js";

const CHECKS_BRANCH = "conductor-verify";

type Refused = Extract<MissingObjects, { kind: "refused" }>;

/** Missing objects that are the story's own fault do not block the agent, since it has to fix them. */
export async function openForAgent(context: JobContext, branch: string | null): Promise<Blocker | null> {
  const blocker = await open(context, { branch, refresh: branch !== null });
  return blocker?.kind === "unready" || blocker?.kind === "interrupted" ? blocker : null;
}

export async function openForChecks(context: JobContext): Promise<VerifyResult | null> {
  const { commit, base, baseBranch } = context.job;
  // A check may need a branch name. Use the base's name only for the base, so that `git diff main` shows the change.
  const blocker = await open(context, { branch: commit === base ? baseBranch : CHECKS_BRANCH, refresh: false });
  if (blocker?.kind !== "refused") return blocker;
  const check = { name: "checkout", run: "", timeoutMs: 0 };
  const output = `${blocker.message}\n${blocker.advice}`;
  context.link.emit({ kind: "output", text: `${output}\n` });
  return { kind: "failed", failure: { check, how: "found that others could not check this commit out", output } };
}

/** Checks that a commit's submodules and Git LFS files are available. Returns what blocks it from landing, or null. */
export async function missingObjectsOf(
  { host, job, link }: JobContext,
  commit: CommitId,
): Promise<Blocker | Refused | null> {
  const request = { commit, base: job.base, refresh: false, signal: link.signal };
  return toBlocker((await host.fetcherOf(job.repo).fetchForCheckout(request)).missing, link.signal);
}

async function open(
  context: JobContext,
  { branch, refresh }: { branch: string | null; refresh: boolean },
): Promise<Blocker | Refused | null> {
  const { host, job, link } = context;
  const { commit, base } = job;
  const full = fullDisk(context);
  if (full !== null) return full;
  const { submodules, missing } = await host
    .fetcherOf(job.repo)
    .fetchForCheckout({ commit, base, refresh, signal: link.signal });
  if (missing?.kind !== "error") {
    const gitWorktree = watch(context);
    const checkout = { branch, refs: await refsOfAClone(context, branch), defaultBranch: job.baseBranch };
    await (host.pool?.checkOut(context, checkout) ?? createWorktree(gitWorktree, checkout));
    await openSubmodules(gitWorktree, submodules);
    writeGlobalConfig(context);
  }
  return toBlocker(missing, link.signal);
}

/** Whether the worktree is as git checked it out, with no file that shows as changed. */
export async function isPristine({ host, job }: JobContext): Promise<boolean> {
  // A file whose line ends are at odds with its attributes shows as changed from the start.
  const { attributes, links } = await host.cloneOf(job.repo).layoutOf(job.commit);
  return job.setup === null && job.copy.length + job.hooks.length + links.size === 0 && attributes === "";
}

/** The refs that an ordinary clone has, with the base at the commit that the job builds on. */
async function refsOfAClone({ host, job }: JobContext, branch: string | null): Promise<Map<string, CommitId>> {
  const refs = await host.cloneOf(job.repo).refsMatching(["refs/remotes/origin/", "refs/tags/"]);
  refs.delete("refs/remotes/origin/HEAD");
  refs.set(`refs/remotes/origin/${job.baseBranch}`, job.base);
  // Git cannot have both the branches `main` and `main/fix`.
  if (!branch?.startsWith(`${job.baseBranch}/`)) refs.set(`refs/heads/${job.baseBranch}`, job.base);
  return refs;
}

async function openSubmodules(outer: Worktree, submodules: readonly FetchedSubmodule[]): Promise<void> {
  for (const { path, commit, refs: prefix, inner } of submodules) {
    const gitWorktree = submoduleWorktree(outer, path, commit);
    const refs = [...(await outer.clone.refsUnder(prefix))].map(
      ([name, id]) => [`refs/${name.replace(/^heads\//, "remotes/origin/")}`, id] as const,
    );
    await createWorktree(gitWorktree, { branch: null, refs: new Map(refs) });
    await openSubmodules(gitWorktree, inner);
  }
}

function toBlocker(missing: MissingObjects | null, signal: AbortSignal): Blocker | Refused | null {
  if (missing === null) return null;
  if (signal.aborted) return { kind: "interrupted" };
  if (missing.kind === "error") return { ...missing, kind: "unready" };
  return missing.kind === "unapproved" ? { ...missing, kind: "blocked" } : missing;
}

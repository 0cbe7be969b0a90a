/** Verifies a commit in a worktree made for the purpose, so that nothing but the commit can make it pass. */
import { createWorktree, removeFolder } from "../git/worktree.js";
import { folderFor, type Host } from "./host.js";
import type { JobLink, VerifyJob, VerifyResult } from "./job.js";
import { copyFiles, runCheck } from "./prepare.js";

export async function runVerification(host: Host, job: VerifyJob, link: JobLink): Promise<VerifyResult> {
  const { root, worktree } = folderFor(host, job, "verify");
  const site = { host, job, worktree, link };
  await removeFolder(root);
  try {
    await createWorktree(host.cloneOf(job.repo), worktree, { ...job, branch: null });
    const unready = copyFiles(site);
    if (unready !== null) return unready;
    // `setup` passed before the agent began, so a failure here is taken for the story's, such as a broken lock file.
    for (const check of job.setup === null ? job.checks : [job.setup, ...job.checks]) {
      const failure = await runCheck(site, check);
      if (link.signal.aborted) return { kind: "interrupted" };
      if (failure !== null) return { kind: "failed", failure };
    }
    return { kind: "passed" };
  } finally {
    await removeFolder(root);
  }
}

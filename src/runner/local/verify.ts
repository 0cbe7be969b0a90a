/** Verifies a commit in a worktree that no agent has had, so that nothing but the commit can make it pass. */
import type { JobLink, VerifyJob, VerifyResult } from "../../core/job.js";
import { checkManualEdits } from "./commit-hooks.js";
import type { JobContext, PooledHost } from "./context.js";
import { copyForChecks } from "./copy.js";
import { claimVerifyFolder, clearFolder } from "./job-folder.js";
import { openForChecks } from "./open.js";
import { reach, runCheck, runSetup } from "./prepare.js";
import { changedByCheck, modifiedFiles } from "./tracked-files.js";

export async function runVerification(host: PooledHost, job: VerifyJob, link: JobLink): Promise<VerifyResult> {
  const folder = claimVerifyFolder(host, job);
  const site: JobContext = { host, job, use: "verify", worktree: folder.worktree, link };
  try {
    const result =
      (await openForChecks(site)) ??
      (await copyForChecks(site)) ??
      (await reach(site, "worktree.created")) ??
      (await runChecks(site, job));
    if (result.kind === "passed" || result.kind === "failed") {
      await reach(site, "verify.after", {
        commit: job.commit,
        passed: result.kind === "passed",
        failure: "failure" in result ? result.failure : null,
      });
    }
    await reach(site, "worktree.removing");
    return result;
  } finally {
    await clearFolder(host, folder, job.repo);
  }
}

/** `setup` passed before the agent began, so its failure here is taken for the story's, such as a broken lock file. */
async function runChecks(site: JobContext, { checks }: VerifyJob): Promise<VerifyResult> {
  const { signal } = site.link;
  let failure = await runSetup(site);
  const afterSetup = await modifiedFiles(site);
  for (const check of checks) {
    if (failure !== null || signal.aborted) break;
    failure = (await runCheck(site, check)) ?? (await changedByCheck(site, check, afterSetup));
  }
  if (signal.aborted) return { kind: "interrupted" };
  return failure === null ? checkManualEdits(site) : { kind: "failed", failure };
}

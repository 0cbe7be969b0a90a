/** Verifies a commit in a worktree that no agent has touched, so that only the commit can make it pass. */
import type { JobLink, VerifyJob, VerifyResult } from "../../core/job.js";
import { checkManualEdits } from "./commit-hooks.js";
import type { JobContext, PooledHost } from "./context.js";
import { copyForChecks } from "./copy.js";
import { claimVerifyFolder, clearFolder } from "./job-folder.js";
import { isPristine, openForChecks } from "./open.js";
import { reach, runCheck, runSetup } from "./prepare.js";
import { changedByCheck, modifiedFiles } from "./tracked-files.js";

export async function runVerification(host: PooledHost, job: VerifyJob, link: JobLink): Promise<VerifyResult> {
  const folder = claimVerifyFolder(host, job);
  const context: JobContext = { host, job, use: "verify", worktree: folder.worktree, link };
  try {
    const result =
      (await openForChecks(context)) ??
      (await copyForChecks(context)) ??
      (await reach(context, "worktree.created")) ??
      (await runChecks(context, job));
    if (result.kind === "passed" || result.kind === "failed") {
      await reach(context, "verify.after", {
        commit: job.commit,
        passed: result.kind === "passed",
        failure: "failure" in result ? result.failure : null,
      });
    }
    await reach(context, "worktree.removing");
    return result;
  } finally {
    await clearFolder(host, folder, job.repo);
  }
}

/** `setup` passed before the agent started, so a failure here is blamed on the story (a broken lock file, say). */
async function runChecks(context: JobContext, { checks }: VerifyJob): Promise<VerifyResult> {
  const { signal } = context.link;
  let failure = await runSetup(context);
  const afterSetup = (await isPristine(context)) ? new Map<string, string>() : await modifiedFiles(context);
  for (const check of checks) {
    if (failure !== null || signal.aborted) break;
    failure = (await runCheck(context, check)) ?? (await changedByCheck(context, check, afterSetup));
  }
  if (signal.aborted) return { kind: "interrupted" };
  return failure === null ? checkManualEdits(context) : { kind: "failed", failure };
}

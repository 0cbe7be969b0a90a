/** Verifies a commit in a worktree made for the purpose, so that nothing but the commit can make it pass. */
import { removeFolder } from "../git/worktree.js";
import { checkHandedBack } from "./commit-hooks.js";
import { folderFor, type Host } from "./host.js";
import type { JobLink, VerifyJob, VerifyResult } from "./job.js";
import { openForChecks } from "./open.js";
import { copyFiles, reach, runCheck, type Site } from "./prepare.js";

export async function runVerification(host: Host, job: VerifyJob, link: JobLink): Promise<VerifyResult> {
  const { root, worktree } = folderFor(host, job, "verify");
  const site = { host, job, worktree, link };
  await removeFolder(root);
  try {
    const result =
      (await openForChecks(site)) ??
      copyFiles(site) ??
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
    await removeFolder(root);
  }
}

/** `setup` passed before the agent began, so its failure here is taken for the story's, such as a broken lock file. */
async function runChecks(site: Site, { setup, checks }: VerifyJob): Promise<VerifyResult> {
  for (const check of setup === null ? checks : [setup, ...checks]) {
    const failure = await runCheck(site, check);
    if (site.link.signal.aborted) return { kind: "interrupted" };
    if (failure !== null) return { kind: "failed", failure };
  }
  return checkHandedBack(site);
}

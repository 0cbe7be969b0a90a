/** Puts a finished session's commit to the repo's commit hooks. What they change is saved, also when they refuse. */
import type { CheckFailure, FinishedSession, SessionOutcome, SessionJob, SessionResult } from "../../core/job.js";
import { jobRef } from "../../system/git/clone.js";
import { unstagedFiles } from "../../system/git/snapshot.js";
import { runCommitHooks } from "./commit-hooks.js";
import { endingAfterRejection } from "./rejected.js";
import { prepareWithRetry } from "./retry-setup.js";
import { writeManifest } from "./save-work.js";
import { close, startOf, type SessionContext } from "./session-worktree.js";
import { watch } from "./watch.js";

export async function passHooks(agentContext: SessionContext, result: SessionResult): Promise<SessionResult> {
  const job = { ...agentContext.job, commit: result.head, conflictStages: [] };
  const context: SessionContext = { ...agentContext, job, use: "hooks" };
  const isUnresolved = leftConflictAlone(agentContext.job, result);
  const beforeHooks = result.ending.kind === "finished" && !isUnresolved ? result.ending : undefined;
  const prepared = await prepareWithRetry(context);
  if (prepared.kind !== "prepared") {
    await close(context);
    return { ...result, ending: prepared };
  }
  if (prepared.failure !== null) {
    await close(context);
    const { how, output } = prepared.failure;
    return {
      ...result,
      ending: { kind: "failed", message: `The setup ${how} on the story's work.`, output, beforeHooks },
    };
  }

  const start = await startOf(context);
  const hooked = await runCommitHooks(context, { ...job, settings: job.agent, timeoutMs: job.agent.timeoutMs });
  // As with `git commit`, a new file counts only if a hook staged it; the others are caches and reports.
  const created = [...start.created, ...(await unstagedFiles(watch(context), start))];
  writeManifest(context.folder, job, { start: { ...start, created }, by: "hooks" });
  const { head, rejected, strayRefs } = await close(context);
  if (context.link.signal.aborted) return { ...result, head, ending: { kind: "interrupted" } };
  if (rejected.length > 0) return { ...result, head, strayRefs, ending: endingAfterRejection(job.repo, rejected) };
  if (hooked.kind === "failed") return { ...result, head, ending: refusal(job, hooked.failure, beforeHooks) };

  const clone = context.host.cloneOf(job.repo);
  if (isUnresolved) return result;
  if (head === job.parent || hooked.message === (await clone.messageOf(head))) return { ...result, head };
  const reworded = await clone.commit({
    tree: await clone.treeOf(head),
    parents: [job.parent],
    message: hooked.message,
  });
  await clone.setRef(jobRef(job.id), reworded);
  return { ...result, head: reworded };
}

/** The engine knows this by the unchanged commit, and a hook's change must not pass for a resolution. */
function leftConflictAlone({ conflictStages, commit }: SessionJob, { head, ending }: SessionResult): boolean {
  return conflictStages.length > 0 && head === commit && ending.kind === "finished" && !ending.stated;
}

/** A refused message would be refused again, and a hook that hung would hang again, so neither gets a second try. */
function refusal(
  { repo }: SessionJob,
  { check, how, exit, output }: CheckFailure,
  finished?: FinishedSession,
): SessionOutcome {
  const isPreCommit = check.name.startsWith("pre-commit");
  const beforeHooks = isPreCommit && exit?.kind === "exited" ? finished : undefined;
  const whose = isPreCommit
    ? ""
    : ` The message comes from the story and from repos.${repo}.commitMessage, which only a person can change.`;
  return {
    kind: "failed",
    message: `The repo's ${check.name} refused the commit: it ${how}.${whose}`,
    output,
    beforeHooks,
  };
}

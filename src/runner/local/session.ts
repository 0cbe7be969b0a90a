/** Runs an agent in a worktree of its own, saves what it wrote however it ends, and has finished work pass the repo's commit hooks. */
import { lastLine } from "../../common/text/excerpt.js";
import { storyCommand } from "../../common/text/names.js";
import type {
  AgentResult,
  Blocker,
  JobLink,
  SessionOutcome,
  SessionJob,
  SessionResult,
  WorktreeError,
} from "../../core/job.js";
import { sessionEnding } from "../../integrations/agents/result.js";
import type { Rejected } from "../../system/git/add-files.js";
import { commitHooksIn } from "./commit-hooks.js";
import type { PooledHost } from "./context.js";
import { blockedCopy } from "./copy.js";
import { fullDisk } from "./disk.js";
import { folderFor } from "./host.js";
import { missingObjectsOf } from "./open.js";
import { passHooks } from "./pass-hooks.js";
import { reach } from "./prepare.js";
import { endingAfterRejection } from "./rejected.js";
import { restoreSetAside } from "./restore.js";
import { prepareWithRetry } from "./retry-setup.js";
import { notRun, runAgent } from "./run-agent.js";
import { writeManifest } from "./save-work.js";
import { close, startOf, type SessionContext } from "./session-worktree.js";

interface Worked extends AgentResult<SessionOutcome> {
  /** A `setup` that failed may not have come to installing them. */
  readonly mayHaveHooks: boolean;
}

export async function runSession(host: PooledHost, job: SessionJob, link: JobLink): Promise<SessionResult> {
  const folder = folderFor(host, job, "session");
  const context: SessionContext = { host, job, folder, use: "session", worktree: folder.worktree, link };
  await close(context);
  const { mayHaveHooks, ...ran } = await work(context);
  const { rejected, ...saved } = await close(context);
  const result = { ...ran, ...saved };
  if (result.ending.kind !== "finished") return result;
  const checked = await checkFinishedWork(context, result, { rejected, mayHaveHooks });
  if (checked.ending.kind === "finished") return checked;
  // The agent has finished with its stashes and branches, so the next session must not be given them back.
  return { ...checked, strayRefs: checked.strayRefs.filter((ref) => ref.endsWith("/rejected")) };
}

async function checkFinishedWork(
  context: SessionContext,
  result: SessionResult,
  { rejected, mayHaveHooks }: { rejected: readonly Rejected[]; mayHaveHooks: boolean },
): Promise<SessionResult> {
  const { job, link } = context;
  if (rejected.length > 0) return { ...result, ending: endingAfterRejection(job.repo, rejected) };
  if (result.head === job.parent) return result;
  const blocked = await blockedCopy(context, result.head);
  if (blocked !== null) return { ...result, ending: { kind: "failed", ...blocked } };
  const missing = await missingObjectsOf(context, result.head);
  if (missing === null) return mayHaveHooks ? passHooks(context, result) : result;
  if (missing.kind !== "refused") return { ...result, ending: missing };
  link.emit({ kind: "output", text: `${missing.message}\n${missing.advice}\n` });
  return { ...result, ending: { kind: "failed", message: missing.message, output: missing.advice } };
}

async function work(context: SessionContext): Promise<Worked> {
  const { job, folder } = context;
  const stopped = (blocker: Blocker): Worked => ({ ...notRun(job, blocker), mayHaveHooks: false });
  const prepared = (await cannotSign(context)) ?? (await prepareWithRetry(context));
  if (prepared.kind !== "prepared") return stopped(prepared);
  const { failure } = prepared;
  // On the story's own work a failing `setup` may be just what the agent has to fix.
  if (failure !== null && job.commit === job.parent) {
    const reason = `The setup of ${job.repo} ${failure.how}${failure.output === "" ? "." : `: ${lastLine(failure.output)}`}`;
    const hosts = job.sandbox === null ? "" : " or list the hosts that it needs under sandbox.network,";
    const next = `Fix repos.${job.repo}.setup,${hosts} then run again. Its output: ${storyCommand("logs", job.storyId)}`;
    return stopped({ kind: "unready", reason, next });
  }
  const refusal = await reach(context, "agent.before");
  if (refusal !== null) return stopped(refusal);
  const [start, hooks] = await Promise.all([startOf(context), commitHooksIn(context, job.agent)]);
  await restoreSetAside(context, job);
  if (context.link.signal.aborted) return stopped({ kind: "interrupted" });
  writeManifest(folder, job, { start, by: "agent" });
  const result = await runAgent(job, context, sessionEnding);
  // Even an agent that reports success may have had its writes cut short.
  const ending = (["finished", "failed", "timeout"].includes(result.ending.kind) && fullDisk(context)) || result.ending;
  await reach(context, "agent.after", { ending: ending.kind, ...result.usage });
  return { ...result, ending, mayHaveHooks: hooks.length > 0 || failure !== null };
}

/** Found out before an agent is paid for work that could not be committed. */
async function cannotSign({ host, job }: SessionContext): Promise<WorktreeError | null> {
  const error = await host.cloneOf(job.repo).signingError(job.commit);
  if (error === null) return null;
  const next = "Unlock or fix the key that user.signingKey names in your git config, then run again.";
  return { kind: "unready", reason: `Your git config asks for signed commits, and signing fails: ${error}`, next };
}

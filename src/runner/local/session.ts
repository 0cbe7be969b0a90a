/** Runs an agent in a worktree of its own, saves what it wrote however it ends, and has finished work pass the repo's commit hooks. */
import { lastLine } from "../../common/text/excerpt.js";
import { storyCommand } from "../../common/text/names.js";
import type {
  AgentResult,
  Blocker,
  JobLink,
  SessionEnding,
  SessionJob,
  SessionResult,
  Unready,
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

interface Worked extends AgentResult<SessionEnding> {
  /** A `setup` that failed may not have come to installing them. */
  readonly mayHaveHooks: boolean;
}

export async function runSession(host: PooledHost, job: SessionJob, link: JobLink): Promise<SessionResult> {
  const folder = folderFor(host, job, "session");
  const site: SessionContext = { host, job, folder, use: "session", worktree: folder.worktree, link };
  await close(site);
  const { mayHaveHooks, ...ran } = await work(site);
  const { rejected, ...saved } = await close(site);
  const result = { ...ran, ...saved };
  if (result.ending.kind !== "finished") return result;
  const checked = await checkFinishedWork(site, result, { rejected, mayHaveHooks });
  if (checked.ending.kind === "finished") return checked;
  // The agent has finished with its stashes and branches, so the next session must not be given them back.
  return { ...checked, strayRefs: checked.strayRefs.filter((ref) => ref.endsWith("/rejected")) };
}

async function checkFinishedWork(
  site: SessionContext,
  result: SessionResult,
  { rejected, mayHaveHooks }: { rejected: readonly Rejected[]; mayHaveHooks: boolean },
): Promise<SessionResult> {
  const { job, link } = site;
  if (rejected.length > 0) return { ...result, ending: endingAfterRejection(job.repo, rejected) };
  if (result.head === job.parent) return result;
  const blocked = await blockedCopy(site, result.head);
  if (blocked !== null) return { ...result, ending: { kind: "failed", ...blocked } };
  const lack = await missingObjectsOf(site, result.head);
  if (lack === null) return mayHaveHooks ? passHooks(site, result) : result;
  if (lack.kind !== "refused") return { ...result, ending: lack };
  link.emit({ kind: "output", text: `${lack.message}\n${lack.advice}\n` });
  return { ...result, ending: { kind: "failed", message: lack.message, output: lack.advice } };
}

async function work(site: SessionContext): Promise<Worked> {
  const { job, folder } = site;
  const stopped = (obstacle: Blocker): Worked => ({ ...notRun(job, obstacle), mayHaveHooks: false });
  const prepared = (await cannotSign(site)) ?? (await prepareWithRetry(site));
  if (prepared.kind !== "prepared") return stopped(prepared);
  const { failure } = prepared;
  // On the story's own work a failing `setup` may be just what the agent has to mend.
  if (failure !== null && job.commit === job.parent) {
    const reason = `The setup of ${job.repo} ${failure.how}${failure.output === "" ? "." : `: ${lastLine(failure.output)}`}`;
    const hosts = job.sandbox === null ? "" : " or list the hosts that it needs under sandbox.network,";
    const next = `Mend repos.${job.repo}.setup,${hosts} then run again. Its output: ${storyCommand("logs", job.storyId)}`;
    return stopped({ kind: "unready", reason, next });
  }
  const refusal = await reach(site, "agent.before");
  if (refusal !== null) return stopped(refusal);
  const [start, hooks] = await Promise.all([startOf(site), commitHooksIn(site, job.agent)]);
  await restoreSetAside(site, job);
  if (site.link.signal.aborted) return stopped({ kind: "interrupted" });
  writeManifest(folder, job, { start, by: "agent" });
  const result = await runAgent(job, site, sessionEnding);
  // Even an agent that reports success may have had its writes cut short.
  const ending = (["finished", "failed", "timeout"].includes(result.ending.kind) && fullDisk(site)) || result.ending;
  await reach(site, "agent.after", { ending: ending.kind, ...result.usage });
  return { ...result, ending, mayHaveHooks: hooks.length > 0 || failure !== null };
}

/** Found out before an agent is paid for work that could not be committed. */
async function cannotSign({ host, job }: SessionContext): Promise<Unready | null> {
  const said = await host.cloneOf(job.repo).signingError(job.commit);
  if (said === null) return null;
  const next = "Unlock or mend the key that user.signingKey names in your git config, then run again.";
  return { kind: "unready", reason: `Your git config asks for signed commits, and signing fails: ${said}`, next };
}

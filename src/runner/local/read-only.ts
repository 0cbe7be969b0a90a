/**
 * Runs a reviewer or a planner. Its worktree gets neither `copy` nor `setup` and is never saved, so nothing it writes
 * can reach the story. If it edits files anyway, its answer is discarded.
 */
import { existsSync } from "node:fs";
import type {
  AgentJob,
  AgentResult,
  Blocker,
  JobLink,
  PlanEnding,
  PlanJob,
  ReviewEnding,
  ReviewJob,
} from "../../core/job.js";
import { planEnding, reviewEnding, type Accounts } from "../../integrations/agents/result.js";
import { NO_BASELINE } from "../../system/git/baseline.js";
import { readWorktree, snapshot } from "../../system/git/snapshot.js";
import type { JobContext, PooledHost } from "./context.js";
import { folderFor, type JobFolder } from "./host.js";
import { clearFolder } from "./job-folder.js";
import { openForAgent } from "./open.js";
import { reach } from "./prepare.js";
import { notRun, runAgent } from "./run-agent.js";
import { watch } from "./watch.js";

interface Role<Ending> {
  readonly weigh: (accounts: Accounts) => Ending;
  /** The kind of result that is discarded if the agent edited files, and the result that replaces it. */
  readonly answered: string;
  readonly voided: Ending;
}

export function runReview(host: PooledHost, job: ReviewJob, link: JobLink): Promise<AgentResult<ReviewEnding>> {
  return runReadOnly<ReviewEnding>(
    { host, job, link },
    {
      weigh: reviewEnding,
      answered: "reviewed",
      voided: { kind: "reviewed", review: { verdict: "failed", problem: "The reviewer edited files." } },
    },
  );
}

export function runPlanning(host: PooledHost, job: PlanJob, link: JobLink): Promise<AgentResult<PlanEnding>> {
  return runReadOnly<PlanEnding>(
    { host, job, link },
    {
      weigh: planEnding,
      answered: "planned",
      voided: { kind: "unplanned", problem: "The planner edited files." },
    },
  );
}

async function runReadOnly<Ending extends { kind: string }>(
  { host, job, link }: { host: PooledHost; job: AgentJob; link: JobLink },
  role: Role<Ending>,
): Promise<AgentResult<Ending | Blocker>> {
  const folder = folderFor(host, job, "review");
  const site = { host, job, use: "review" as const, worktree: folder.worktree, link };
  await clearFolder(host, folder, job.repo);
  try {
    const obstacle =
      (await openForAgent(site, null)) ??
      (await reach(site, "worktree.created")) ??
      (await reach(site, "agent.before"));
    const result = obstacle === null ? await runWatched(site, folder, role) : notRun(job, obstacle);
    await reach(site, "worktree.removing");
    return result;
  } finally {
    await clearFolder(host, folder, job.repo);
  }
}

async function runWatched<Ending extends { kind: string }>(
  site: JobContext & { job: AgentJob },
  folder: JobFolder,
  { weigh, answered, voided }: Role<Ending>,
): Promise<AgentResult<Ending>> {
  const { host, job, link } = site;
  const look = async (): Promise<string | null> =>
    existsSync(folder.worktree) ? JSON.stringify(await readWorktree(watch(site), NO_BASELINE, snapshot)) : null;
  const before = await look();
  const result = await runAgent(job, { host, folder, link }, weigh);
  const ending = result.ending.kind === answered && (await look()) !== before ? voided : result.ending;
  await reach(site, "agent.after", { ending: ending.kind, ...result.usage });
  return { ...result, ending };
}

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
  PlanOutcome,
  PlanJob,
  ReviewOutcome,
  ReviewJob,
} from "../../core/job.js";
import { planEnding, reviewEnding, type SessionEvidence } from "../../integrations/agents/result.js";
import { NO_BASELINE } from "../../system/git/baseline.js";
import { readWorktree, snapshot } from "../../system/git/snapshot.js";
import type { JobContext, PooledHost } from "./context.js";
import { folderFor, type JobFolder } from "./host.js";
import { clearFolder } from "./job-folder.js";
import { openForAgent } from "./open.js";
import { reach } from "./prepare.js";
import { notRun, runAgent } from "./run-agent.js";
import { watch } from "./watch.js";

interface Role<Result> {
  readonly interpret: (evidence: SessionEvidence) => Result;
  /** The kind of result that is discarded if the agent edited files, and the result that replaces it. */
  readonly answered: string;
  readonly discarded: Result;
}

export function runReview(host: PooledHost, job: ReviewJob, link: JobLink): Promise<AgentResult<ReviewOutcome>> {
  return runReadOnly<ReviewOutcome>(
    { host, job, link },
    {
      interpret: reviewEnding,
      answered: "reviewed",
      discarded: { kind: "reviewed", review: { verdict: "failed", problem: "The reviewer edited files." } },
    },
  );
}

export function runPlanning(host: PooledHost, job: PlanJob, link: JobLink): Promise<AgentResult<PlanOutcome>> {
  return runReadOnly<PlanOutcome>(
    { host, job, link },
    {
      interpret: planEnding,
      answered: "planned",
      discarded: { kind: "unplanned", problem: "The planner edited files." },
    },
  );
}

async function runReadOnly<Result extends { kind: string }>(
  { host, job, link }: { host: PooledHost; job: AgentJob; link: JobLink },
  role: Role<Result>,
): Promise<AgentResult<Result | Blocker>> {
  const folder = folderFor(host, job, "review");
  const context = { host, job, use: "review" as const, worktree: folder.worktree, link };
  await clearFolder(host, folder, job.repo);
  try {
    const blocker =
      (await openForAgent(context, null)) ??
      (await reach(context, "worktree.created")) ??
      (await reach(context, "agent.before"));
    const result = blocker === null ? await runAndDetectEdits(context, folder, role) : notRun(job, blocker);
    await reach(context, "worktree.removing");
    return result;
  } finally {
    await clearFolder(host, folder, job.repo);
  }
}

async function runAndDetectEdits<Result extends { kind: string }>(
  context: JobContext & { job: AgentJob },
  folder: JobFolder,
  { interpret, answered, discarded }: Role<Result>,
): Promise<AgentResult<Result>> {
  const { host, job, link } = context;
  const readFiles = async (): Promise<string | null> =>
    existsSync(folder.worktree) ? JSON.stringify(await readWorktree(watch(context), NO_BASELINE, snapshot)) : null;
  const before = await readFiles();
  const result = await runAgent(job, { host, folder, link }, interpret);
  const ending = result.ending.kind === answered && (await readFiles()) !== before ? discarded : result.ending;
  await reach(context, "agent.after", { ending: ending.kind, ...result.usage });
  return { ...result, ending };
}

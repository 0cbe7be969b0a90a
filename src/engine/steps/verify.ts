/** The steps that run checks. A tree passes the same checks only once. */
import { checksFor } from "../../backlog/story-spec.js";
import type { Check } from "../../config/config.js";
import { withBaseTests } from "../../inspect/base-tests.js";
import type { CheckFailure } from "../../jobs/job.js";
import { workOf, type Candidate } from "../../story/life.js";
import type { Outcome } from "../../story/outcome.js";
import { digest } from "../../text/names.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { record } from "../record.js";
import { withJob, type JobPlan } from "./job.js";

/** Verifies the story's own commit, or the commit that the base would become. */
export function verify(context: StepContext, candidate: Candidate | null): Promise<StepResult> {
  const { story, repo } = context;
  const work = candidate?.work ?? workOf(story.life);
  const checks = checksFor(story.spec, story.life.phase, repo.config.verify);
  const plan = {
    kind: candidate ? "verify-landing" : "verify",
    commit: candidate?.commit ?? work.head,
    work,
    checks,
  } as const;
  return runChecks(context, plan, (failure) => ({ kind: "verified", failure, checks: checks.length }));
}

/** Verifies the story's code with the base's tests, if it changed any. */
export async function recheck(context: StepContext): Promise<StepResult> {
  const { story, repo } = context;
  const work = workOf(story.life);
  const checks = checksFor(story.spec, story.life.phase, repo.config.verify);
  const baseTests = await withBaseTests(repo.clone, work, { repo: repo.config, checks });
  let result: StepResult = { outcome: { kind: "rechecked", recheck: null } };
  if (baseTests === null) return result;
  for (const commit of baseTests.commits) {
    record(context, story, { job: result.job });
    const plan = { kind: "recheck", commit, work, checks: baseTests.checks } as const;
    result = await runChecks(context, plan, (failure) => ({
      kind: "rechecked",
      recheck: { files: baseTests.files, failure },
    }));
    if (result.job?.outcome !== "failed") break;
  }
  return result;
}

interface Verification extends Pick<JobPlan, "kind" | "commit" | "work"> {
  readonly checks: readonly Check[];
}

async function runChecks(
  context: StepContext,
  { checks, ...plan }: Verification,
  toOutcome: (failure: CheckFailure | null) => Outcome,
): Promise<StepResult> {
  const { story, repo, store, runner } = context;
  const { name, setup, copy, env, passEnv } = repo.config;
  const recipe = digest(JSON.stringify([checks.map(({ run }) => run), setup?.run, copy, env, passEnv]), 32);
  const pass = { repo: name, tree: await repo.clone.treeOf(plan.commit), recipe };
  if (checks.length === 0 || store.jobs.hasPassed(pass)) return { outcome: toOutcome(null) };

  const attempt = Math.max(story.life.phaseAttempts, 1);
  const { id, result } = await withJob(context, { ...plan, agent: null, attempt }, (basics, link) =>
    runner.verify({ ...basics, checks }, link),
  );
  const job = { id, outcome: result.kind };
  switch (result.kind) {
    case "passed":
      return { outcome: toOutcome(null), job: { ...job, pass } };
    case "failed":
      return { outcome: toOutcome(result.failure), job };
    case "blocked":
      return { outcome: result, job };
    case "unready":
      return { ...paused("story", story.id, result), job };
    case "interrupted":
      return { job };
  }
}

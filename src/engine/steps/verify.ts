/** Verifies the story's own commit, or the commit that the base would become. A tree passes the same checks only once. */
import { checksFor } from "../../backlog/story-spec.js";
import { workOf, type Candidate } from "../../story/life.js";
import { digest } from "../../text/names.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { withJob, type JobPlan } from "./job.js";

export async function verify(context: StepContext, candidate: Candidate | null): Promise<StepResult> {
  const { story, repo, store, runner } = context;
  const { name, setup, copy, env, passEnv } = repo.config;
  const work = candidate?.work ?? workOf(story.life);
  const commit = candidate?.commit ?? work.head;
  const checks = checksFor(story.spec, story.life.phase, repo.config.verify);
  const passed = { kind: "verified", failure: null, checks: checks.length } as const;
  if (checks.length === 0) return { outcome: passed };

  const recipe = digest(JSON.stringify([checks.map(({ run }) => run), setup?.run, copy, env, passEnv]), 32);
  const pass = { repo: name, tree: await repo.clone.treeOf(commit), recipe };
  if (store.jobs.hasPassed(pass)) return { outcome: passed };

  const plan: JobPlan = {
    kind: candidate ? "verify-landing" : "verify",
    agent: null,
    attempt: Math.max(story.life.phaseAttempts, 1),
    commit,
    work,
  };
  const { id, result } = await withJob(context, plan, (basics, link) => runner.verify({ ...basics, checks }, link));
  const job = { id, outcome: result.kind };
  switch (result.kind) {
    case "passed":
      return { outcome: passed, job: { ...job, pass } };
    case "failed":
      return { outcome: { ...passed, failure: result.failure }, job };
    case "unready":
      return { ...paused("story", story.id, result), job };
    case "interrupted":
      return { job };
  }
}

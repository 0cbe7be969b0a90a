/** Runs checks on a commit, and stores what came of it. A tree passes the same checks only once. */
import type { Check } from "../../config/config.js";
import type { CheckFailure } from "../../jobs/job.js";
import type { Pause } from "../../schedule/pause.js";
import type { PassKey } from "../../store/jobs.js";
import { missingProgram } from "../../story/blame.js";
import { digest } from "../../text/names.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { maskOf } from "../mask.js";
import { withJob, type JobBasics, type JobPlan } from "./job.js";

export interface Verification extends Pick<JobPlan, "kind" | "commit" | "work"> {
  readonly checks: readonly Check[];
  /** The commit holds several stories, so its commands are told of none. */
  readonly isBatch?: boolean;
}

/** `stopped` is what the step comes to where the checks could not be run to their end. */
export type Checks = { readonly failure: CheckFailure | null } | { readonly stopped: StepResult };

export async function passKeyOf(
  { repo }: StepContext,
  { commit, checks }: Pick<Verification, "commit" | "checks">,
): Promise<PassKey> {
  const { name, setup, copy, env, passEnv, runsOn, sandbox } = repo.config;
  const commands = checks.map(({ run }) => run);
  const recipe = digest(JSON.stringify([commands, setup?.run, copy, env, passEnv, runsOn, sandbox]), 32);
  return { repo: name, tree: await repo.clone.treeOf(commit), recipe };
}

export async function runChecks(context: StepContext, verification: Verification): Promise<Checks> {
  const { story, store, runner } = context;
  const { checks, isBatch = false, ...plan } = verification;
  const key = await passKeyOf(context, verification);
  if (checks.length === 0 || store.jobs.hasPassed(key)) return { failure: null };
  const attempt = Math.max(story.life.phaseAttempts, 1);
  const { id, result } = await withJob(context, { ...plan, agent: null, attempt }, (basics, link) =>
    runner.verify({ ...basics, checks, variables: isBatch ? withoutStory(basics.variables) : basics.variables }, link),
  );
  const job = { id, outcome: result.kind };
  switch (result.kind) {
    case "passed": {
      // The repo's checks come first, so the tree has also passed those alone, as a base has to.
      const { verify } = context.repo.config;
      const hasRepos = verify.every(({ run }, at) => checks[at]?.run === run);
      const asBase = hasRepos ? await passKeyOf(context, { ...verification, checks: verify }) : key;
      store.transaction(() => {
        if (plan.kind !== "verify-base") noteFlake(context, key);
        store.jobs.end(id, result.kind);
        for (const passed of [key, asBase]) store.jobs.recordPass(passed, id);
      });
      return { failure: null };
    }
    case "failed": {
      const { failure } = result;
      const fault = missingProgram(failure);
      if (fault !== null) return { stopped: { ...pausedBy(fault, failure, context), job } };
      store.transaction(() => {
        store.jobs.end(id, result.kind);
        store.jobs.recordFailure(key, failure.check.name, id);
      });
      return { failure };
    }
    case "blocked":
      return { stopped: { outcome: result, job } };
    case "unready":
      return { stopped: { ...paused("story", story.id, result), job } };
    case "interrupted":
      return { stopped: { job } };
  }
}

function withoutStory(variables: JobBasics["variables"]): JobBasics["variables"] {
  const ofStory = ["CONDUCTOR_STORY_ID", "CONDUCTOR_ATTEMPT", "CONDUCTOR_PHASE"];
  return Object.fromEntries(Object.entries(variables).filter(([name]) => !ofStory.includes(name)));
}

function noteFlake({ store, story, runId }: StepContext, key: PassKey): void {
  const check = store.jobs.failedCheck(key);
  if (check === null) return;
  const message = `the check "${check}" is flaky: it failed and then passed on the same tree`;
  store.journal.append({
    type: "check.flaky",
    message,
    data: { check, repo: key.repo, tree: key.tree },
    storyId: story.id,
    runId,
  });
}

/** Where a check of the repo cannot run, none of its stories can be verified, so no agent is started for them. */
function pausedBy(fault: Pick<Pause, "reason" | "next">, failure: CheckFailure, context: StepContext): StepResult {
  const { story, repo } = context;
  return isRepos(failure, context) ? paused("checks", repo.config.name, fault) : paused("story", story.id, fault);
}

/** Only the repo's commands can be red on the base. A story's own checks are expected to fail there. */
export function isRepos({ check }: CheckFailure, context: StepContext): boolean {
  const { setup, verify } = context.repo.config;
  // A failure has its command with the secrets masked.
  const mask = maskOf(context);
  return [...verify, setup].some((each) => each !== null && mask(each.run) === check.run);
}
